"""Balls around an exact solution of linear equations with rational coefficients.

For independent rows L with the residual r, the point moves by Lᵀ(L Lᵀ)⁻¹r. A solve in balls
encloses that. Rows are independent if they are so modulo a prime. The others are proved to follow
from them in rational arithmetic, since no ball can show that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Generic, TypeVar

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, nmod_mat

from ...solver.arithmetic.flint_precision import flint_precision
from .balls import total
from .effort import INTERPRETED, Effort

Key = TypeVar("Key", bound=Hashable)

_PRIME = 2**61 - 1
_PRECISION_FACTORS = (1, 2, 4, 8)


class NoPoint(Exception):
    """The search for a feasible point has come to nothing."""


class Equations(Generic[Key]):
    """Raises NoPoint if they contradict each other.

    The `linking` unknowns stay as they are if the others suffice, which keeps the systems small.
    """

    def __init__(
        self,
        rows: Sequence[Mapping[Key, fmpq]],
        sides: Sequence[fmpq],
        effort: Effort,
        linking: Collection[Key] = (),
    ) -> None:
        self._rows, self._sides, self._effort = rows, sides, effort
        if any(side and not row for row, side in zip(rows, sides, strict=True)):
            raise NoPoint
        self._moving: Sequence[Mapping[Key, fmpq]] = rows
        if linking:
            self._moving = [{k: v for k, v in row.items() if k not in linking} for row in rows]
            self._groups = [kept for _, kept in _independent_groups(self._moving, effort)]
            if sum(map(len, self._groups)) == sum(map(bool, rows)):
                return
            self._moving = rows
        self._groups = []
        for group, kept in _independent_groups(rows, effort):
            if len(kept) < len(group) and self._rank_with_sides(group) > len(kept):
                raise NoPoint
            self._groups.append(kept)

    def _rank_with_sides(self, group: Sequence[int]) -> int:
        rows = [self._rows[at] for at in group]
        columns = _columns(rows)
        words = 1 + max(value.height_bits() for row in rows for value in row.values()) // 64
        count = len(rows) * len(columns)
        self._effort.spend(count * min(len(rows), len(columns)) * words**2 / INTERPRETED, count)
        # Transposed, the echelon form holds the relations, which mostly have short coefficients.
        matrix = fmpq_mat(len(columns) + 1, len(rows))
        for number, (at, row) in enumerate(zip(group, rows, strict=True)):
            matrix[len(columns), number] = self._sides[at]
            for key, value in row.items():
                matrix[columns[key], number] = value
        return int(matrix.rref()[1])

    def solution_near(self, point: Mapping[Key, arb]) -> dict[Key, arb]:
        moved = dict(point)
        for group in self._groups:
            residuals = [
                self._sides[at] - total(point[key] * value for key, value in self._rows[at].items())
                for at in group
            ]
            if not all(residual.is_zero() for residual in residuals):
                rows = [self._moving[at] for at in group]
                for row, weight in zip(rows, self._multipliers(rows, residuals), strict=True):
                    for key, value in row.items():
                        moved[key] += weight * value
        return moved

    def _multipliers(self, rows: Sequence[Mapping[Key, fmpq]], residuals: list[arb]) -> list[arb]:
        order, entries = len(rows), sum(map(len, rows))
        for factor in _PRECISION_FACTORS:
            with flint_precision(factor * ctx.prec):
                self._effort.spend(2 * order**3 + 2 * INTERPRETED * entries, 4 * order**2)
                gram = _gram(rows, self._effort)
                try:
                    solution: list[arb] = gram.solve(arb_mat(order, 1, residuals)).entries()
                except ZeroDivisionError:
                    continue
                return solution
        raise NoPoint


def independent(rows: Sequence[Mapping[Key, fmpq]], effort: Effort) -> list[int]:
    """The numbers of rows that almost surely are a basis of all."""
    return [at for _, kept in _independent_groups(rows, effort) for at in kept]


def _independent_groups(
    rows: Sequence[Mapping[Key, fmpq]], effort: Effort
) -> Iterator[tuple[list[int], list[int]]]:
    """Each group of rows that share unknowns, and a basis of it modulo a prime."""
    for group in _groups(rows):
        if len(group) == 1:
            yield group, group
            continue
        columns = _columns(rows[at] for at in group)
        count, entries = len(group) * len(columns), sum(len(rows[at]) for at in group)
        effort.spend(count * len(group) / 100 + 2 * INTERPRETED * entries, count // 10)
        matrix = nmod_mat(len(columns), len(group), _PRIME)
        for number, at in enumerate(group):
            for key, value in rows[at].items():
                if not value.q % _PRIME:
                    raise NoPoint
                matrix[columns[key], number] = value
        echelon, rank = matrix.rref()
        pivots = iter(range(len(group)))
        yield group, [group[next(j for j in pivots if int(echelon[i, j]))] for i in range(rank)]


def _groups(rows: Sequence[Mapping[Key, fmpq]]) -> Iterator[list[int]]:
    users: defaultdict[Key, list[int]] = defaultdict(list)
    for at, row in enumerate(rows):
        for key in row:
            users[key].append(at)
    seen = set()
    for first, row in enumerate(rows):
        if row and first not in seen:
            group = [first]
            seen.add(first)
            for at in group:
                found = {other for key in rows[at] for other in users.pop(key, ())} - seen
                group += found
                seen |= found
            yield sorted(group)


def _columns(rows: Iterable[Mapping[Key, fmpq]]) -> dict[Key, int]:
    return {key: at for at, key in enumerate({key: None for row in rows for key in row})}


def dense(rows: Sequence[Mapping[Key, fmpq]], columns: Mapping[Key, int]) -> arb_mat:
    matrix = arb_mat(len(rows), len(columns))
    for number, row in enumerate(rows):
        for key, value in row.items():
            matrix[number, columns[key]] = value
    return matrix


def _gram(rows: Sequence[Mapping[Key, fmpq]], effort: Effort) -> arb_mat:
    users: defaultdict[Key, list[tuple[int, arb]]] = defaultdict(list)
    for number, row in enumerate(rows):
        for key, value in row.items():
            users[key].append((number, arb(value)))
    sparse_work = INTERPRETED * sum(len(column) ** 2 for column in users.values())
    if (dense_work := len(rows) ** 2 * len(users)) < sparse_work:
        effort.spend(dense_work, 2 * len(rows) * len(users))
        matrix = dense(rows, _columns(rows))
        return matrix * matrix.transpose()
    effort.spend(sparse_work)
    sums = [[arb(0)] * len(rows) for _ in rows]
    for column in users.values():
        for (i, a), (j, b) in product(column, repeat=2):
            sums[i][j] += a * b
    return arb_mat(sums)
