"""The certificate of an inequality: Gram matrices with their bases, and the squares themselves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from operator import mul
from typing import Any

from ....solver.arithmetic.matrix import BlockMatrix
from ....solver.arithmetic.to_mpmath import own_context, to_matrices
from ....solver.numbers import exact
from ....solver.origins import Origin, recomputed
from .. import gram_schmidt
from ..polynomials import Polynomial
from ..sampled import SampledPolynomial, SampleSet, as_coefficient
from .grams import Gram
from .imposing import Imposed
from .pivoting import pivoted_columns
from .statements import Statement
from .values import Values


class SumOfSquares:
    """`weight` · Σ gram[a, b]·basis[a]·basis[b], which is `weight` · Σ p² over `polynomials`.

    For a matrix, each member of the two lists is a vector of polynomials, and p² stands for ppᵀ.
    """

    def __init__(self, weight: Any, basis: Sequence[Any], gram: BlockMatrix) -> None:
        self.weight, self.basis, self._gram = weight, list(basis), gram

    @property
    def gram(self) -> Any:
        return to_matrices(self._gram)[0]

    @cached_property
    def polynomials(self) -> list[Any]:
        """In the order of a Cholesky factorisation that takes the largest pivot first."""
        size, context = len(self.basis), own_context(self._gram.bits)
        entries = [context.mpf(self._gram.dyadic(at)) for at in range(size * size)]
        rows = [entries[at : at + size] for at in range(0, size * size, size)]
        found = []
        for column in pivoted_columns(rows, range(size), 0, context).values():
            combined = partial(_combination, list(map(exact, column)))
            is_vector = isinstance(self.basis[0], tuple)
            by_row = zip(*self.basis, strict=True) if is_vector else ()
            found.append(tuple(map(combined, by_row)) if is_vector else combined(self.basis))
        return found

    def __repr__(self) -> str:
        return f"<SumOfSquares: {len(self.basis)} squares, times {self.weight!r:.60}>"


def sums_of_squares(statement: Statement, imposed: Imposed, values: Values) -> list[SumOfSquares]:
    if statement.imag:
        raise TypeError(
            "squares are given for real constraints: state [[A, -B], [B, A]] for A + iB"
        )
    is_matrix = statement.kind == "semidefinite" and bool(statement.shape)
    grams = (gram for module in imposed.modules for gram in module.grams)
    return [one for gram in grams for one in _of_gram(gram, values, is_matrix)]


def _of_gram(gram: Gram, values: Values, is_matrix: bool) -> Iterator[SumOfSquares]:
    """With a symmetry, several bases may share a Gram matrix."""
    if gram.unknown is None:
        return
    rows, zero = gram.bases(), Polynomial(0)
    longest = max(rows, key=len)
    for part, (factor, _) in enumerate(longest):
        basis = [
            tuple(one if s == r else zero for s in range(len(rows))) if is_matrix else one
            for r, row in enumerate(rows)
            for one in (ordinary_polynomials(row[part][1]) if row else ())
        ]
        yield SumOfSquares(gram.weight * factor, basis, values.block(gram.unknown))


def _combination(weights: Sequence[Any], polynomials: Sequence[Any]) -> Any:
    return sum(map(mul, polynomials, weights), Polynomial(0))


def ordinary_polynomials(given: Sequence[Any]) -> list[Any]:
    """Sampled polynomials are made again as ordinary ones, unless they were given by values."""
    found = list(map(as_coefficient, given))
    sampled = {at: one for at, one in enumerate(found) if isinstance(one, SampledPolynomial)}
    if sampled:
        samples = next(iter(sampled.values())).samples
        origins = [one.origin for one in sampled.values()]
        for at, one in zip(sampled, _unsampled(origins, samples), strict=True):
            found[at] = one
    return found


def _unsampled(origins: Sequence[Origin], samples: SampleSet) -> list[Any]:
    steps: dict[Any, Any] = {
        SampleSet.evaluate: lambda _, polynomials: polynomials,
        gram_schmidt._again: _orthonormal,
    }
    return recomputed(origins, samples, steps)


def _orthonormal(samples: SampleSet, origins: Sequence[Origin]) -> list[Any]:
    given = _unsampled(origins, samples)
    return [_combination(row, given) for row in gram_schmidt.change_of(origins, samples)]
