"""What the search for a proof needs of a problem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

from flint import arb, arb_mat

from ...solver.arithmetic.matrix import BlockMatrix
from ...solver.presolve.prepared import PreparedProblem
from ...solver.settings import Options
from ...solver.state import Point
from ..checker.certificate import Statement, Unknown
from ..checker.numbers import Constant
from ..checker.program import Program, upper_triangle

LOST_BITS_A_DEGREE = 12


class Translation(Protocol):
    """Points come at python-flint's precision. Changing their basis may lose `lost_bits`."""

    lost_bits: int

    def prepared(self, options: Options, bits: int) -> PreparedProblem:
        """For our own method, and for points of so many bits."""

    def program(self, bits: int, further: Sequence[Constant]) -> tuple[Program, Statement | None]:
        """With further constants after its own. A basis that must be rounded gets these bits."""

    def dual(self, point: Point, is_ray: bool) -> dict[Unknown, arb]: ...

    def primal(self, point: Point, is_ray: bool) -> dict[Unknown, arb]: ...


def reals(matrix: BlockMatrix) -> list[arb]:
    return [arb(matrix.dyadic(at)) for at in range(len(matrix))]


def squares(matrix: BlockMatrix) -> Iterator[arb_mat]:
    """Each entry of a diagonal block is one of its own."""
    values, start = reals(matrix), 0
    for size, _, is_diagonal in matrix.shapes:
        for order in [1] * size if is_diagonal else [size]:
            yield arb_mat(order, order, values[start : start + order**2])
            start += order**2


def by_unknown(blocks: Sequence[arb_mat]) -> dict[Unknown, arb]:
    return {
        (at, i, j): block[i, j]
        for at, block in enumerate(blocks)
        for i, j in upper_triangle(block.nrows())
    }


def block_diagonal(blocks: Sequence[arb_mat]) -> arb_mat:
    if len(blocks) == 1:
        return blocks[0]
    size, rows = sum(one.ncols() for one in blocks), list[list[arb | int]]()
    for block in blocks:
        before, after = [0] * len(rows), [0] * (size - len(rows) - block.ncols())
        rows += ([*before, *row, *after] for row in block.tolist())
    return arb_mat(rows)
