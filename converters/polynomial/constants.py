"""π and algebraic numbers: fractions that a run refines, and that a proof takes exactly."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt
from typing import Any

from flint import arb, fmpq_poly

from ...solver.arithmetic.flint_precision import flint_precision
from ...solver.lazy_reals import LazyReal, lazy_real, recipe, refined
from ...solver.numbers import Number, exact
from ...solver.origins import BITS, Origin
from ...solver.precision import DEFAULT_PRECISION, carried_bits
from .polynomials import Polynomial, rational

_BITS = carried_bits(DEFAULT_PRECISION)


def pi(precision: int | None = None) -> Fraction:
    """π. With a `precision` it is rounded for good, finely enough for a model of so many bits."""
    return lazy_real(pi_to, _BITS) if precision is None else pi_to(carried_bits(precision))


def sqrt(value: Number, precision: int | None = None) -> Fraction:
    """√value. With a `precision` it is rounded for good, as `pi` is."""
    bits = _BITS if precision is None else carried_bits(precision)
    [number] = refined([exact(value)], bits)
    if number < 0:
        raise ValueError(f"expected a nonnegative number, found {value}")
    if precision is not None:
        return sqrt_to(number, bits)
    plain = Fraction(*map(isqrt, number.as_integer_ratio()))
    if type(number) is Fraction and plain**2 == number:
        return plain
    return LazyReal(sqrt_to(number, bits), Origin(sqrt_to, recipe(number), BITS))


def root(polynomial: Polynomial, near: Number) -> Fraction:
    """The real root that is nearest to `near`, of a rational polynomial in one variable."""
    if not isinstance(polynomial, Polynomial):
        raise TypeError(f"expected a polynomial, found {polynomial!r:.60}")
    if polynomial.origin or len(polynomial.occurring) != 1:
        raise ValueError(
            f"expected a rational polynomial in one variable, found {polynomial.brief()}"
        )
    terms = polynomial.over(polynomial.occurring).to_dict()
    whole = fmpq_poly([terms.get((k,), 0) for k in range(polynomial.degree + 1)])
    factors = [tuple(map(int, one.coeffs())) for one, _ in whole.numer().factor()[1]]
    roots = [(x, one, at) for one in factors for at, x in enumerate(real_roots(one, _BITS))]
    if not roots:
        raise ValueError(f"{polynomial.brief()} has no real root")
    value, factor, at = min(roots, key=lambda one: abs(one[0] - exact(near)))
    if len(factor) == 2:
        return Fraction(-factor[0], factor[1])
    return LazyReal(value, Origin(root_to, factor, at, BITS))


def pi_to(bits: int) -> Fraction:
    with flint_precision(bits):
        return exact(arb.pi())


def sqrt_to(number: Fraction, bits: int) -> Fraction:
    with flint_precision(bits):
        return exact(arb(rational(max(number, Fraction(0)))).sqrt())


def root_to(coefficients: Sequence[int], at: int, bits: int) -> Fraction:
    return real_roots(coefficients, bits)[at]


def real_roots(coefficients: Sequence[int], bits: int) -> list[Fraction]:
    with flint_precision(bits):
        every: Any = fmpq_poly(list(coefficients)).numer().complex_roots()
        return sorted(exact(one.real) for one, _ in every if one.imag == 0)
