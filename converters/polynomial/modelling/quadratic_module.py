"""A matrix polynomial as Σ g·σ_g, over g = 1 and those of a set, with sums of squares σ_g."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import count
from typing import Any

from ..polynomials import Polynomial, at_least
from .expressions import ONE, MatrixVariable, Term, Unknown, as_form, is_form, square_rows
from .identities import Identity, Setting, are_equal, degree_of
from .symmetry_hook import SquareBlock

UpperTriangle = dict[tuple[int, int], list[Term]]


def upper_triangle(matrix: Any) -> UpperTriangle:
    """The terms of each entry of a symmetric matrix, or of a scalar as a 1 × 1 matrix."""
    rows = [
        list(map(as_form, row)) for row in ([[matrix]] if is_form(matrix) else square_rows(matrix))
    ]
    for r, row in enumerate(rows):
        for s, entry in enumerate(row[:r]):
            if not are_equal(entry.terms, rows[s][r].terms):
                raise ValueError(
                    f"expected a symmetric matrix, but entries ({s}, {r}) and ({r}, {s}) differ"
                )
    return {(r, s): row[s].collected() for r, row in enumerate(rows) for s in range(r, len(rows))}


def module_identities(
    entries: UpperTriangle,
    on: Sequence[Polynomial],
    degree: int | None,
    setting: Setting,
    name: str,
) -> tuple[list[Unknown], list[Identity]]:
    """The Gram matrices of the sums of squares, and an identity for each entry."""
    needed = max(map(degree_of, entries.values()))
    if degree is None:
        degree = _default_degree(needed, on, len(setting.names))
    weights = [g for g in (ONE, *on) if g and g.degree <= at_least(0, "the degree", degree)]
    reached = max(degree - (degree - g.degree) % 2 for g in weights) if setting.names else 0
    if reached < needed:
        raise ValueError(
            f"the degree {degree} is too low: the sums of squares reach degree {reached}, "
            f"and the constraint has degree {needed}"
        )
    samples = setting.samples(reached)

    @cache
    def squares(half: int) -> Sequence[SquareBlock]:
        return setting.symmetry.squares(2 * half, samples) if samples else [[(1, [1])]]

    grid = max(entries)[0] + 1
    unknowns, numbers = [], count()
    terms = {place: list(own) for place, own in entries.items()}
    for g in weights:
        for block in squares((degree - g.degree) // 2):
            if not (block and (size := len(block[0][1]))):
                continue
            unknowns.append(Unknown(f"{name}[{next(numbers)}]", grid * size, psd=True))
            gram = MatrixVariable(unknowns[-1], grid)
            for factor, vector in block:
                weight = -g * factor
                for place, own in terms.items():
                    own += (gram.rank_one(vector, at=place) * weight).terms
    # At an odd degree, the weighted squares in several variables may miss some leading terms.
    spanned = reached % 2 == 0 or len(setting.names) == 1
    return unknowns, [Identity(own, samples, spanned) for own in terms.values()]


def _default_degree(needed: int, on: Sequence[Polynomial], variable_count: int) -> int:
    if not needed:
        return 0
    if variable_count == 1 and [g.degree for g in on] == [1]:
        return needed  # on a half-line, this is exact and keeps an interior
    degree = max([needed, *(g.degree for g in on)])
    return degree + degree % 2
