"""The kernels of approximate matrices, and their exact weights."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from flint import arb, arb_mat, ctx

from ...converters.polynomial.reals import to_column
from ...solver.arithmetic.linalg import semidefinite_cholesky
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ..checker.certificate import Kernels
from ..checker.numbers import Exact, NotProved, Ring
from ..checker.program import Place, Program, place_of
from .fields import Field

RoughKernels: TypeAlias = dict[int, dict[int, dict[int, arb]]]
_MOST_DEGREE = 12  # of a field that is looked for


def rough_kernels(
    program: Program, matrices: Mapping[int, Mapping[Place, arb]], floor_bits: int
) -> RoughKernels:
    """A row depends on those before it if its pivot is below 2^−floor_bits."""
    found, zero = {}, arb(0)
    for at, block in enumerate(program.blocks):
        if not block.is_free:
            entries, rows = matrices.get(at, {}), range(block.size)
            square = [[entries.get(place_of(i, j), zero) for j in rows] for i in rows]
            if kernel := _kernel(square, floor_bits):
                found[at] = kernel
    return found


def _kernel(square: list[list[arb]], floor_bits: int) -> dict[int, dict[int, arb]]:
    size = len(square)
    if size == 1:
        return {} if square[0][0].mid() > arb(2) ** -floor_bits else {0: {}}
    matrix = to_column((one for row in square for one in row), ctx.prec)
    floors = BlockMatrix.powers_of_two([-floor_bits] * size, ctx.prec)
    factor = semidefinite_cholesky(matrix.reshaped([Shape(size, size)]), floors)
    kept = list(factor.take(range(0, size * size, size + 1)).nonzero())
    others = sorted(set(range(size)) - set(kept))
    if not (kept and others):
        return {row: {} for row in others}
    inner, outer = (arb_mat([[square[i][j] for j in own] for i in kept]) for own in (kept, others))
    try:
        weights = inner.solve(outer, algorithm="approx").transpose().tolist()
    except ZeroDivisionError:
        raise NotProved("a matrix has no clear rank") from None
    return {
        row: dict(zip(kept, own, strict=True)) for row, own in zip(others, weights, strict=True)
    }


def weights_of(kernels: RoughKernels) -> list[arb]:
    return [w for kernel in kernels.values() for row in kernel.values() for w in row.values()]


def ring_for(ring: Ring, values: Iterable[arb], bits: int) -> Ring:
    """With further constants, so that all these numbers are simple in it."""
    field = Field(ring)
    for value in values:
        if field.recognised(value, bits) is None:
            if (larger := field.with_number(value, _MOST_DEGREE, bits)) is None:
                raise NotProved(
                    f"a number is no simple algebraic one of degree {_MOST_DEGREE} or less"
                )
            field = Field(larger)
    return field.ring


def exact_kernels(kernels: RoughKernels, ring: Ring, bits: int) -> Kernels:
    field = Field(ring)

    def exact(value: arb) -> Exact:
        if (found := field.recognised(value, bits)) is None:
            raise NotProved("the kernel of a matrix has no simple numbers")
        return found

    return {
        at: {
            row: {other: weight for other, value in others.items() if (weight := exact(value))}
            for row, others in kernel.items()
        }
        for at, kernel in kernels.items()
    }
