"""From feasible points to the claims of a certificate."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from functools import reduce

from flint import fmpq, fmpz_poly

from ...solver.arithmetic.flint_precision import flint_precision
from .certificate import Certificate, Claims
from .feasibility import Objective, feasible_objective
from .numbers import ZERO, Exact, NotProved, Ring
from .program import Program
from .sides import SIDES

OTHER_SIDE = {"dual": "primal", "primal": "dual"}


def check(certificate: Certificate, program: Program) -> Mapping[str, Objective]:
    """Raises NotProved unless all claims hold for this program. Returns each side's objective."""
    claims, objectives = certificate.claims, {}
    if claims == Claims():
        raise NotProved("the certificate claims nothing")
    with flint_precision(certificate.bits):
        program.ring.require_constants()
        for name, witness in certificate.witnesses.items():
            is_ray = claims.infeasible == OTHER_SIDE[name]
            try:
                objectives[name] = feasible_objective(SIDES[name](program), witness, is_ray)
            except NotProved as failure:
                raise NotProved(f"the {name} {'ray' if is_ray else 'point'}: {failure}") from None
        sign = certificate.statement.sign if certificate.statement else 1
        require_claims(claims, objectives, sign, program.ring)
    return objectives


def require_claims(
    claims: Claims, objectives: Mapping[str, Objective], sign: int, ring: Ring
) -> None:
    """The claims are about `sign` times the program's objective."""

    def of(name: str) -> Objective:
        if name not in objectives:
            raise NotProved(f"the certificate has no {name} point")
        return objectives[name]

    if claims.infeasible:
        # Along a ray, one side's objective passes any bound that a point of the other would give.
        exact, rest = of(OTHER_SIDE[claims.infeasible])
        gain = (ring.ball(exact) + rest) * (1 if claims.infeasible == "primal" else -1)
        if not gain > 0 or claims != Claims(infeasible=claims.infeasible):
            raise NotProved("the ray does not improve the objective, or comes with other claims")
    ends: list[tuple[str, Decimal | None, int]] = [
        ("lower", claims.lower, 1),
        ("upper", claims.upper, -1),
    ]
    for end, bound, direction in ends:
        if bound is not None:
            exact, rest = of("dual" if direction == sign else "primal")
            excess = ring.ball(sign * exact - fmpq(*bound.as_integer_ratio())) + sign * rest
            if not direction * excess >= 0:
                raise NotProved(f"the {end} bound does not follow from its point")
    if claims.is_exact or claims.minimal_polynomial is not None:
        (optimum, low), (other, high) = of("dual"), of("primal")
        if ring.reduced(optimum - other) or not (low.is_zero() and high.is_zero()):
            raise NotProved("the two sides' objectives are not exactly equal")
        if claims.minimal_polynomial is not None:
            _require_minimal(claims.minimal_polynomial, sign * optimum, ring)


def value_at(coefficients: tuple[int, ...], number: Exact, ring: Ring) -> Exact:
    return reduce(lambda total, c: ring.reduced(total * number + c), reversed(coefficients), ZERO)


def _require_minimal(coefficients: tuple[int, ...], number: Exact, ring: Ring) -> None:
    if len(coefficients) < 2 or coefficients[-1] <= 0 or value_at(coefficients, number, ring):
        raise NotProved("the optimum is not a root of the polynomial that is given for it")
    polynomial = fmpz_poly(list(coefficients))
    if polynomial.factor()[1] != [(polynomial, 1)]:
        raise NotProved("the optimum's polynomial has a factor")
