"""An error bar is called established only if feasible points of both sides span it."""

import random
from fractions import Fraction

import pytest
from checks import assert_encloses
from degenerate import hidden, member
from disguises import plain_problem
from known_answers import planted
from verdicts import answer_to, covers

import clusdp
from clusdp import Status
from clusdp.solver.driver.digits import Estimate

METHODS = pytest.mark.parametrize("method", ["auto", "sdpa", "sdpb"])


@METHODS
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_bounds_of_a_strictly_feasible_problem_enclose_its_optimum(method, seed):
    case = planted("optimal", seed)
    answer = clusdp.solve(case.problem, method=method, digits=20)
    assert answer.established
    lower, upper = answer.bounds
    assert lower <= case.optimum <= upper
    assert covers(answer.estimate, lower)
    assert covers(answer.estimate, upper)


@pytest.mark.parametrize("decades", [1, 3, 5])
def test_thin_interior_is_found(decades):
    """Maximise Y₂₂ with Y₁₁ + Y₂₂ + Y₃₃ = 1 and Y₂₂ + Y₃₃ = ε, so that no unit makes it wide."""
    thin = Fraction(1, 10**decades)
    entries = {(1, 1, k, k): 1 for k in (1, 2, 3)} | {(2, 1, 1, 1): 1, (0, 1, 2, 2): 1}
    answer = clusdp.solve(plain_problem([3], [1, 1 - thin], entries))
    assert_encloses(answer, thin)
    assert answer.established


@METHODS
def test_rounding_of_the_data_is_not_taken_for_an_interior(method):
    """Y₁₁ = 0.1, Y₂₂ = 0.2 and the trace 0.3 leave Y₃₃ = 0, but not in binary."""
    entries = {(3, 1, k, k): 1 for k in (1, 2, 3)} | {(1, 1, 1, 1): 1, (2, 1, 2, 2): 1}
    for right in (["0.1", "0.2", "0.3"], ["0.1", "0.7", "0.8"], ["0.3", "0.6", "0.9"]):
        problem = plain_problem([3], right, entries | {(0, 1, 1, 2): 1})
        rules = {"auto": clusdp.AutoRules, "sdpa": clusdp.SdpaRules, "sdpb": clusdp.SdpbRules}
        assert clusdp.solver.solve(problem, rules[method](), precision=512).bounds.lower is None


@pytest.mark.parametrize(
    ("family", "size", "status"),
    [("moments", 12, Status.UNDECIDED), ("weakly_infeasible_chain", 7, Status.DUAL_INFEASIBLE)],
)
def test_false_optimum_of_sdpas_rules_does_not_survive(family, size, status):
    known = member(family, size, 0)
    assert clusdp.solver.solve(known.problem).status is Status.OPTIMAL
    answer = answer_to(known, method="sdpa")
    assert (answer.status, answer.objective, answer.estimate) == (status, None, None)
    assert answer.advice == "--method auto"


def test_true_optimum_of_sdpas_rules_survives_without_an_interior():
    known = member("attained_chain", 2, 2)
    answer = answer_to(known, method="sdpa")
    assert answer.bounds.lower is None
    assert_encloses(answer, known.dual.value, 25)


@pytest.mark.parametrize("iterations", [20, 40, 80])
def test_run_that_ends_short_claims_only_what_has_survived(iterations):
    known = hidden(member("singular_chain", 6, 1), 1)
    answer = answer_to(known, max_iterations=iterations)
    assert answer.status is Status.ITERATION_LIMIT
    assert not answer.established
    assert answer.estimate is None or covers(answer.estimate, known.dual.value)


def test_constant_objective_is_established_only_by_a_feasible_point():
    feasible = plain_problem([2], [0], {(1, 1, 1, 1): 1, (1, 1, 2, 2): -1, (0, 1, 2, 2): -1})
    assert clusdp.solve(feasible).established
    known = hidden(member("singular_chain", 3, 0, mirror=True), 1)
    answer = answer_to(known._replace(b=[0] * len(known.b)), digits=5)
    assert answer.estimate.failing_sides == ("primal",)


def test_printed_bar_covers_the_whole_doubt():
    rng = random.Random(1)
    for _ in range(300):
        middle = Fraction(rng.randint(-(10**9), 10**9), 10 ** rng.randint(0, 12))
        doubt = Fraction(rng.randint(1, 999), 10 ** rng.randint(0, 14))
        estimate = Estimate.around(middle, doubt)
        assert covers(estimate, middle - doubt)
        assert covers(estimate, middle + doubt)
        assert estimate.unit <= 20 * doubt
