"""The claims that feasible points bear out, rounded outward."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from flint import fmpq

from ..solver.numbers import rounded
from .checker.certificate import Claims
from .checker.feasibility import Objective
from .checker.numbers import Ring
from .rounding.fields import Field, dyadic

_FURTHER_DIGITS = 2


def claims_of(
    objectives: Mapping[str, Objective], sign: int, ring: Ring, digits: int, is_exact: bool
) -> Claims:
    """Of `sign` times the program's objective."""
    ends = {}
    for side, (exact, rest) in objectives.items():
        is_upper = (side == "primal") == (sign > 0)
        ball = sign * (ring.ball(exact) + rest)
        end = dyadic(ball.upper() if is_upper else ball.lower())
        if type(exact) is fmpq and rest.is_zero():
            end = sign * exact
        ends["upper" if is_upper else "lower"] = _outward(end, digits + _FURTHER_DIGITS, is_upper)
    claims = Claims(ends.get("lower"), ends.get("upper"), is_exact=is_exact)
    if is_exact:
        polynomial = Field(ring).minimal_polynomial(sign * objectives["dual"].exact)
        return claims._replace(minimal_polynomial=polynomial)
    return claims


def _outward(value: fmpq, digits: int, is_up: bool) -> Decimal:
    """A value that fits in the digits stays as it is. Any other keeps clear of rounding."""
    if not value:
        return Decimal(0)
    place = rounded(Fraction(int(value.p), int(value.q)), digits).adjusted() + 1 - digits
    units = value / fmpq(10) ** place
    if units.q == 1:
        return rounded(Fraction(int(value.p), int(value.q)), digits + 1)
    room = fmpq(1, 100)
    whole = (units + room).ceil() if is_up else (units - room).floor()
    return Decimal(f"{whole}e{place}")
