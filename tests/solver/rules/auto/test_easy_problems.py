"""Problems that need tuning under SDPA's rules, at several sizes and scales."""

from fractions import Fraction
from math import factorial

import pytest
from checks import assert_encloses
from disguises import plain_problem

import clusdp
from clusdp import Model, Status, variables
from clusdp.converters.polynomial import laguerre_basis, pi

x, y = variables("x y")


def least_value(polynomial):
    model = Model()
    bound = model.free("t")
    model.maximise(bound)
    model.constrain_nonnegative(polynomial - bound)
    return model


def repeated_squares(count):
    """Minimise x₁ with x₁ ≥ 2 and xₖ₊₁ ≥ xₖ²."""
    entries = {(1, 1, 1, 1): 1, (0, 1, 1, 1): 2}
    for k in range(2, count + 1):
        entries |= {(k, k, 1, 1): 1, (k - 1, k, 1, 2): 1, (0, k, 2, 2): -1}
    return plain_problem([1] + [2] * (count - 1), [1] + [0] * (count - 1), entries)


@pytest.mark.parametrize("size", [Fraction(10) ** power for power in (-60, -34, 3, 50)])
def test_the_size_of_a_solution_an_optimum_or_a_row_is_no_obstacle(size):
    large_solution = {(0, 1, 1, 2): -size, (0, 1, 2, 2): -1, (1, 1, 1, 1): 1}
    large_optimum = {(0, 1, 1, 1): -200 * size, (1, 1, 1, 1): 1}
    odd_row = {(0, 1, 1, 1): size, (1, 1, 1, 1): size, (1, 1, 2, 2): 1}

    assert_encloses(clusdp.solve(plain_problem([2], [size**-2], large_solution)), 1)
    assert_encloses(clusdp.solve(plain_problem([-1], [1], large_optimum)), -200 * size)
    assert_encloses(clusdp.solve(plain_problem([-2], [1], odd_row)), 1)


@pytest.mark.parametrize("count", [3, 8, 10])
def test_a_huge_solution_is_not_taken_for_a_ray(count):
    answer = clusdp.solve(repeated_squares(count))
    assert_encloses(answer, 2)
    assert answer.point.x[count - 1] >= 2 ** (2 ** (count - 1)) * (1 - Fraction(1, 10**20))


@pytest.mark.parametrize("bound", [1, Fraction(10**50), Fraction(1, 10**50)])
def test_a_problem_without_an_objective_ends_at_exactly_0(bound):
    answer = clusdp.solve(plain_problem([-1], [0], {(0, 1, 1, 1): bound, (1, 1, 1, 1): 1}))
    assert (answer.status, answer.objective, answer.error, answer.advice) == (
        Status.OPTIMAL,
        0,
        0,
        None,
    )
    assert answer.point.x[0] >= bound * (1 - Fraction(1, 10**30))


@pytest.mark.parametrize("shift", [1000, 10**10, 10**60])
def test_a_shifted_parabola(shift):
    """The last has a leading coefficient that the model's first samples lose altogether."""
    assert_encloses(clusdp.solve(least_value((x - shift) ** 2 + 1)), 1)


@pytest.mark.parametrize("scale", [1, Fraction(1, 10**40), 10**40], ids=["1", "tiny", "huge"])
@pytest.mark.parametrize("polynomial", [x**2 + y**4, (1 - x) ** 2 + 100 * (y - x**2) ** 2], ids=str)
def test_a_minimum_of_0_gets_its_decimals(polynomial, scale):
    answer = clusdp.solve(least_value(polynomial * scale))
    assert (answer.status, answer.objective) == (Status.OPTIMAL, 0)
    assert answer.error <= min(1, 1000 * scale) / Fraction(10**30)


@pytest.mark.parametrize(
    ("degree", "bound"),
    [
        (7, "0.2575805370814495367036481152"),
        pytest.param(15, "0.25374042722106482353", marks=pytest.mark.slow),
    ],
)
def test_the_bound_of_cohn_and_elkies_in_monomials(degree, bound):
    """In dimension 8. The values are from SDPA's rules, with starts set by trial."""
    model, p = Model(), pi(256)
    a = [1, *model.free("a", 2 * degree + 1)]
    basis = laguerre_basis(2 * degree + 1, 3, p * x)
    terms = [factorial(k) / p**k * one for k, one in enumerate(basis)]
    model.constrain_nonnegative(sum(c * x**k for k, c in enumerate(a)), on=[x])
    model.constrain_nonnegative(-sum(c * t for c, t in zip(a, terms, strict=True)), on=[x - 1])
    model.minimise(p**4 / 24 / 2**8 * sum(c * t(x=0) for c, t in zip(a, terms, strict=True)))

    answer = clusdp.solve(model)
    assert answer.trusted_digits >= 30
    assert abs(Fraction(answer.objective) - Fraction(bound)) < Fraction(1, 10 ** (len(bound) - 2))
