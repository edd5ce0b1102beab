"""Seeded matrices and problems for the benchmarks."""

from __future__ import annotations

import random
from array import array
from collections.abc import Sequence
from fractions import Fraction

from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.problem import Block, Cluster, Entries, Problem

_POOL = 997


def random_blocks(shapes: Sequence[Shape], bits: int, seed: int) -> BlockMatrix:
    """With entries between −1 and 1."""
    generator = random.Random(seed)
    numbers = [Fraction(generator.getrandbits(bits + 1), 1 << bits) - 1 for _ in range(_POOL)]
    pool = BlockMatrix.from_fractions([Shape(_POOL, 1)], numbers, bits)
    picks = generator.choices(range(_POOL), k=sum(shape.entries for shape in shapes))
    return pool.take(picks).reshaped(shapes)


def definite_blocks(shapes: Sequence[Shape], bits: int) -> BlockMatrix:
    diagonal = BlockMatrix.identity(shapes, bits, max(shape.rows for shape in shapes))
    return random_blocks(shapes, bits, 0).symmetric_part() + diagonal


def sparse_block(size: int, count: int, entries: int, bits: int) -> Block:
    """With this many entries in each of `count` constraints."""
    generator, total = random.Random(size), count * entries
    rows, columns = (array("q", generator.choices(range(size), k=total)) for _ in range(2))
    owners = array("q", (at // entries for at in range(total)))
    return Block(size, owners=owners, terms=Entries(rows, columns, _numerals(total, bits)))


def squares_block(size: int, count: int, bits: int) -> Block:
    """Each constraint is ±vvᵀ with a dense v."""
    places = range(size * count)
    rows = array("q", (at % size for at in places))
    columns = array("q", (at // size for at in places))
    own = array("q", range(size, size + count))
    return Block(
        size,
        owners=array("q", range(count)),
        terms=Entries(own, own, _numerals(count, bits)),
        vectors=Entries(rows, columns, _numerals(len(places), bits)),
    )


def banded_problem(count: int, width: int, bits: int) -> Problem:
    """Each block has `width` constraints, and shares half of them with the next."""
    blocks = []
    for first in range(0, count - 1, width // 2):
        owners = array("q", range(first, min(first + width, count)))
        rows = array("q", range(len(owners)))
        terms = Entries(rows, rows, _numerals(len(owners), bits))
        blocks.append(Block(len(owners), owners=owners, terms=terms))
    return Problem((Cluster(tuple(blocks), _numerals(count, bits)),))


def chain_text(blocks: int) -> str:
    """An SDPA file: minimise Σ xᵢ with xᵢxᵢ₊₁ ≥ 1. Neighbouring blocks share one variable."""
    header = [str(blocks + 1), str(blocks), "2 " * blocks, "1 " * (blocks + 1)]
    entries = (f"0 {k} 1 2 -1\n{k} {k} 1 1 1\n{k + 1} {k} 2 2 1" for k in range(1, blocks + 1))
    return "\n".join([*header, *entries, ""])


def _numerals(count: int, bits: int) -> Numerals:
    return Numerals.from_matrix(random_blocks([Shape(count, 1)], bits, count))
