"""What the readers of all formats share: one file's part of a program, and its checks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...solver.arithmetic.numerals import Numerals
from ..errors import InputWarning
from ..limits import MAX_DEGREE
from .records import PmpBlock, Polynomials

ROLE = "PMP file"


@dataclass
class PmpPart:
    """The content of one file, which a list may complete with others."""

    path: str
    objective: Numerals | None = None
    normalization: Numerals | None = None
    blocks: list[PmpBlock] = field(default_factory=list)
    warnings: list[InputWarning] = field(default_factory=list)

    def add_block(
        self, line: int, matrix: Sequence[Sequence[Polynomials]], **optional: Any
    ) -> None:
        """`optional` are further fields of the block."""
        block = PmpBlock(
            len(matrix), (), path=self.path, line=line, index=len(self.blocks), **optional
        )
        try:
            block = replace(block, entries=_upper_triangle(matrix))
        except ValueError as error:
            raise block.error(str(error)) from None
        prefactors = filter(None, (block.prefactor, block.reduced_prefactor))
        poles = max((len(prefactor.poles) for prefactor in prefactors), default=0)
        for name, count in (("degree", block.degree), ("number of poles", poles)):
            if count > MAX_DEGREE:
                raise block.error(f"the {name} is {count}, expected at most {MAX_DEGREE}")
        self.blocks.append(block)


def _upper_triangle(matrix: Sequence[Sequence[Polynomials]]) -> tuple[Polynomials, ...]:
    if not matrix:
        raise ValueError("the matrix has no rows, expected at least one")
    for r, row in enumerate(matrix):
        if len(row) != len(matrix):
            raise ValueError(f"row {r} has {len(row)} entries, expected {len(matrix)}")
    for s, row in enumerate(matrix):
        for r in range(s):
            if row[r] != matrix[r][s]:
                raise ValueError(f"entries ({r},{s}) and ({s},{r}) differ, expected symmetry")
    return tuple(matrix[r][s] for s in range(len(matrix)) for r in range(s + 1))
