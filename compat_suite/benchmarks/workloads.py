"""Seeded matrices and problems for the benchmarks."""

from __future__ import annotations

import random
from array import array
from collections.abc import Sequence
from fractions import Fraction
from math import factorial

from ...sdpa_io.pmp.records import Pmp, PmpBlock, Polynomials
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.problem import Block, Cluster, Entries, Problem

# The largest eigenvalue of [[1, 1], [1, 0]]: nearly all its time is start-up.
TWO_BY_TWO = "1\n1\n2\n1\n0 1 1 1 1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n"

_POOL = 997
_LARGEST_COEFFICIENT = 10**6
_SCALARS_FOR_A_MATRIX = 9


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


def bootstrap_program(blocks: int, free: int, degree: int) -> Pmp:
    """Shaped like a bootstrap of mixed correlators: dense, with every tenth block 2 × 2.

    Coefficient k falls as 1/k!. The constant matrices are positive multiples of 1, so y = 0 is
    strictly feasible. The objective is −Σ ∫ tr Wₙ(t) e⁻ᵗ dt, so that weight is too, for the primal.
    """
    generator, top = random.Random(blocks), _LARGEST_COEFFICIENT
    factorials = [factorial(k) for k in range(degree + 1)]
    objective, made = [0] * free, []
    for number in range(blocks):
        dim, entries = 1 + (number % (_SCALARS_FOR_A_MATRIX + 1) == _SCALARS_FOR_A_MATRIX), []
        for is_diagonal in (r == s for s in range(dim) for r in range(s + 1)):
            constant = [is_diagonal * generator.randint(top, 2 * top) for _ in factorials]
            rest = [generator.choices(range(-top, top), k=degree + 1) for _ in range(free)]
            if is_diagonal:
                objective = [old - sum(own) for old, own in zip(objective, rest, strict=True)]
            texts = (list(map("{}/{}".format, own, factorials)) for own in (constant, *rest))
            entries.append(Polynomials.of(texts))
        made.append(PmpBlock(dim, tuple(entries), index=number))
    return Pmp(Numerals.of([0, *objective]), None, tuple(made))


def _numerals(count: int, bits: int) -> Numerals:
    return Numerals.from_matrix(random_blocks([Shape(count, 1)], bits, count))
