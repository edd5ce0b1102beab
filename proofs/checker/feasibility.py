"""The proof that a feasible point exists, at a witness or beside it.

The equations that no pivot is in must hold exactly. The others must be as many as their pivots, and
a solve in balls then encloses the change that makes them hold. A matrix with kernel rows is
semidefinite if the rest is definite and those are the stated combinations: more equations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from flint import arb, arb_mat, ctx, fmpq

from ...solver.parallel.memory import shortage
from .certificate import Kernels, Unknown, Witness
from .definiteness import is_definite
from .numbers import ONE, ZERO, Exact, NotProved, Ring
from .program import Place, Program
from .sides import Dual, Equations, Image, Primal

Row = TypeVar("Row", bound=Hashable)
_BYTES_A_BALL = 400  # with its copies, and without its digits


class Objective(NamedTuple):
    """That of the feasible point is `exact` plus some number in `rest`."""

    exact: Exact
    rest: arb


def feasible_objective(side: Dual | Primal, witness: Witness, is_ray: bool) -> Objective:
    """Raises NotProved."""
    program, ring = side.program, side.program.ring
    _require_fitting(witness.kernels, program)
    centre = on_face(side, witness.values, witness.kernels, not is_ray)
    columns = [on_face(side, {pivot: ONE}, witness.kernels, False) for pivot in witness.pivots]
    changes = _changes(centre.equations, [one.equations for one in columns], ring)
    matrices, rest = defaultdict[int, dict[Place, arb]](lambda: defaultdict(arb)), arb(0)
    for change, image in zip([arb(1), *changes], [centre, *columns], strict=True):
        for at, matrix in image.matrices.items():
            for place, value in matrix.items():
                matrices[at][place] += change * ring.ball(value)
        if image is not centre:
            rest += change * ring.ball(image.objective)
    for at, block in enumerate(program.blocks):
        kernel = witness.kernels.get(at, {})
        if not (block.is_free or _is_definite_without(matrices.pop(at, {}), block.size, kernel)):
            raise NotProved(f"block {at + 1} is not shown to be positive semidefinite")
    return Objective(centre.objective, rest)


def on_face(
    side: Dual | Primal, values: Mapping[Unknown, Exact], kernels: Kernels, is_affine: bool
) -> Image:
    """The image, with an equation for each entry of each kernel row."""
    image = side.image(values, is_affine)
    for at in image.matrices.keys() & kernels.keys():
        users = defaultdict[int, list[tuple[int, Exact]]](list)
        for row, combination in kernels[at].items():
            for other, weight in (*combination.items(), (row, -ONE)):
                users[other].append((row, weight))
        sums = defaultdict[tuple[int, ...], Exact](fmpq)
        for (i, j), value in image.matrices[at].items():
            for other, column in {(i, j), (j, i)}:
                for row, weight in users.get(other, ()):
                    sums[at, row, column] += weight * value
        reduced = ((key, side.program.ring.reduced(value)) for key, value in sums.items())
        image.equations.update((key, value) for key, value in reduced if value)
    return image


def components(columns: Sequence[Collection[Row]]) -> Iterator[tuple[list[Row], list[int]]]:
    """The rows and the numbers of the columns in each connected part of a sparse matrix."""
    users = defaultdict[Row, list[int]](list)
    for at, column in enumerate(columns):
        for row in column:
            users[row].append(at)
    seen = set[int]()
    for first in range(len(columns)):
        if first not in seen:
            rows, members = [], [first]
            seen.add(first)
            for at in members:
                for row in columns[at]:
                    if row in users:
                        rows.append(row)
                        members += (new := [one for one in users.pop(row) if one not in seen])
                        seen.update(new)
            yield rows, sorted(members)


def _changes(residuals: Equations, columns: Sequence[Equations], ring: Ring) -> list[arb]:
    left, changes = dict(residuals), [arb(0)] * len(columns)
    for rows, members in components(columns):
        if len(rows) != len(members):
            raise NotProved("its pivots are not as many as the equations that they are in")
        matrix, numbers = _zeros(len(rows)), {row: at for at, row in enumerate(rows)}
        for at, member in enumerate(members):
            for row, value in columns[member].items():
                matrix[numbers[row], at] = ring.ball(value)
        try:
            solved = matrix.solve(arb_mat([[-ring.ball(left.pop(row, ZERO))] for row in rows]))
        except ZeroDivisionError:
            raise NotProved("its pivots are not shown to be independent") from None
        for member, change in zip(members, solved.entries(), strict=True):
            changes[member] = change
    if left:
        raise NotProved(f"{len(left)} of its equations do not hold")
    return changes


def _is_definite_without(entries: Mapping[Place, arb], size: int, kernel: Collection[int]) -> bool:
    rows = sorted(i for i, j in entries if i == j and i not in kernel)
    if len(rows) + len(kernel) < size:
        return False
    if len(rows) <= 1:
        return all(entries[i, i] > 0 for i in rows)
    matrix, numbers = _zeros(len(rows)), {row: at for at, row in enumerate(rows)}
    for (i, j), value in entries.items():
        if i in numbers and j in numbers:
            matrix[numbers[i], numbers[j]] = matrix[numbers[j], numbers[i]] = value
    return is_definite(matrix)


def _require_fitting(kernels: Kernels, program: Program) -> None:
    for at, kernel in kernels.items():
        others = {other for combination in kernel.values() for other in combination}
        size = program.blocks[at].size if 0 <= at < len(program.blocks) else 0
        if others & kernel.keys() or not all(0 <= row < size for row in (*kernel, *others)):
            raise NotProved(f"the kernel of block {at + 1} does not fit it")


def _zeros(size: int) -> arb_mat:
    if size > 100 and (complaint := shortage(size**2 * (_BYTES_A_BALL + ctx.prec // 2))):
        raise MemoryError(f"a matrix of {size} rows {complaint}")
    return arb_mat(size, size)
