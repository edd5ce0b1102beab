"""Our method from a given point, under a callback, and on any number of threads."""

from fractions import Fraction
from pathlib import Path

import pytest
from problems import RandomProblem, Recipe, largest_eigenvalue
from resuming import bits_of

from clusdp import Status, read_problem, solve
from clusdp.solver import start_point

EQUALITY = read_problem(Path(__file__).parent / "samples" / "checkpoint-1.dat-s")


def fibonacci(corner=1):
    return largest_eigenvalue([[corner, 1], [1, 0]])


def assert_eigenvalue(answer, corner=1, digits=30):
    low, high = (Fraction(answer.objective) + sign * Fraction(answer.error) for sign in (-1, 1))
    assert answer.trusted_digits >= digits
    assert low * (low - corner) < 1 < high * (high - corner)


@pytest.mark.parametrize("problem", [fibonacci(), EQUALITY], ids=["plain", "presolved"])
@pytest.mark.parametrize("digits", [30, 150])
def test_own_optimum_needs_no_step(problem, digits):
    first = solve(problem, digits=digits)
    again = solve(problem, start=first.point)
    assert (again.status, again.iteration) == (Status.OPTIMAL, 0)
    assert again.trusted_digits >= 30
    assert abs(Fraction(again.objective) - Fraction(first.objective)) <= again.error + first.error


@pytest.mark.parametrize("method", ["auto", "sdpa"])
def test_optimum_is_a_start_for_more_digits(method):
    finer = solve(fibonacci(), digits=150, start=solve(fibonacci(), method=method).point)
    assert_eigenvalue(finer, digits=150)
    assert finer.iteration < solve(fibonacci(), digits=150).iteration


@pytest.mark.parametrize("digits", [30, 150])
@pytest.mark.parametrize("change", ["1", "1e-3", "1e-20"])
def test_optimum_of_a_neighbour_costs_at_most_a_few_steps_more(change, digits):
    corner = 1 + Fraction(change)
    warm = solve(fibonacci(corner), start=solve(fibonacci(), digits=digits).point)
    assert_eigenvalue(warm, corner)
    assert warm.iteration <= solve(fibonacci(corner)).iteration + 3


@pytest.mark.parametrize("scale", ["1e-30", "1e30"])
def test_start_of_the_wrong_size_does_no_harm(scale):
    assert_eigenvalue(solve(fibonacci(), start=start_point(fibonacci(), scale=scale)))


def test_start_outside_the_cone_is_refused():
    start = solve(fibonacci(), digits=150).point
    with pytest.raises(ValueError, match="start's Y is not positive definite"):
        solve(fibonacci(), start=start._replace(Y=start.Y.times(-1)))


def test_callback_sees_each_iteration_once_while_the_precision_rises():
    states = []
    answer = solve(EQUALITY, digits=200, callback=states.append)
    assert [state.iteration for state in states] == list(range(answer.iteration + 1))
    assert states[0].precision < states[-1].precision
    assert bits_of(states[-1]) == bits_of(answer)


def test_any_number_of_threads_gives_the_same_bits():
    recipe = Recipe(blocks=((6, 2), (20, 1)), clusters=2, constraints=24, free=3)
    problem = RandomProblem(recipe, seed=1).problem
    one, *others = (solve(problem, digits=60, threads=threads) for threads in (1, 2, 5))
    assert one.status is Status.OPTIMAL
    assert [bits_of(other) for other in others] == [bits_of(one)] * 2
