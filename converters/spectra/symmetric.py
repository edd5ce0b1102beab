"""Small symmetric matrices, packed in SDPB's order: (0,0), (0,1), (1,1), (0,2), …"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from flint import arb, ctx

from ...solver.arithmetic.to_mpmath import own_context

_Entry = TypeVar("_Entry")


def pairs(dim: int) -> list[tuple[int, int]]:
    return [(row, column) for column in range(dim) for row in range(column + 1)]


def unpacked(entries: Sequence[_Entry], dim: int) -> list[list[_Entry]]:
    upper = dict(zip(pairs(dim), entries, strict=True))
    return [[upper[min(r, c), max(r, c)] for c in range(dim)] for r in range(dim)]


def eigenpairs(matrix: Sequence[Sequence[arb]]) -> list[tuple[arb, list[arb]]]:
    """Ascending, with unit vectors. python-flint has no method for symmetric matrices."""
    if len(matrix) == 1:
        return [(matrix[0][0].mid(), [arb(1)])]
    own = own_context(ctx.prec)
    rows = [[own.ldexp(*map(int, one.mid().man_exp())) for one in row] for row in matrix]
    values, vectors = own.eigsy(own.matrix(rows))
    return [(arb(value), list(map(arb, vectors[:, at]))) for at, value in enumerate(values)]
