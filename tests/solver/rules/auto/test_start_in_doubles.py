"""Our method starts in doubles where they can hold the problem, and nobody else sees them."""

from fractions import Fraction

import pytest
from checks import assert_encloses
from disguises import plain_problem
from known_answers import planted

import clusdp
from clusdp.solver.arithmetic.matrix import DOUBLE_BITS
from clusdp.solver.driver.answer import answer_of
from clusdp.solver.driver.loop import drive
from clusdp.solver.driver.observer import Observer
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.settings import SDPA_GMP, with_options


class Watcher(Observer):
    def __init__(self):
        self.in_doubles, self.seen = [], set()

    def factored(self, newton):
        self.in_doubles.append(newton.operator.bits is DOUBLE_BITS)

    def before_step(self, snapshot, state):
        self.seen |= {part.bits for part in (*snapshot.point, *state.point)}


def watched(problem, **options):
    watcher, prepared = Watcher(), PreparedProblem(problem, with_options(SDPA_GMP, options))
    return answer_of(drive(prepared, [watcher]), prepared), watcher


@pytest.mark.parametrize("digits", [3, 30])
def test_most_steps_are_in_doubles_and_the_verdict_is_not(digits):
    case = planted("optimal", 2)
    answer, watcher = watched(case.problem, digits=digits)
    assert_encloses(answer, case.optimum, digits)
    assert answer.established
    assert 2 * sum(watcher.in_doubles) > len(watcher.in_doubles)
    assert watcher.in_doubles == sorted(watcher.in_doubles, reverse=True)
    assert min(watcher.seen) == 128 <= answer.point.X.bits


@pytest.mark.parametrize("options", [{"precision": 64}, {"method": "sdpa"}])
def test_a_given_precision_and_the_other_rules_have_none(options):
    assert not any(watched(planted("optimal", 2).problem, **options)[1].in_doubles)


@pytest.mark.parametrize("power", [-400, -100, 100, 400])
def test_data_beyond_their_range(power):
    """The least x with x·1 ≥ s²."""
    s = Fraction(10) ** power
    entries = {(1, 1, 1, 1): 1, (0, 1, 2, 2): -1, (0, 1, 1, 2): s}
    answer, watcher = watched(plain_problem([2], [1], entries))
    assert_encloses(answer, s * s)
    assert not any(watcher.in_doubles)


def test_constraints_that_doubles_cannot_tell_apart_cost_no_step():
    """Y₁₁ + Y₂₂ = 2 and Y₁₁ + (1 + ε)Y₂₂ = 2 + ε leave Y₁₂ ≤ 1."""
    tiny = Fraction(1, 3 * 10**18)
    entries = {(t, 1, k, k): 1 for t in (1, 2) for k in (1, 2)} | {(2, 1, 2, 2): 1 + tiny}
    answer, watcher = watched(plain_problem([2], [2, 2 + tiny], entries | {(0, 1, 1, 2): 1}))
    assert_encloses(answer, 2)
    assert not any(watcher.in_doubles)


def test_run_that_stops_in_doubles_has_long_numbers():
    with pytest.warns(clusdp.SolveWarning):
        answer = clusdp.solve(planted("optimal", 2).problem, max_iterations=2)
    assert (answer.iteration, answer.precision, len(answer.Y) > 0) == (2, 64, True)
