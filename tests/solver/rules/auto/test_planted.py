"""Seeded optima and rays come back, in whatever units they are written."""

from fractions import Fraction

import pytest
from checks import assert_encloses, assert_optimal, assert_ray
from known_answers import planted

import clusdp
from clusdp import Status

pytestmark = pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")


@pytest.mark.parametrize("decades", [0, 40])
@pytest.mark.parametrize("seed", [*range(20), 94])  # the last looks dependent in the wrong units
def test_an_optimum_comes_back(seed, decades):
    case = planted("optimal", seed, decades)
    answer = clusdp.solve(case.problem)

    assert_encloses(answer, case.optimum)
    assert_optimal(case.problem, answer)


@pytest.mark.parametrize("digits", [1, 8, 100, 300])
@pytest.mark.parametrize("seed", range(20, 23))
def test_the_digits_are_those_asked_for(seed, digits):
    case = planted("optimal", seed, 10)
    assert_encloses(clusdp.solve(case.problem, digits=digits), case.optimum, digits)


@pytest.mark.parametrize("decades", [0, 40])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("side", ["primal", "dual"])
def test_a_certificate_comes_back(side, seed, decades):
    problem = planted(side, seed, decades).problem
    with pytest.warns(clusdp.SolveWarning, match=f"{side} infeasible"):
        answer = clusdp.solve(problem)

    assert answer.status is Status[f"{side.upper()}_INFEASIBLE"]
    assert answer.ray.infeasible_side == side
    assert_ray(problem, answer.ray)


@pytest.mark.parametrize("seed", range(5))
def test_units_hardly_change_the_way_to_a_given_relative_gap(seed):
    def iterations(decades):
        case = planted("optimal", seed, decades)

        def is_near(state):
            return state.measures.mu < case.unit / 10**8

        return clusdp.solve(case.problem, callback=is_near).iteration

    assert abs(iterations(40) - iterations(0)) <= 3


@pytest.mark.parametrize("seed", range(6))
def test_a_run_that_may_not_raise_its_precision_keeps_the_digits_that_it_has(seed):
    case = planted("optimal", seed)
    with pytest.warns(clusdp.SolveWarning):
        answer = clusdp.solve(case.problem, digits=200, precision=64, max_precision=256)

    assert "--max-precision" in answer.advice
    # Without an interior, only those that have survived a fall of the residuals are claimed.
    assert answer.estimate.digits >= (25 if answer.established else 3)
    assert abs(Fraction(answer.estimate.value) - case.optimum) <= answer.estimate.unit
