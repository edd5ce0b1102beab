"""Ordinary and sampled polynomials, against exact arithmetic."""

import random
from fractions import Fraction

import flint
import mpmath
import pytest

from clusdp.converters.polynomial import (
    Polynomial,
    SampledPolynomial,
    SampleSet,
    pi,
    sqrt,
    variables,
)

x, y = variables("x y")
POINTS = [(Fraction(k, 7), Fraction(3 - k * k, 5)) for k in range(-3, 4)]


def assert_values(sampled, polynomial):
    for value, point in zip(sampled.values, sampled.samples, strict=True):
        exact = polynomial(*point).constant()
        assert abs(value - exact) <= abs(exact) / 2**300


@pytest.mark.parametrize(
    "half",
    [Fraction(1, 2), 0.5, "1/2", mpmath.mpf(0.5), flint.fmpq(1, 2), flint.arb(0.5)],
    ids=repr,
)
def test_every_kind_of_number_enters_exactly(half):
    assert half * x + x * half == x
    assert (half - x) + (x + half) == 1
    assert x / half == 2 * x


def test_variables_are_known_by_their_names():
    z, other_y = variables("z, y")
    assert (x + y) * (z - other_y) == x * z + y * z - x * y - y**2
    assert {y**2 + 1: "found"}[other_y**2 + 1] == "found"
    assert hash(x - x + 3) == hash(Polynomial(3)) == hash(3)


def test_substitution():
    p = x**2 * y - 3
    assert p(2, "1/4") == -2
    assert p(y, x) == p(x=y, y=x) == y**2 * x - 3
    assert p(y=x + 1) == x**3 + x**2 - 3
    assert p.degree == 3
    with pytest.raises(TypeError, match="one value for each"):
        p(1)
    with pytest.raises(TypeError, match="z is not one of"):
        p(z=1)


def test_irrational_numbers_follow_the_precision():
    assert abs(sqrt(2, 1000) ** 2 - 2) < Fraction(1, 2**1000)
    with mpmath.workprec(1100):
        assert abs(mpmath.sin(mpmath.mpf(pi(1000).numerator) / pi(1000).denominator)) < 2.0**-1000


def test_random_polynomials_have_their_exact_values():
    draw = random.Random(1).randrange
    polynomials = [
        sum(Fraction(draw(-99, 99), draw(1, 99)) * x ** draw(9) * y ** draw(9) for _ in range(12))
        for _ in range(10)
    ]
    polynomials += [x - x, x + 1 - x, (7 * x - 1) * y]
    for pair in zip(SampleSet([x, y], POINTS).evaluate(polynomials), polynomials, strict=True):
        assert_values(*pair)


@pytest.mark.parametrize("count", [5, 300])
def test_cancellation_costs_no_digits(count):
    [t] = variables("t")
    samples = SampleSet(t, [1 + Fraction(k, 3000) for k in range(count)])
    assert_values(samples.evaluate([(t - 1) ** 40])[0], (t - 1) ** 40)


def test_sampled_polynomials_mix_with_ordinary_ones():
    samples = SampleSet([x, y], POINTS)
    rows = flint.fmpq_mat([[flint.fmpq(*c.as_integer_ratio()) for c in p] for p in POINTS])
    u, v = samples.polynomials(rows.transpose(), [1, 1])
    mixed = 30 - (x * u**2 + v * y) / 3 + (y - u) * v
    assert_values(mixed, 30 - (x**3 + y**2) / 3 + (y - x) * y)
    assert mixed.degree == 3


def test_mistakes_with_samples_are_named():
    samples = SampleSet([x, y], POINTS)
    with pytest.raises(ValueError, match="different sample sets"):
        samples.evaluate([x])[0] + SampleSet([x, y], POINTS).evaluate([x])[0]
    with pytest.raises(ValueError, match="expected 7 values"):
        SampledPolynomial(samples, [1, 2], 1)
    with pytest.raises(ValueError, match="has the variable y"):
        SampleSet(x, [1, 2]).evaluate([x * y])
    with pytest.raises(ValueError, match="a coordinate for each"):
        SampleSet([x, y], [1, 2])
    with pytest.raises(ValueError, match="distinct variables"):
        SampleSet([x, 2 * y], POINTS)
