"""Approximate Fekete points, their orthonormal basis, and the way back to polynomials."""

from fractions import Fraction
from itertools import combinations_with_replacement
from operator import mul, sub
from random import Random

import numpy as np
import pytest

from clusdp.converters.polynomial import (
    FeketePoints,
    Model,
    SampleSet,
    chebyshev_basis,
    chebyshev_points,
    monomial_basis,
    variables,
)
from clusdp.solver.arithmetic.doubles import scaled_doubles
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

x, y, z = variables("x y z")


def square(degree):
    return SampleSet([x, y], chebyshev_points(degree, (-1, 1), (-1, 1)))


def value(polynomial, point):
    return polynomial(**dict(zip(polynomial.names, point, strict=False))).constant()


def assert_orthonormal_and_graded(fekete, given):
    """In exact arithmetic: the rows are Gram-Schmidt's of the given polynomials."""
    rows = [one.values for one in fekete.basis()]
    exact = [[value(one, point) for point in fekete.samples] for one in given]
    assert [one.degree for one in fekete.basis()] == [one.degree for one in given]
    for k, row in enumerate(rows):
        assert abs(sum(map(mul, row, row)) - 1) < 1e-88
        for other, lower in zip(rows[:k], exact, strict=False):
            assert abs(sum(map(mul, row, other))) < 1e-88
            assert abs(sum(map(mul, row, lower))) < max(map(abs, lower)) / 10**88


def test_the_basis_is_orthonormal_and_graded():
    given = monomial_basis(4, x, y)
    fekete = FeketePoints(square(8), given)
    assert len(fekete.basis(2)) == 6
    assert len(fekete.samples) == 15
    assert_orthonormal_and_graded(fekete, given)


def test_the_points_interpolate_well():
    candidates = square(24)
    fekete = FeketePoints(candidates, lambda x, y: monomial_basis(10, x, y))

    def vandermonde(samples):
        return np.array(chebyshev_basis(10, *np.array(samples.points, dtype=float).T))

    lagrange = np.linalg.solve(vandermonde(fekete.samples), vandermonde(candidates))
    # True Fekete points have a Lebesgue constant of at most their number.
    assert abs(lagrange).sum(axis=0).max() < len(fekete.samples)


def test_the_choice_does_not_depend_on_the_basis_however_ill_conditioned():
    candidates = SampleSet([x, y], chebyshev_points(12, (999, 1001), (999, 1001)))
    good = FeketePoints(candidates, chebyshev_basis(8, x - 1000, y - 1000))
    bad = FeketePoints(candidates, lambda x, y: monomial_basis(8, x, y))  # a condition above 1e48

    assert bad.samples.points == good.samples.points
    for one, other in zip(good.basis(), bad.basis(), strict=True):
        assert max(map(abs, map(sub, one.values, other.values))) < 1e-88


def test_invariants_get_a_minimal_set():
    axis = [point for [point] in chebyshev_points(5)]
    candidates = SampleSet([x, y, z], combinations_with_replacement(axis, 3))

    def invariants(x, y, z):
        return monomial_basis(5, x + y + z, x * y + x * z + y * z, x * y * z, weights=[1, 2, 3])

    fekete = FeketePoints(candidates, invariants)
    assert len(fekete.samples) == 1 + 1 + 2 + 3 + 4 + 5  # partitions into at most three parts
    assert_orthonormal_and_graded(fekete, invariants(x, y, z))


def test_the_reverse_transformation_recovers_coefficients_in_the_given_order():
    random = Random(1)
    given = monomial_basis(12, x + 50)
    random.shuffle(given)
    weights = [random.randint(-9, 9) for _ in given]
    fekete = FeketePoints(SampleSet(x, chebyshev_points(30)), given)

    found = fekete.coefficients(sum(map(mul, given, weights)))
    assert max(abs(a - b) for a, b in zip(found, weights, strict=True)) < 1e-40

    for sampled in fekete.basis()[::4]:
        ordinary = fekete.polynomial(sampled)
        assert ordinary.degree == sampled.degree
        for point, expected in zip(fekete.samples, sampled.values, strict=True):
            assert abs(value(ordinary, point) - expected) < 1e-88


def test_a_model_takes_the_points_and_the_basis():
    fekete = FeketePoints(square(6), monomial_basis(4, x, y))
    model = Model()
    least = model.free("least")
    model.maximise(least)
    model.constrain_nonnegative(x**4 + y**4 - 4 * x * y - least, basis=fekete.basis(2))
    assert abs(model.solve().objective + 2) < 1e-28


@pytest.mark.parametrize(
    ("points", "basis", "message"),
    [
        ([(k, k * k) for k in range(9)], monomial_basis(2, x, y), "not unisolvent.*polynomial 3 "),
        ([(0, k) for k in range(9)], [x, y], "not unisolvent.*polynomial 0 "),
        ([(k, k**3) for k in range(9)], [1, x, y, x / 3 + y], "dependent.*polynomial 3 "),
        ([(0, 0), (1, 2)], [1, x, y], "expected 1 to 2 basis polynomials"),
        ([(0, 0)], [], "found 0"),
    ],
)
def test_mistakes_are_named(points, basis, message):
    with pytest.raises(ValueError, match=message):
        FeketePoints(SampleSet([x, y], points), basis)


def test_a_sampled_basis_is_refused():
    candidates = square(2)
    with pytest.raises(TypeError, match="function of the variables"):
        FeketePoints(candidates, candidates.evaluate([1, x]))


@pytest.mark.parametrize("count", [1, 15, 16, 50])
@pytest.mark.parametrize("power", [0, -5000, 5000])
def test_doubles_are_scaled_into_range(count, power):
    random = Random(count)
    values = [Fraction(-3, 4), 0, *(Fraction(random.uniform(-1, 1)) for _ in range(count))][:count]
    scaled = [one * Fraction(2) ** power for one in values]
    found = scaled_doubles(BlockMatrix.from_fractions([Shape(count, 1)], scaled, 192))
    assert abs(found - np.array(values, dtype=float)).max() <= 2.0**-53
