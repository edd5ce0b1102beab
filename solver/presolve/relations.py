"""Linear relations among matrices, or among the rows of one.

A member depends on the others if its distance from their span is negligible: relative to its
length, both after each entry is scaled to the same size in all members, and after the members are
equilibrated.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction
from math import log2

from ..arithmetic.incidence import sole_owners, upper_positions
from ..arithmetic.matrix import MAX_BITS, ZERO_EXPONENT, BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..arithmetic.tables import gather
from ..engine.operator import ConstraintMap
from ..engine.scaling import Scaling
from ..parallel.communicator import SERIAL, Communicator
from ..precision import carried_bits, nominal_bits
from ..problem import Block, Cluster, Entries, Problem
from ..records import NamedTuple, replace
from .reduction import numbering, of_constraints
from .spans import Span, screened_depth

SCREEN_BITS = 192
_PEELING_ROUNDS = 4
_MOST_NEGLIGIBLE = 3 * MAX_BITS // 8


class Accuracy(NamedTuple):
    """Gram matrices square all errors, so relations are found with over twice the bits that count.

    Among data that `are_rounded`, the errors grow with the weights of a relation, and blur them.
    """

    bits: int
    negligible_bits: int
    are_rounded: bool = False

    @classmethod
    def at(cls, precision: int) -> Accuracy:
        """Finds relations in data rounded to the precision, and none that the solver resolves."""
        return cls(min(2 * carried_bits(precision), MAX_BITS), 3 * nominal_bits(precision) // 4)

    @classmethod
    def of_digits(cls, digits: int) -> Accuracy:
        """Each side of a relation may be off by a unit in the last of these digits."""
        negligible = min(max(int((digits - 1) * log2(10)) - 1, 2), _MOST_NEGLIGIBLE)
        return cls(min(3 * negligible + SCREEN_BITS, MAX_BITS), negligible, True)

    def sharpened(self, negligible_bits: int) -> Accuracy:
        negligible = max(self.negligible_bits, min(negligible_bits, _MOST_NEGLIGIBLE))
        if negligible == self.negligible_bits:
            return self
        return Accuracy(min(max(self.bits, 3 * negligible), MAX_BITS), negligible)

    @property
    def suspect_bits(self) -> int:
        """Members of a smaller depth are clearly independent."""
        return 2 * self.negligible_bits // 3


class Relations(NamedTuple):
    """Column k of `weights` sums the members to zero, with 1 at `dependent[k]`.

    `depth` is that of the members that stay. The `gradual` ones of the dependent are only the next
    in a row of ever closer members, as in a Hilbert matrix.
    """

    dependent: list[int]
    weights: Entries
    depth: float = 0
    gradual: frozenset[int] = frozenset()


class Members:
    """The constraint matrices of one cluster, screened once. Each rank has some of the blocks."""

    def __init__(self, count: int, blocks: Sequence[Block], comm: Communicator = SERIAL) -> None:
        blocks = [_flattened(block) for block in blocks]
        peeled = _peel(count, blocks) if comm.size == 1 else (list(range(count)), blocks)
        (self._suspects, self._blocks), self._comm = peeled, comm
        self._depth: float = 0
        if self._suspects:
            shapes = [block.shape for block in self._blocks]
            self._depth = screened_depth(self._gram(BlockMatrix.identity(shapes, SCREEN_BITS)))

    @classmethod
    def of_rows(cls, matrix: Entries, count: int, comm: Communicator = SERIAL) -> Members:
        terms = Entries(matrix.columns, matrix.columns, matrix.values)
        size = max(matrix.columns, default=-1) + 1
        return cls(count, [Block(size, True, owners=matrix.rows, terms=terms)], comm)

    def relations(self, accuracy: Accuracy) -> Relations:
        if self._depth < accuracy.suspect_bits:
            return Relations([], Entries(), self._depth)
        suspects, blocks = self._suspects, self._blocks
        span = self._span(_balancing(blocks, accuracy.bits), accuracy)
        if span.dropped:  # a relation must hold in the members' own units too
            members = Problem((Cluster(tuple(blocks), Numerals.of([0] * len(suspects))),))
            other = self._span(Scaling(members, SERIAL).start(accuracy.bits).Y, accuracy)
            span = other if len(other.dropped) < len(span.dropped) else span
        if not span.dropped:
            return Relations([], Entries(), span.depth)
        if accuracy.are_rounded:
            weights, gradual = span.refitted(accuracy.negligible_bits, accuracy.suspect_bits)
        else:
            weights, gradual = span.weights(accuracy.negligible_bits), []
        entries = sparse(weights, weights.nonzero())
        return Relations(
            [suspects[at] for at in span.dropped],
            replace(entries, rows=gather(array("q", suspects), entries.rows)),
            span.depth,
            frozenset(suspects[at] for at in gradual),
        )

    def _span(self, scales: BlockMatrix, accuracy: Accuracy) -> Span:
        gram, negligible = self._gram(scales), accuracy.negligible_bits
        if accuracy.are_rounded:
            return Span.of_rounded(gram, negligible, accuracy.suspect_bits)
        return Span(gram, [negligible] * len(self._suspects))

    def _gram(self, scales: BlockMatrix) -> BlockMatrix:
        matrices = ConstraintMap([(len(self._suspects), self._blocks)], scales.bits)
        return self._comm.summed_lower(matrices.schur(scales, scales))


def sparse(matrix: BlockMatrix, positions: array[int]) -> Entries:
    """Some entries of a single block."""
    width = matrix.shapes[0].columns
    rows = array("q", [position // width for position in positions])
    columns = array("q", [position % width for position in positions])
    return Entries(rows, columns, Numerals.from_matrix(matrix.take(positions)))


def _flattened(block: Block) -> Block:
    """A block of plain entries as a diagonal block that has a scalar for each of them."""
    if block.vectors:
        return block
    chosen = block.terms.values.nonzero()
    terms = block.terms if len(chosen) == len(block.terms) else block.terms.take(chosen)
    places = terms.rows
    if not block.diagonal:
        places = upper_positions(terms.rows, terms.columns, block.size)
    terms = Entries(places, places, terms.values)
    return Block(block.shape.entries, True, owners=gather(block.owners, chosen), terms=terms)


def _peel(count: int, blocks: Sequence[Block]) -> tuple[list[int], Sequence[Block]]:
    """Set aside the members that have an entry to themselves. In sparse data that is all."""
    suspects = list(range(count))
    for _ in range(_PEELING_ROUNDS):
        cleared: set[int] = set()
        for block in blocks:
            if block.diagonal and len(cleared) < len(suspects):
                cleared.update(sole_owners(block.owners, block.terms.rows))
        if not cleared:
            break
        left = numbering(at for at in range(len(suspects)) if at not in cleared)
        suspects = [suspects[at] for at in left]
        blocks = [of_constraints(block, left) for block in blocks] if left else []
    return suspects, blocks


def _balancing(blocks: Sequence[Block], bits: int) -> BlockMatrix:
    """The identity, but in diagonal blocks about 1 over each scalar's largest coefficient."""
    positions, scales, start = array("q"), [], 0
    for block in blocks:
        tops = {} if block.diagonal else {i * (block.size + 1): 0 for i in range(block.size)}
        if block.diagonal:
            exponents = block.terms.values.rounded(64).exponents()
            for place, exponent in zip(block.terms.rows, exponents, strict=True):
                tops[place] = max(exponent, tops.get(place, ZERO_EXPONENT))
        positions.extend(start + place for place in tops)
        scales += [Fraction(2) ** -top for top in tops.values()]
        start += block.shape.entries
    column = BlockMatrix.from_fractions([Shape(len(scales), 1)], scales, bits)
    return BlockMatrix.scattered([block.shape for block in blocks], positions, column)
