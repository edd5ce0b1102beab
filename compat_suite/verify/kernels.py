"""Guesses at the rational part of a matrix's kernel, from its numbers alone."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpz_mat

from ...proofs.checker.definiteness import inverse_factor
from .balls import fraction
from .effort import INTERPRETED, Effort
from .faces import Relations, negligible, relations_from

_LARGEST_LATTICE = 80  # the work of its reduction grows as the fourth power
_LATTICE_UNIT = 2**20


def nearly_annihilated(
    square: arb_mat, rows: Sequence[int], size: arb, accuracy: arb, effort: Effort
) -> Relations:
    """Short integer vectors u at which uᵀMu is negligible beside `size`, for a definite M.

    They are short vectors of the lattice with the norm |u|² + weight · uᵀMu. A kernel that is not
    rational gives only long ones.
    """
    order, weight = len(rows), accuracy ** arb(-0.75)
    if order > _LARGEST_LATTICE:
        return {}
    effort.spend(order**4 / 4 + 5 * INTERPRETED * order**2)
    factor = square * inverse_factor(square).transpose() * (_LATTICE_UNIT * (weight / size).sqrt())
    basis = [
        [_LATTICE_UNIT * (i == j) for j in range(order)] + list(map(_integer, values))
        for i, values in enumerate(factor.tolist())
    ]
    longest = _LATTICE_UNIT**2 * weight ** arb(0.2)
    short = [u[:order] for u in fmpz_mat(basis).lll().tolist() if longest > sum(v * v for v in u)]
    return relations_from(fmpq_mat(short), rows) if short else {}


def _integer(value: arb) -> int:
    return round(fraction(value.mid()))


def annihilated(square: arb_mat, rows: Sequence[int], effort: Effort) -> Relations:
    """Of a symmetric matrix that may be singular to all its digits, by short rationals."""
    order = len(rows)
    zeros: Relations = {row: {} for at, row in enumerate(rows) if square[at, at].contains(0)}
    if zeros or order == 1:
        return zeros
    effort.spend(2 * order**3)
    if not square.det().contains(0):
        return {}
    effort.spend(INTERPRETED * order**3)
    scales = [abs(square[at, at]).sqrt().mid() for at in range(order)]
    scaled = [[square[i, j] / (a * b) for j, b in enumerate(scales)] for i, a in enumerate(scales)]
    relations: Relations = {}
    for column, weights in _dependent_columns(scaled).items():
        terms = ((j, w * scales[column] / scales[j]) for j, w in weights.items())
        relations[rows[column]] = {rows[j]: _short_rational(weight) for j, weight in terms}
    return relations


def _dependent_columns(rows: list[list[arb]]) -> dict[int, dict[int, arb]]:
    """Those that seem to be combinations of earlier ones, by Gauss and Jordan's elimination."""
    dependent: dict[int, dict[int, arb]] = {}
    pivots: list[int] = []
    least = negligible()
    for column in range(len(rows)):
        rank, sizes = len(pivots), [abs(row[column].mid()) for row in rows]
        best = max(range(rank, len(rows)), key=sizes.__getitem__)
        if not sizes[best] > least:
            used = (at for at in range(rank) if sizes[at] > least)
            dependent[column] = {pivots[at]: rows[at][column] for at in used}
            continue
        pivot = [(value / rows[best][column]).mid() for value in rows[best]]
        rows[best] = rows[rank]
        rows = [[(a - r[column] * b).mid() for a, b in zip(r, pivot, strict=True)] for r in rows]
        rows[rank] = pivot
        pivots.append(column)
    return dependent


def _short_rational(value: arb) -> fmpq:
    return fmpq(*fraction(value.mid()).limit_denominator(2 ** (ctx.prec // 3)).as_integer_ratio())
