"""A witness from a point whose residuals are far below its distance from the boundary."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from flint import arb, fmpq, fmpz

from ..checker.certificate import Kernels, Unknown, Witness
from ..checker.feasibility import components, on_face
from ..checker.numbers import ONE, ZERO, Exact, NotProved
from ..checker.program import Program
from ..checker.sides import Dual, Equations, Primal
from .faces import completed, restricted
from .fields import Field, dyadic, exponent_of
from .pivots import Column, Row, Span, dual_candidates
from .residues import Residues

_MOST_ROUNDS = 8  # of a correction whose matrix has π in it


def dual_witness(
    program: Program,
    point: Mapping[Unknown, arb],
    kernels: Kernels,
    bits: int,
    *,
    is_ray: bool = False,
    is_exact: bool = False,
) -> Witness:
    """Unless it `is_exact`, what the checker can enclose in balls is left to it."""
    scales = {(at, i): exponent_of(value) for (at, i, j), value in point.items() if i == j}
    values: dict[Unknown, Exact] = {}
    for (at, i, j), value in point.items():
        if program.blocks[at].is_free:
            values[at, i, j] = _rounded(value, exponent_of(value) - bits)
        elif i not in kernels.get(at, ()) and j not in kernels.get(at, ()):
            values[at, i, j] = _rounded(value, (scales[at, i] + scales[at, j]) // 2 - bits)
    side = Dual(restricted(program, kernels))
    residual = side.image(values, not is_ray).equations
    span = Span(residual, Residues(program.ring))
    span.fill(
        dual_candidates(side.program, span), lambda one: side.image({one: ONE}, False).equations
    )
    # The checker moves one entry of Y at a time, which would leave a face that is not one of rows.
    tied = {at for at, kernel in kernels.items() if any(kernel.values())}
    pivots = _corrected(values, residual, span, program, lambda one: is_exact or one[0] in tied)
    return Witness(completed(values, kernels, program), kernels, pivots)


def primal_witness(
    program: Program,
    values: dict[Unknown, Exact],
    kernels: Kernels,
    *,
    is_ray: bool = False,
    is_exact: bool = False,
) -> Witness:
    """From `rounded_multipliers`."""
    free = {at for at, block in enumerate(program.blocks) if block.is_free}
    side = Primal(program, free | kernels.keys())
    residual = on_face(side, values, kernels, not is_ray).equations
    span = Span(residual, Residues(program.ring))
    span.fill(list(values), lambda one: on_face(side, {one: ONE}, kernels, False).equations)
    return Witness(values, kernels, _corrected(values, residual, span, program, lambda _: is_exact))


def rounded_multipliers(point: Mapping[Unknown, arb], bits: int) -> dict[Unknown, Exact]:
    """What is noise beside the largest becomes 0."""
    floor = max(map(exponent_of, point.values()), default=0) - 3 * bits
    return {k: _rounded(one, max(exponent_of(one) - bits, floor)) for k, one in point.items()}


def _rounded(value: arb, place: int) -> fmpq:
    """To a multiple of 2^place."""
    mantissa, exponent = value.mid().man_exp()
    if exponent >= place:
        return dyadic(value)
    whole = ((mantissa >> (place - exponent - 1)) + 1) >> 1
    return fmpq(whole << place) if place >= 0 else fmpq(whole, fmpz(1) << -place)


def _corrected(
    values: dict[Unknown, Exact],
    residual: Equations,
    span: Span,
    program: Program,
    must_be_exact: Callable[[Unknown], bool],
) -> list[Unknown]:
    """Changes the values, and returns the pivots of the equations that are still to be solved."""
    field, pivots = Field(program.ring), list[Unknown]()
    for rows, members in components([one.exact for one in span.columns]):
        columns = [span.columns[at] for at in members]
        if not any(row in residual for row in rows):
            continue
        is_square = len(rows) == len(columns)
        is_bound = not is_square or any(must_be_exact(one.unknown) for one in columns)
        if is_bound or len(rows) == 1:
            changes = _exact_changes(columns, span.square(columns, rows), residual, field)
            for column, change in zip(columns, changes, strict=False):
                values[column.unknown] = values.get(column.unknown, ZERO) + change
            if changes:
                continue
        if not is_square:
            raise NotProved("its equations depend on each other, and have π in their coefficients")
        pivots += (one.unknown for one in columns)
    return pivots


def _exact_changes(
    columns: Sequence[Column], rows: Sequence[Row], residual: Equations, field: Field
) -> list[Exact]:
    """Empty if that needs a division by π. Further rounds make up for coefficients with π."""
    numbers, ring = {row: at for at, row in enumerate(rows)}, field.ring
    whole = [{numbers[r]: v for r, v in one.exact.items() if r in numbers} for one in columns]
    algebraic = [{row: v for row, v in one.items() if field.holds(v)} for one in whole]
    left, total = [-residual.get(row, ZERO) for row in rows], [ZERO] * len(rows)
    for _ in range(_MOST_ROUNDS):
        try:
            changes = field.solved(algebraic, left)
        except ZeroDivisionError:
            break
        total, left = [a + b for a, b in zip(total, changes, strict=True)], [ZERO] * len(rows)
        for column, known, change in zip(whole, algebraic, changes, strict=True):
            for row in column.keys() - known.keys():
                left[row] = ring.reduced(left[row] - column[row] * change)
        if not any(left):
            return total
    return []
