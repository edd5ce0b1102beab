"""The classical bases against python-flint's and closed formulas, and the points' unisolvence."""

from fractions import Fraction
from math import comb, factorial

import pytest
from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from clusdp.converters.polynomial import (
    SampleSet,
    chebyshev_basis,
    chebyshev_points,
    gegenbauer_basis,
    laguerre_basis,
    laguerre_points,
    monomial_basis,
    simplex_points,
    variables,
)

X = fmpq_poly([0, 1])


def rational(value):
    return fmpq(value.numerator, value.denominator)


def vandermonde_rank(points, degree):
    return fmpq_mat([monomial_basis(degree, *map(rational, point)) for point in points]).rank()


def test_monomials_come_in_order_of_weighted_degree():
    x, y = variables("x y")
    assert monomial_basis(2, x, y) == [1, x, y, x * x, x * y, y * y]
    assert monomial_basis(3, x, y, weights=[1, 2]) == [1, x, x * x, y, x**3, x * y]
    assert monomial_basis(-1, x) == []


def test_chebyshev_polynomials_are_flints():
    assert chebyshev_basis(12, X) == [fmpq_poly(fmpz_poly.chebyshev_t(k)) for k in range(13)]
    x, y = variables("x y")
    assert chebyshev_basis(3, x, y)[6:8] == [4 * x**3 - 3 * x, (2 * x * x - 1) * y]


@pytest.mark.parametrize("dimension", [3, 5, 9])
def test_gegenbauer_polynomials_are_orthogonal_on_the_sphere(dimension):
    basis = gegenbauer_basis(7, dimension, X)
    weight = (1 - X * X) ** ((dimension - 3) // 2)
    for k, one in enumerate(basis):
        assert (one.degree(), one(1)) == (k, 1)
        for other in basis[:k]:
            integral = (one * other * weight).integral()
            assert integral(1) == integral(-1)


def test_gegenbauer_polynomials_take_a_squared_norm():
    x, r = variables("x r")
    scaled = gegenbauer_basis(6, 4, x * r, squared_norm=r * r)
    assert scaled == [one * r**k for k, one in enumerate(gegenbauer_basis(6, 4, x))]


@pytest.mark.parametrize("alpha", [0, 3, Fraction(-1, 2), Fraction(21, 2)])
def test_laguerre_polynomials_have_their_closed_form(alpha):
    for k, one in enumerate(laguerre_basis(9, alpha, X)):
        coefficients = []
        for i in range(k + 1):
            value = Fraction((-1) ** i, factorial(i) * factorial(k - i))
            for j in range(i + 1, k + 1):
                value *= alpha + j
            coefficients.append(rational(value))
        assert one == fmpq_poly(coefficients)


@pytest.mark.parametrize(
    "family",
    [
        lambda x: monomial_basis(5, x),
        lambda x: chebyshev_basis(5, x),
        lambda x: gegenbauer_basis(5, 6, x),
        lambda x: laguerre_basis(5, "1/2", x),
    ],
)
def test_a_basis_takes_polynomials_sampled_polynomials_and_numbers(family):
    [x] = variables("x")
    [sampled] = SampleSet(x, [2]).evaluate([x * x - 1])
    expected = family(3)
    assert [one(2).constant() for one in family(x * x - 1)] == expected
    for k, (one, value) in enumerate(zip(family(sampled), expected, strict=True)):
        assert one.degree == 2 * k
        assert abs(one.values[0] - value) < 1e-85


def test_points_are_near_the_zeros_that_they_are_named_for():
    with ctx.workprec(200):
        for points, polynomial in [
            (chebyshev_points(8, (1, 5)), lambda x: ((x - 3) / 2).chebyshev_t(9)),
            (laguerre_points(8, start=3, decay="1/2"), lambda x: ((x - 3) / 2).laguerre_l(9)),
        ]:
            assert len(set(points)) == 9
            for [point] in points:
                x = arb(rational(point))
                assert polynomial(x - 1e-8) * polynomial(x + 1e-8) < 0


@pytest.mark.parametrize(("degree", "dimension"), [(0, 2), (1, 1), (5, 2), (4, 3)])
def test_simplex_and_chebyshev_points_are_unisolvent(degree, dimension):
    size = comb(degree + dimension, degree)
    simplex = simplex_points(degree, dimension)
    assert all(min(point) >= 0 and sum(point) <= 1 for point in simplex)
    assert len(simplex) == vandermonde_rank(simplex, degree) == size
    grid = chebyshev_points(degree, *[(-1, "1/2")] * dimension)
    assert len(grid) == (degree + 1) ** dimension
    assert vandermonde_rank(grid, degree) == size


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: monomial_basis(2), "at least one variable"),
        (lambda: monomial_basis(2, X, weights=[1, 2]), "2 weights for 1 variables"),
        (lambda: chebyshev_basis(2, X, weights=[0]), "weights must be positive"),
        (lambda: gegenbauer_basis(2, 1, X), "dimension of 2 or more"),
        (lambda: chebyshev_points(-1), "degree must not be negative"),
        (lambda: chebyshev_points(2, (1, 1)), "positive length"),
        (lambda: laguerre_points(2, decay=0), "decay must be positive"),
        (lambda: simplex_points(2, 0), "dimension must be positive"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
