"""What sums of squares lose beside nonnegativity, for a model that has found no optimum."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from .identities import degree_of, occurring
from .quadratic_module import default_degree
from .statements import Statement

_MOST_NAMED = 3


def why_it_may_fail(statements: Sequence[Statement]) -> str:
    numbered = ((number, _loss(one)) for number, one in enumerate(statements, 1))
    hints = (f"Constraint {number} {loss}." for number, loss in numbered if loss)
    return " ".join(islice(hints, _MOST_NAMED))


def _loss(statement: Statement) -> str | None:
    """None where the two are known to be the same."""
    terms, (on, degree, *_) = list(statement.terms()), statement.choices
    needed = degree_of(terms)
    if statement.kind == "equation" or not needed:
        return None
    samples = (getattr(one, "samples", None) for term in terms for one in term.coefficients())
    names = {*occurring([*(one for term in terms for one in term.coefficients()), *on])}
    names.update(name for one in set(samples) if one for name in one.names)
    degree = default_degree(needed, on, len(names)) if degree is None else degree
    degrees = [g.degree for g in on if g.degree]
    if unused := [g for g in on if g.degree > degree]:
        return f"leaves out {unused[0].brief()} at degree {degree}: try degree={max(degrees)}"
    is_scalar_quadratic = needed <= 2 and (statement.kind == "inequality" or not statement.shape)
    if (
        len(degrees) < 2
        and max(degrees, default=0) <= 2
        and (len(names) == 1 or is_scalar_quadratic)
    ):
        return None
    lead = "asks for sums of squares, which is more than nonnegativity"
    higher = f"degree={degree + 2 - degree % 2}"
    if len(degrees) > 1:
        first, second = (g.brief() for g in on[:2])
        return f"{lead}: add products to on, such as ({first})*({second}), or try {higher}"
    if degrees:
        return f"{lead}: try {higher}, and if the set is unbounded, a ball in on"
    return (
        f"{lead}, and without on no degree helps: multiply it by 1 plus the squares of the "
        "variables, or put a ball in on"
    )
