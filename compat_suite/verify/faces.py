"""Faces of the cone to which the data confine a side, so that it has no definite point.

A face is given by `Relations`: some rows of the matrix are fixed combinations of the rows that
are kept. Such a matrix is semidefinite if its part in the kept rows and columns is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import TypeAlias

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from ...proofs.checker.definiteness import Indefinite, inverse_factor
from .definiteness import with_diagonal_times
from .effort import INTERPRETED, Effort
from .program import Forms, Program, Sparse, linear_form

Relations: TypeAlias = dict[int, dict[int, fmpq]]  # an empty combination makes a row of zeros

_ZERO, _ONE = fmpq(0), fmpq(1)


def dual_face(
    program: Program, relations: Relations, effort: Effort
) -> tuple[list[Sparse], set[int]]:
    """F₀ … F_m as they act on the kept rows of Y, and the rows that are not kept.

    The given relations may uncover others: ⟨A, Y⟩ = 0 with a semidefinite A means AY = 0.
    """
    F, gone = program.F, set[int]()
    block_of = {row: at for at, block in enumerate(program.blocks) for row in block}
    while True:
        if relations:
            F = [_substituted(matrix, relations, effort) for matrix in F]
            gone.update(relations)
        homogeneous = (matrix for matrix, side in zip(F[1:], program.c, strict=True) if not side)
        signed = [matrix for matrix in homogeneous if _has_one_sign(matrix, program.free)]
        relations = {i: {} for one in signed if all(i == j for i, j in one) for i, _ in one}
        for matrix in signed:
            relations = relations or _forced_by(matrix, block_of, effort)
        if not relations:
            return F, gone


def _has_one_sign(matrix: Sparse, free: frozenset[int]) -> bool:
    """On the diagonal, in all the rows that it has."""
    diagonal = [_ZERO if i in free else matrix.get((i, i), _ZERO) for at in matrix for i in at]
    return all(diagonal) and len({value > 0 for value in diagonal}) == 1


def _forced_by(matrix: Sparse, block_of: Mapping[int, int], effort: Effort) -> Relations:
    """AY = 0 solved for rows of Y, if A or −A seems semidefinite."""
    blocks = defaultdict(list)
    for i in sorted(i for i, j in matrix if i == j):
        blocks[block_of[i]].append(i)
    parts = []
    for rows in blocks.values():
        effort.spend(len(rows) ** 3 + 3 * INTERPRETED * len(rows) ** 2)
        part = fmpq_mat([[matrix.get((min(i, j), max(i, j)), 0) for j in rows] for i in rows])
        signed = arb_mat(part if part[0, 0] > 0 else -part)
        try:
            inverse_factor(with_diagonal_times(signed, 1 + negligible()))
        except Indefinite:
            return {}
        parts.append((rows, part))
    return {row: rest for rows, part in parts for row, rest in relations_from(part, rows).items()}


def relations_from(vectors: fmpq_mat, rows: Sequence[int]) -> Relations:
    """Those of a matrix that annihilates each row of `vectors`."""
    relations = {}
    echelon, rank = vectors.rref()
    for values in echelon.tolist()[:rank]:
        (pivot, _), *rest = (pair for pair in zip(rows, values, strict=True) if pair[1])
        relations[pivot] = {row: -value for row, value in rest}
    return relations


def _substituted(matrix: Sparse, relations: Relations, effort: Effort) -> Sparse:
    """VᵀFV, where Y = V Z Vᵀ for its kept part Z."""
    effort.spend(INTERPRETED * len(matrix) / 4)
    touched = {at: v for at, v in matrix.items() if at[0] in relations or at[1] in relations}
    if not touched:
        return matrix
    sums = defaultdict(fmpq, {at: v for at, v in matrix.items() if at not in touched})
    for place, value in linear_form(touched).items():
        first, second = (relations.get(row, {row: _ONE}) for row in place)
        if first and second:
            effort.spend(4 * INTERPRETED * len(first) * len(second))
        for (i, a), (j, b) in product(first.items(), second.items()):
            sums[min(i, j), max(i, j)] += value * a * b / (1 if i == j else 2)
    return {place: value for place, value in sums.items() if value}


def negligible() -> arb:
    """Relative to 1, with room for the rounding of an elimination."""
    return arb(2) ** (-3 * ctx.prec // 4)


def vanishing_forms(forms: Forms, relations: Relations) -> Iterable[dict[int, fmpq]]:
    """The entries of X u, for the vector u of each relation. They are 0 exactly if it holds."""
    users = defaultdict(list)
    for row, combination in relations.items():
        for column, weight in ({row: -_ONE} | combination).items():
            users[column].append((row, weight))
    sums: defaultdict[object, dict[int, fmpq]] = defaultdict(lambda: defaultdict(fmpq))
    for (i, j), form in forms.items():
        for across, column in {(i, j), (j, i)}:
            for row, weight in users.get(column, ()):
                if across <= row or across not in relations:  # symmetry gives the others
                    for k, value in form.items():
                        sums[row, across][k] += weight * value
    return ({k: value for k, value in form.items() if value} for form in sums.values())
