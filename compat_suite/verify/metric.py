"""Least squares in the metric of a definite matrix. All of it is approximate: it only guesses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from flint import arb, arb_mat, ctx, fmpq

from .balls import total
from .effort import INTERPRETED, Effort
from .equations import NoPoint, dense
from .program import Entries, Place, Sparse, linear_form

Face: TypeAlias = Sequence[Sequence[int]]  # for each block, the rows that are kept

_DAMPING_BITS = 48  # above the rounding, so that dependent matrices leave the system regular


def squares_of(entries: Mapping[Place, arb], face: Face) -> list[arb_mat]:
    zero = arb(0)
    return [
        arb_mat([[entries.get((i, j) if i < j else (j, i), zero) for j in rows] for i in rows])
        for rows in face
    ]


def entries_of(squares: Sequence[arb_mat], face: Face) -> Entries:
    """Their midpoints."""
    return {
        (i, j): value
        for square, rows in zip(squares, face, strict=True)
        for i, values in zip(rows, square.mid().tolist(), strict=True)
        for j, value in zip(rows, values, strict=True)
        if i <= j
    }


def congruent(W: Sequence[arb_mat], entries: Entries, face: Face) -> Entries:
    """W M W."""
    pairs = zip(W, squares_of(entries, face), strict=True)
    return entries_of([(w * middle.mid()).mid() * w for w, middle in pairs], face)


def solve_normal_equations(
    matrices: Sequence[Sparse],
    W: Sequence[arb_mat],
    face: Face,
    border: Sequence[Mapping[int, fmpq]],
    sides: Sequence[Sequence[arb]],
    effort: Effort,
) -> list[list[arb]]:
    """[[S, B], [Bᵀ, 0]]⁻¹ times each side, for Sₖₗ = ⟨Fₖ, W Fₗ W⟩ and independent columns of B."""
    count, order = len(matrices), len(matrices) + len(border)
    effort.spend(order**3 / 3 + INTERPRETED * order**2, 3 * order**2)
    if not order:
        return [[] for _ in sides]
    system = [[arb(0)] * order for _ in range(order)]
    for w, parts in zip(W, _by_block(matrices, face), strict=True):
        _add_block(system, w, parts, effort)
    damping = arb(2) ** (_DAMPING_BITS - ctx.prec)
    diagonal = [system[k][k].mid() for k in range(count)]
    least = min((entry for entry in diagonal if entry > 0), default=arb(1))
    for k, entry in enumerate(diagonal):
        system[k][k] += damping * max(entry, least)
    for at, column in enumerate(border, count):
        for k, value in column.items():
            system[k][at] = system[at][k] = arb(value)
    try:
        solved = arb_mat(system).solve(arb_mat(sides).transpose(), algorithm="approx")
    except ZeroDivisionError:
        raise NoPoint from None
    solutions: list[list[arb]] = solved.transpose().mid().tolist()
    return solutions


def _by_block(matrices: Sequence[Sparse], face: Face) -> list[dict[int, Sparse]]:
    """The part of each matrix in each block, in the block's own numbering."""
    where = {i: (block, at) for block, rows in enumerate(face) for at, i in enumerate(rows)}
    parts: list[dict[int, Sparse]] = [defaultdict(dict) for _ in face]
    for k, matrix in enumerate(matrices):
        for (i, j), value in matrix.items():
            if i in where and j in where:
                block, row = where[i]
                parts[block][k][row, where[j][1]] = value
    return parts


def _add_block(
    system: list[list[arb]], W: arb_mat, parts: dict[int, Sparse], effort: Effort
) -> None:
    forms = list(map(linear_form, parts.values()))
    places = {place: at for at, place in enumerate({p: None for form in forms for p in form})}
    count, rows = len(forms), W.tolist()
    sparse_work, dense_work = INTERPRETED * count * sum(map(len, forms)), count**2 * len(places)
    effort.spend(min(sparse_work, dense_work) + INTERPRETED * count**2, 3 * count * len(places))
    images = [_image(rows, part, list(places), effort) for part in parts.values()]
    if dense_work < sparse_work:
        products = (arb_mat(images).mid() * dense(forms, places).transpose()).tolist()
    else:
        terms = [[(places[place], arb(value)) for place, value in form.items()] for form in forms]
        products = [
            [total([image[at] * value for at, value in one]) for one in terms[: number + 1]]
            for number, image in enumerate(images)
        ]
    for number, (k, values) in enumerate(zip(parts, products, strict=True)):
        for other, value in zip(parts, values[: number + 1], strict=False):
            system[k][other] = system[other][k] = system[k][other] + value


def _image(W: list[list[arb]], F: Sparse, places: Sequence[Place], effort: Effort) -> list[arb]:
    """W F W at these places."""
    support = sorted({row for place in F for row in place})
    order, width = len(W), len(support)
    sparse_work = 3 * INTERPRETED * len(F) * len(places)
    dense_work = order * width * (order + width + 5) + INTERPRETED * (len(places) + width**2)
    effort.spend(min(sparse_work, dense_work))
    if sparse_work < dense_work:
        terms = [(W[a], W[b], arb(value / 2 if a == b else value)) for (a, b), value in F.items()]
        return [total(v * (a[i] * b[j] + a[j] * b[i]) for a, b, v in terms) for i, j in places]
    [middle] = squares_of({place: arb(value) for place, value in F.items()}, [support])
    band = arb_mat([W[row] for row in support])
    image = band.transpose() * (middle * band).mid()
    return [image[place] for place in places]
