"""Proofs about the least eigenvalue of a symmetric matrix of balls.

A Cholesky factorisation in balls fails on all but the smallest ill-conditioned matrices. So the
radii move into a diagonal shift, and the midpoints M are factored approximately. That gives
either W with W M Wᵀ ≈ I or a vector v with vᵀMv ≤ 0, and one product in balls makes it a proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count, product
from typing import NamedTuple, TypeAlias, TypeVar

from flint import arb, arb_mat, ctx

from ...proofs.checker.definiteness import Indefinite, inverse_factor, is_definite_by
from .balls import ball_of, fraction, total
from .records import Definiteness, Range

Rows: TypeAlias = list[list[arb]]
_Value = TypeVar("_Value")

_NOISE_BITS = 48  # that a factorisation may lose
_CLOSE_ENOUGH = 1.02  # the ratio of the bounds on a negative eigenvalue
_MAX_SHIFTS = 40


def squares(sizes: Sequence[int], values: Iterable[_Value]) -> Iterator[list[list[_Value]]]:
    """The matrices in the layout of `Blocks`. Each entry of a diagonal block is one of its own."""
    rest = iter(values)
    for size in sizes:
        order = max(size, 1)
        for _ in range(max(-size, 1)):
            yield [[next(rest) for _ in range(order)] for _ in range(order)]


def diagonals(sizes: Sequence[int]) -> Iterator[tuple[int, int]]:
    """For each place of `Blocks`, those of the diagonal entries in its row and in its column."""
    for rows in squares(sizes, count()):
        yield from product([row[at] for at, row in enumerate(rows)], repeat=2)


class Blocks(NamedTuple):
    """Full blocks row by row, and of a block whose size is negative the diagonal."""

    sizes: tuple[int, ...]
    values: list[arb]

    def matrices(self) -> Iterator[Rows]:
        return squares(self.sizes, self.values)

    def symmetric_part(self) -> Blocks:
        values, start = list(self.values), 0
        for size in self.sizes:
            for row in range(size):
                for column in range(row):
                    below, above = start + row * size + column, start + column * size + row
                    if values[below] is not values[above]:
                        values[below] = values[above] = (values[below] + values[above]) / 2
            start += size * size if size > 0 else -size
        return Blocks(self.sizes, values)


class Spectrum(NamedTuple):
    definiteness: Definiteness
    deficit: Range  # max(0, −λ) for the least eigenvalue λ


DEFINITE = Spectrum(Definiteness.PROVED, Range(Fraction(0), Fraction(0)))


def is_proved_definite(blocks: Blocks) -> bool:
    return all(
        rows[0][0] > 0 if len(rows) == 1 else _Shifts(rows).is_definite()
        for rows in blocks.matrices()
    )


def spectrum(blocks: Blocks, limit: Fraction) -> Spectrum:
    """The deficit is bounded sharply enough to compare it with `limit`."""
    found = [DEFINITE, *(_spectrum(rows, ball_of(limit).upper()) for rows in blocks.matrices())]
    verdicts = {one.definiteness for one in found}
    worst = max(verdicts, key=list(Definiteness).index)
    low, high = map(max, zip(*(one.deficit for one in found), strict=True))
    return Spectrum(worst, Range(low, high))


def _spectrum(rows: Rows, limit: arb) -> Spectrum:
    used = [at for at, row in enumerate(rows) if not all(entry.is_zero() for entry in row)]
    if len(used) < len(rows):  # a row of zeros adds the eigenvalue 0, and changes no other
        rest = _spectrum([[rows[i][j] for j in used] for i in used], limit) if used else DEFINITE
        return Spectrum(Definiteness.DISPROVED, rest.deficit)
    if len(rows) == 1:
        if rows[0][0] > 0:
            return DEFINITE
        low, high = (-rows[0][0]).lower(), (-rows[0][0]).upper()
    else:
        shifts = _Shifts(rows)
        if shifts.is_definite():
            return DEFINITE
        low, high = shifts.bounds(limit)
    verdict = Definiteness.DISPROVED if low >= 0 else Definiteness.UNDECIDED
    return Spectrum(verdict, Range(max(fraction(low), Fraction(0)), fraction(high)))


class _Shifts:
    """Questions about one matrix, each answered by factoring it with another diagonal."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._middle = [[entry.mid() for entry in row] for row in rows]
        self._margins = _margins(rows)

    def is_definite(self) -> bool:
        return self._attempt([-margin for margin in self._margins]) is True

    def bounds(self, limit: arb) -> tuple[arb, arb]:
        """On the negative of the least eigenvalue."""
        rows = self._rows
        low = max((-row[at]).lower() for at, row in enumerate(rows))
        high = max(total(map(abs, row)).upper() for row in rows)
        noise = high * arb(2) ** (_NOISE_BITS - ctx.prec)
        blur = (3 * max(self._margins) + noise).upper()
        shift = arb(0)
        for _ in range(_MAX_SHIFTS):
            outcome = self._attempt([2 * margin + noise + shift for margin in self._margins])
            if outcome is True:
                high = min(high, (shift + blur).upper())
            elif isinstance(outcome, arb_mat):
                form = (outcome.transpose() * (arb_mat(rows) * outcome))[0, 0]
                low = max(low, (-form / (outcome.transpose() * outcome)[0, 0]).lower())
            # Shifts below `start` are known to fail, and those from `stop` on to succeed.
            start, stop = max(low, noise.upper()), (high - blur).lower()
            if outcome is False or not stop > start:
                break
            if start < limit < stop and shift != limit:
                shift = limit
            elif stop > _CLOSE_ENOUGH * start:
                shift = (start * stop).sqrt().mid()
            else:
                break
        return low, high

    def _attempt(self, shifts: Sequence[arb]) -> arb_mat | bool:
        """Whether the shifted midpoints are proved definite, or a vector that belies it."""
        shifted = [list(row) for row in self._middle]
        for at, shift in enumerate(shifts):
            shifted[at][at] += shift
        matrix = arb_mat(shifted)
        try:
            inverse = inverse_factor(matrix.mid())
        except Indefinite as failure:
            return failure.vector
        return is_definite_by(inverse, matrix)


def _margins(rows: Rows) -> list[arb]:
    """The diagonal of D such that −D ⪯ E ⪯ D for each symmetric E within the radii.

    Any positive weights w give one: Dᵢ = Σ radiusᵢⱼ·wᵢ/wⱼ. These follow the diagonal's grading.
    """
    radii = [[entry.rad() for entry in row] for row in rows]
    widest = max(map(max, radii))
    diagonal = [row[at].abs_upper() for at, row in enumerate(rows)]
    relative = widest / max(diagonal) if max(diagonal) > 0 else arb(0)
    squares = (radii[at][at] + relative * entry for at, entry in enumerate(diagonal))
    weights = [
        (square if square > 0 else widest if widest > 0 else arb(1)).sqrt().mid()
        for square in squares
    ]
    sums = arb_mat(radii) * arb_mat([[1 / weight] for weight in weights])
    return [(weight * sums[at, 0]).upper() for at, weight in enumerate(weights)]


def with_diagonal_times(matrix: arb_mat, factor: arb) -> arb_mat:
    """Approximately."""
    scaled = matrix.mid()
    for at in range(matrix.nrows()):
        scaled[at, at] = (scaled[at, at] * factor).mid()
    return scaled
