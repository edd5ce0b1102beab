"""Linear algebra on the values of a basis, which come as one row for each polynomial."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...solver.arithmetic.doubles import scaled_doubles
from ...solver.arithmetic.linalg import NotPositiveDefinite, cholesky, gram, invert_lower, product
from ...solver.arithmetic.matrix import WORD_BITS, BlockMatrix, Shape, words_for
from .evaluation import indices, split_rows

Rows = Callable[[int], Sequence[BlockMatrix]]
"""Gives the values, with mantissas of the length asked for."""

# Up to this condition, rounding in doubles stays far below the preferences that break ties.
_LARGEST_CONDITION = 1e10
_PREFERENCE = 1e-2
_GOLDEN = (math.sqrt(5) - 1) / 2
_STEERING_BITS = 64
_FIRST_GUARD = 128
_NOISE_BITS = 32


class DependentRow(ArithmeticError):
    """More precision does not tell this row from a combination of those above it."""

    def __init__(self, row: int) -> None:
        super().__init__(f"row {row} depends on those above it")
        self.row = row


class Orthonormal(NamedTuple):
    """`values` has orthonormal rows. It is the lower triangular `change` times the given ones."""

    change: BlockMatrix
    values: BlockMatrix


def greedy_points(rows: Rows) -> list[int]:
    """As many points as there are rows, with a large determinant. Raises DependentRow."""
    from scipy.linalg import qr

    given = rows(2 * WORD_BITS)
    basis, condition = _orthonormal_in_doubles(given)
    if condition > _LARGEST_CONDITION:
        better = split_rows(orthonormalised(rows, _STEERING_BITS).values, len(given[0]))
        basis = _as_doubles(better)
        basis /= np.linalg.norm(basis, axis=0)
    # Symmetric candidates tie exactly. Left to rounding, the choice would depend on the BLAS.
    preferences = 1 + _PREFERENCE * (np.arange(len(basis)) * _GOLDEN % 1)
    _, pivots = qr(basis.T * preferences, mode="r", pivoting=True, overwrite_a=True)
    return sorted(map(int, pivots[: len(given)]))


def orthonormalised(rows: Rows, bits: int) -> Orthonormal:
    """Gram-Schmidt, by a Cholesky factorisation, right to about `bits` bits. Raises DependentRow.

    That squares the condition, so the precision is raised until it covers the loss.
    """
    working, suspect = bits + _FIRST_GUARD, None
    while True:
        columns = _as_columns(rows(working))
        change, losses = _inverse_factor(gram(columns))
        hopeless = np.flatnonzero(losses > working - _NOISE_BITS)
        sound = int(hopeless[0]) if len(hopeless) else len(losses)
        if sound < columns.shapes[0].columns:
            if sound == suspect:
                raise DependentRow(sound)
            working, suspect = 2 * working, sound
        elif (needed := bits + int(losses.max())) > working:
            working = WORD_BITS * words_for(needed + _NOISE_BITS)
        else:
            return Orthonormal(change, product(change, columns, transpose_b=True))


def _inverse_factor(inner: BlockMatrix) -> tuple[BlockMatrix, NDArray[np.int64]]:
    """L⁻¹ for the leading rows that have a factor, and the bits that each of them loses."""
    size = inner.shapes[0].rows
    try:
        inverse = invert_lower(cholesky(inner))
    except NotPositiveDefinite as failure:
        kept = failure.pivot
        if not kept:
            return inner, np.zeros(0, np.int64)
        leading = inner.take(indices(np.arange(kept)[:, None] * size + np.arange(kept)))
        return _inverse_factor(leading.reshaped([Shape(kept, kept)]))
    squared_norms = np.asarray(inner.exponents())[:: size + 1]
    terms = 2 * np.asarray(inverse.exponents()).reshape(size, size) + squared_norms
    return inverse, terms.max(axis=1)


def _as_columns(rows: Sequence[BlockMatrix]) -> BlockMatrix:
    size, count = len(rows), len(rows[0])
    transposed = _joined(rows).take(indices(np.arange(size * count).reshape(size, count).T))
    return transposed.reshaped([Shape(count, size)])


def _joined(parts: Sequence[BlockMatrix]) -> BlockMatrix:
    if len(parts) == 1:
        return parts[0]
    first, second = _joined(parts[: len(parts) // 2]), _joined(parts[len(parts) // 2 :])
    places = np.arange(len(first) + len(second))
    shapes = [Shape(len(places), 1)]
    head = BlockMatrix.scattered(shapes, indices(places[: len(first)]), first)
    return head + BlockMatrix.scattered(shapes, indices(places[len(first) :]), second)


def _as_doubles(rows: Sequence[BlockMatrix]) -> NDArray[np.float64]:
    return np.array(list(map(scaled_doubles, rows))).T


def _orthonormal_in_doubles(rows: Sequence[BlockMatrix]) -> tuple[NDArray[Any], float]:
    """Orthonormal columns with the span of the rows, and an estimate of the rows' condition."""
    from scipy.linalg import qr, solve_triangular

    basis, factor = qr(_as_doubles(rows), mode="economic", overwrite_a=True)
    pivots = abs(factor.diagonal())
    if pivots.min() * _LARGEST_CONDITION <= pivots.max():
        return basis, math.inf
    inverse = solve_triangular(factor, np.eye(len(factor)))
    return basis, float(abs(factor).max() * abs(inverse).max())
