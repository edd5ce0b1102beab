"""How far each member is from the span of those before it, from their Gram matrix.

A member's *depth* is −log₂ of that distance over its length. That of a set is the largest.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import inf
from operator import mul

from ..arithmetic.linalg import semidefinite_cholesky, solve_lower
from ..arithmetic.matrix import BlockMatrix, Shape

# A relation is this much deeper than twice its other members. Ill-conditioning deepens evenly.
_LEAST_JUMP = 6


def screened_depth(gram: BlockMatrix) -> float:
    """Of all members, or infinity if these bits cannot tell it from a relation."""
    span = Span(gram, [gram.bits // 6] * gram.shapes[0].rows)
    return inf if span.dropped else span.depth


class Span:
    """A member that is deeper than its limit is `dropped`, and does not count for those after it.

    Only the lower triangle of `gram` is read.
    """

    def __init__(self, gram: BlockMatrix, limits: Sequence[int]) -> None:
        self._gram, self._size = gram, (size := len(limits))
        diagonal = range(0, size * size, size + 1)
        squares = gram.take(diagonal)
        if len(set(limits)) == 1:
            floor = squares.times(Fraction(4) ** -limits[0])
        else:
            floors = map(mul, squares.fractions(), (Fraction(4) ** -limit for limit in limits))
            floor = BlockMatrix.from_fractions(squares.shapes, floors, gram.bits)
        self._factor = semidefinite_cholesky(gram, floor)
        pivots = self._factor.take(diagonal)
        self._lengths = [exponent // 2 for exponent in squares.exponents()]
        exponents = pivots.exponents()
        self.depths = {at: self._lengths[at] - exponents[at] for at in pivots.nonzero()}
        self.dropped = [at for at in range(size) if at not in self.depths]
        self.depth = max(self.depths.values(), default=0)

    @classmethod
    def of_rounded(cls, gram: BlockMatrix, negligible: int, suspect: int) -> Span:
        """A distance counts against the longest term of its relation, whose errors it inherits."""
        size = gram.shapes[0].rows
        span = cls(gram, [suspect] * size)
        limits = [suspect] * size
        for k, member in enumerate(span.dropped):
            if not span._holds(k, negligible):
                limits[member] = negligible
        return cls(gram, limits) if negligible in limits else span

    def weights(self, negligible: int) -> BlockMatrix:
        """Column k sums the members to zero, with 1 at `dropped[k]`."""
        count = len(self.dropped)
        kept = array(
            "q",
            [
                row * count + k
                for k, shares in enumerate(self._shares)
                for row, share in shares.items()
                if share > -negligible
            ],
        )
        return BlockMatrix.scattered(self._weights.shapes, kept, self._weights.take(kept))

    def refitted(self, negligible: int, suspect: int) -> tuple[BlockMatrix, list[int]]:
        """The weights for rounded data, and the members that sank gradually rather than at once.

        Rounding errors give every member a small weight. So each relation is found again among
        those with a large one, and if it holds there, it names no others.
        """
        count, noise = len(self.dropped), self._gram.bits // 3
        positions, values, gradual = array("q"), list[Fraction](), []
        for k, member in enumerate(self.dropped):
            shares, depth = self._shares[k], self._depth_of_dropped(member)
            rows = [row for row, share in shares.items() if share > -negligible]
            column, others = self._weights.take(row * count + k for row in rows), 0
            if depth < noise:
                others = max((self.depths[row] for row in rows if row != member), default=0)
                major = [row for row in rows if shares[row] > -suspect]
                if len(major) < len(shares):
                    among = Span(self._part(major), [noise] * (len(major) - 1) + [-1])
                    if len(among.dropped) == 1 and among._holds(0, negligible):
                        depth = among._depth_of_dropped(len(major) - 1)
                        rows, column, others = major, among._weights, among.depth
            positions.extend(row * count + k for row in rows)
            values += column.fractions()
            if depth < 2 * others + _LEAST_JUMP:
                gradual.append(member)
        column = BlockMatrix.from_fractions([Shape(len(values), 1)], values, self._gram.bits)
        return BlockMatrix.scattered(self._weights.shapes, positions, column), gradual

    @cached_property
    def _weights(self) -> BlockMatrix:
        size, count = self._size, len(self.dropped)
        ones = BlockMatrix.identity([Shape(count, count, True)], self._gram.bits)
        on_diagonal = array("q", [at * (size + 1) for at in self.dropped])
        in_columns = array("q", [at * count + k for k, at in enumerate(self.dropped)])
        return solve_lower(
            self._factor + BlockMatrix.scattered(self._factor.shapes, on_diagonal, ones),
            BlockMatrix.scattered([Shape(size, count)], in_columns, ones),
            transpose=True,
        )

    @cached_property
    def _shares(self) -> list[dict[int, int]]:
        """For each dropped member, log₂ of the lengths of its relation's terms over its own."""
        shares: list[dict[int, int]] = [{} for _ in self.dropped]
        exponents, lengths = self._weights.exponents(), self._lengths
        for position in self._weights.nonzero():
            row, k = divmod(position, len(shares))
            shares[k][row] = exponents[position] + lengths[row] - lengths[self.dropped[k]]
        return shares

    def _holds(self, k: int, negligible: int) -> bool:
        return self._depth_of_dropped(self.dropped[k]) + max(self._shares[k].values()) > negligible

    def _depth_of_dropped(self, member: int) -> float:
        start = member * self._size
        row, square = self._factor.take(range(start, start + member)), self._gram[start + member]
        if not (rest := abs(square - row.dot(row))):
            return inf
        ratio = square / rest
        return (ratio.numerator.bit_length() - ratio.denominator.bit_length()) / 2

    def _part(self, members: Sequence[int]) -> BlockMatrix:
        chosen = self._gram.take(row * self._size + column for row in members for column in members)
        return chosen.reshaped([Shape(len(members), len(members))])
