"""The points of a measure with flat moments, at which a polynomial inequality is tight.

If the moment matrix of degree k has the rank of that of degree k − 1, multiplication by each
variable is a symmetric matrix on its range. Their common eigenvalues are the points.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import count
from math import prod
from operator import add
from random import Random
from typing import Any

from ....solver.arithmetic.to_mpmath import own_context, to_number
from ....solver.numbers import exact
from ....solver.state import Result
from ..bases import graded_exponents
from ..polynomials import Polynomial, all_names
from .expressions import LinearForm
from .moments import Multipliers
from .newton_polytope import Monomial
from .pivoting import pivoted_columns
from .sums_of_squares import ordinary_polynomials
from .values import Values


def minimisers_of(multipliers: Multipliers, values: Values, result: Result) -> list[dict[str, Any]]:
    statement, found = multipliers.statement, multipliers.exact
    names = all_names([one.names for one in found])
    if statement.kind == "equation" or statement.shape or not names:
        raise TypeError("minimisers belong to one scalar inequality of polynomials")
    context = own_context(bits := result.point.Y.bits)
    moments = {
        tuple(map(int, one.over(names).monoms()[0])): context.mpf(to_number(own[0, False], bits))
        for one, own in found.items()
    }
    # What should be 0 is about as large as the error, or as its square root at a flat minimum.
    floor = context.cbrt(to_number(_relative_error(result), bits))
    value = values.polynomial(LinearForm(statement.real[0]))
    [value] = ordinary_polynomials([value])
    if not isinstance(value, Polynomial):
        raise ValueError("minimisers cannot be checked on a polynomial that is given by its values")
    points = _atoms(moments, len(names), floor, context)
    named = [dict(zip(names, map(exact, point), strict=True)) for point in points]
    conditions = [*statement.choices.on, -value]
    if not named or not all(_holds(g, point, exact(floor)) for g in conditions for point in named):
        raise ValueError(
            "the moments are not flat, so they give no minimisers. Either the degree is too low "
            "(try a higher one, or a ball in on), or the constraint is tight at no point or at "
            "infinitely many"
        )
    # Coordinates that are equal but for rounding should not decide the order.
    named.sort(key=lambda point: [round(x / exact(context.sqrt(floor))) for x in point.values()])
    return [{name: to_number(x, bits) for name, x in point.items()} for point in named]


def _relative_error(result: Result) -> Fraction:
    measures = result.measures
    gap = max(
        measures.mu * measures.order, abs(measures.primal_objective - measures.dual_objective)
    )
    return max(
        gap / max(abs(measures.middle), Fraction(1)), Fraction(1, 1 << result.point.Y.bits // 2)
    )


def _holds(g: Polynomial, point: Mapping[str, Fraction], floor: Fraction) -> bool:
    """Whether g ≥ 0 there, but for a small part of the size of its terms."""
    at = [point.get(name, Fraction(0)) for name in g.names]
    reach = [max(abs(x), Fraction(1)) for x in at]
    size = sum(abs(c) * prod(map(pow, reach, m)) for m, c in g.terms())
    return bool(sum(c * prod(map(pow, at, m)) for m, c in g.terms()) >= -floor * size)


def _atoms(
    moments: Mapping[Monomial, Any], dimension: int, floor: Any, context: Any
) -> list[list[Any]]:
    """At the least degree where the moments are flat. Empty if there is no such degree."""
    ones = [1] * dimension
    axes = [tuple(int(i == j) for i in range(dimension)) for j in range(dimension)]
    if (mass := moments.get((0,) * dimension, 0)) <= 0:
        return []
    radii = [context.sqrt(max(moments.get(_sum(a, a), 0) / mass, 1)) for a in axes]
    scaled = {m: value / mass / prod(map(pow, radii, m)) for m, value in moments.items()}
    for degree in count(1):
        basis = list(graded_exponents(degree, ones))
        if any(m not in scaled for m in graded_exponents(2 * degree, ones)):
            break
        rows = [[scaled[_sum(a, b)] for b in basis] for a in basis]
        lower = [at for at, m in enumerate(basis) if sum(m) < degree]
        columns = pivoted_columns(rows, lower, floor, context)
        left = (row[at] - sum(c[at] ** 2 for c in columns.values()) for at, row in enumerate(rows))
        if max(left) <= floor:
            shifts = [[basis.index(_sum(basis[at], a)) for at in columns] for a in axes]
            points = _common_eigenvalues(columns, shifts, context)
            return [[x * radius for x, radius in zip(one, radii, strict=True)] for one in points]
    return []


def _common_eigenvalues(
    columns: Mapping[int, Sequence[Any]], shifts: Sequence[Sequence[int]], context: Any
) -> list[list[Any]]:
    """`shifts` has, for each variable, the rows of its products with the pivots' monomials."""

    def part(rows: Any) -> Any:
        return context.matrix([[column[at] for column in columns.values()] for at in rows])

    inverse = context.inverse(part(columns))
    products = [inverse * part(rows) for rows in shifts]
    random = Random(0)
    mixed = sum((one * random.uniform(1, 2) for one in products[1:]), products[0])
    vectors = context.eigsy((mixed + mixed.T) / 2)[1]
    return [
        [(v.T * one * v)[0] for one in products] for v in map(vectors.column, range(len(columns)))
    ]


def _sum(first: Monomial, second: Monomial) -> Monomial:
    return tuple(map(add, first, second))
