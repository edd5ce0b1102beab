"""The Gram matrices of a constraint: their terms, and their values in the full basis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from ....solver.arithmetic.linalg import product
from ....solver.arithmetic.matrix import BlockMatrix, Shape
from ..polynomials import Polynomial
from ..sampled import as_coefficient
from .expressions import LinearForm, Term, Unknown, Vector, rank_one_term
from .symmetry_hook import SquareBlock

Change: TypeAlias = Sequence[dict[int, Fraction]]
"""For each polynomial that is kept, its coefficients in the full basis."""


class Gram(NamedTuple):
    """TᵀYT, of this `size`. Without a `change`, which gives T to so many bits, it is Y itself.

    If no polynomial is kept, there is no unknown Y. The squares are multiplied by `weight`. For a
    proof, `bases` gives those of Y, one for each row of the constraint's matrix.
    """

    size: int
    unknown: Unknown | None
    weight: Polynomial
    bases: Callable[[], Sequence[SquareBlock]]
    change: Callable[[int], Change] | None = None

    @property
    def kept(self) -> int:
        return self.unknown.size if self.unknown else 0

    def lifted(self, values: BlockMatrix) -> BlockMatrix:
        if self.change is None:
            return values
        entries = (row.get(at, 0) for row in self.change(values.bits) for at in range(self.size))
        change = BlockMatrix.from_fractions([Shape(self.kept, self.size)], entries, values.bits)
        half = product(change, product(values, change), transpose_a=True).times(Fraction(1, 2))
        mirror = (at % self.size * self.size + at // self.size for at in range(len(half)))
        return half + half.take(mirror).reshaped(half.shapes)


def starts_of(sizes: Sequence[int]) -> list[int]:
    return list(accumulate(sizes, initial=0))


def square_terms(
    unknown: Unknown, g: Polynomial, left: tuple[int, SquareBlock], right: tuple[int, SquareBlock]
) -> list[Term]:
    """Of −g·σ, in one entry. Its row and its column each have a first row of Y, and vectors."""
    terms: list[Term] = []
    for (factor, v), (_, w) in zip(left[1], right[1], strict=True):
        if len(v) and len(w):
            first = Vector(left[0], tuple(map(as_coefficient, v)))
            second = Vector(right[0], tuple(map(as_coefficient, w)))
            terms += (LinearForm([rank_one_term(unknown, first, second)]) * (-g * factor)).terms
    return terms
