"""Linear relations among matrices, or among the rows of one.

A member depends on the others if it lies within 2^(−3B/4) of their span, for B bits of precision:
relative to its length, both after each entry is scaled to the same size in all members, and after
the members are equilibrated. That finds relations in data rounded to the precision, and leaves
alone any that the solver could resolve.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from operator import add
from typing import NamedTuple

from ..arithmetic.linalg import semidefinite_cholesky, solve_lower
from ..arithmetic.matrix import MAX_BITS, ZERO_EXPONENT, BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..arithmetic.tables import gather
from ..engine.operator import ConstraintMap
from ..engine.scaling import Scaling
from ..parallel.communicator import SERIAL, Communicator
from ..precision import carried_bits, nominal_bits
from ..problem import Block, Cluster, Entries, Problem
from .reduction import numbering, of_constraints

_SCREEN_BITS = 192
_CLEAR_PIVOT = Fraction(1, 1 << 64)
_PEELING_ROUNDS = 4


class Accuracy(NamedTuple):
    """Gram matrices square all errors, so relations are found at twice the precision."""

    bits: int
    negligible_bits: int

    @classmethod
    def at(cls, precision: int) -> Accuracy:
        return cls(min(2 * carried_bits(precision), MAX_BITS), 3 * nominal_bits(precision) // 4)


class Relations(NamedTuple):
    """Column k of `weights` sums the members to zero, with 1 at `dependent[k]`."""

    dependent: list[int]
    weights: Entries


def find_relations(
    count: int, blocks: Sequence[Block], accuracy: Accuracy, comm: Communicator = SERIAL
) -> Relations:
    """Among the constraint matrices of one cluster. Each rank has some of the blocks."""
    blocks = [_flattened(block) for block in blocks]
    suspects, blocks = _peel(count, blocks) if comm.size == 1 else (list(range(count)), blocks)
    size = len(suspects)
    if not size:
        return Relations([], Entries())
    unscaled = BlockMatrix.identity([block.shape for block in blocks], _SCREEN_BITS)
    if not _dropped(_factor(size, blocks, unscaled, _CLEAR_PIVOT, comm)[0]):
        return Relations([], Entries())

    floor = Fraction(1, 1 << 2 * accuracy.negligible_bits)
    factor, squares = _factor(size, blocks, _balancing(blocks, accuracy.bits), floor, comm)
    if dropped := _dropped(factor):  # a relation must hold in the members' own units too
        members = Problem((Cluster(tuple(blocks), Numerals.of([0] * size)),))
        other = _factor(size, blocks, Scaling(members, SERIAL).start(accuracy.bits).Y, floor, comm)
        if len(fewer := _dropped(other[0])) < len(dropped):
            (factor, squares), dropped = other, fewer
    ones = BlockMatrix.identity([Shape(len(dropped), len(dropped), True)], accuracy.bits)
    on_diagonal = array("q", [at * (size + 1) for at in dropped])
    in_columns = array("q", [at * len(dropped) + k for k, at in enumerate(dropped)])
    weights = solve_lower(
        factor + BlockMatrix.scattered(factor.shapes, on_diagonal, ones),
        BlockMatrix.scattered([Shape(size, len(dropped))], in_columns, ones),
        transpose=True,
    )
    lengths = [exponent // 2 for exponent in squares.exponents()]
    exponents = weights.exponents()

    def matters(position: int) -> bool:
        row, k = divmod(position, len(dropped))
        share = exponents[position] + lengths[row] - lengths[dropped[k]]
        return share > -accuracy.negligible_bits

    kept = array("q", filter(matters, weights.nonzero()))
    entries = sparse(weights, kept)
    rows = gather(array("q", suspects), entries.rows)
    return Relations([suspects[at] for at in dropped], replace(entries, rows=rows))


def row_relations(
    matrix: Entries, count: int, accuracy: Accuracy, comm: Communicator = SERIAL
) -> Relations:
    terms = Entries(matrix.columns, matrix.columns, matrix.values)
    scalars = Block(max(matrix.columns, default=-1) + 1, True, owners=matrix.rows, terms=terms)
    return find_relations(count, [scalars], accuracy, comm)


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
        lower, upper = map(min, terms.rows, terms.columns), map(max, terms.rows, terms.columns)
        places = array("q", map(add, map(block.size.__mul__, lower), upper))
    terms = Entries(places, places, terms.values)
    return Block(block.shape.entries, True, owners=gather(block.owners, chosen), terms=terms)


def _peel(count: int, blocks: Sequence[Block]) -> tuple[list[int], Sequence[Block]]:
    """Set aside the members that have an entry to themselves. In sparse data that is all."""
    suspects = list(range(count))
    for _ in range(_PEELING_ROUNDS):
        cleared: set[int] = set()
        for block in blocks:
            if not block.diagonal or len(cleared) == len(suspects):
                continue
            uses = Counter(block.terms.rows)
            if 1 in uses.values():
                places = zip(block.terms.rows, block.owners, strict=True)
                cleared.update(owner for place, owner in places if uses[place] == 1)
        if not cleared:
            break
        left = numbering(at for at in range(len(suspects)) if at not in cleared)
        suspects = [suspects[at] for at in left]
        blocks = [of_constraints(block, left) for block in blocks] if left else []
    return suspects, blocks


def _factor(
    size: int, blocks: Sequence[Block], scales: BlockMatrix, floor: Fraction, comm: Communicator
) -> tuple[BlockMatrix, BlockMatrix]:
    """The Cholesky factor of the Gram matrix, and that matrix's diagonal."""
    gram = comm.summed_lower(ConstraintMap([(size, blocks)], scales.bits).schur(scales, scales))
    diagonal = gram.take(range(0, size * size, size + 1))
    return semidefinite_cholesky(gram, diagonal.times(floor)), diagonal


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


def _dropped(factor: BlockMatrix) -> list[int]:
    size = factor.shapes[0].rows
    kept = set(factor.take(range(0, size * size, size + 1)).nonzero())
    return [at for at in range(size) if at not in kept]
