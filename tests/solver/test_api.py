"""Solving through the public API. Every answer is checked in exact arithmetic."""

import subprocess
import sys
from fractions import Fraction

import checks
import mpmath
import pytest
from problems import largest_eigenvalue, pentagon_theta, quartic_minimum

from clusdp.solver import ProblemBuilder, SdpaRules, Status, solve, start_point
from clusdp.solver.numbers import exact

KNOWN = {
    "golden": (lambda: largest_eigenvalue([[1, 1], [1, 0]]), lambda: +mpmath.phi),
    "pentagon": (pentagon_theta, lambda: mpmath.sqrt(5)),
    "quartic": (quartic_minimum, lambda: -3 / mpmath.cbrt(16)),
}


@pytest.mark.parametrize("digits", [20, 60, 150])
@pytest.mark.parametrize("name", KNOWN)
def test_known_optimum_has_the_requested_digits(name, digits):
    make, optimum = KNOWN[name]
    problem, tolerance = make(), Fraction(1, 10**digits)
    rules = SdpaRules(gap=tolerance, feasibility=tolerance, max_iterations=300)

    result = solve(problem, rules, precision=8 * digits)

    checks.assert_optimal(problem, result, tolerance)
    # Read at mpmath's default precision, which must not cut the digits.
    found = [exact(result.primal_objective), exact(result.dual_objective)]
    with mpmath.workdps(digits + 20):
        assert all(abs(value - exact(optimum())) < 10 * tolerance for value in found)


class Interleaved:
    """Two clusters given out of order, a slack vector across both, and a block in neither."""

    def __init__(self):
        self.builder = builder = ProblemBuilder()
        self.idle, self.B, self.A = (builder.psd_block(size) for size in (3, 1, 2))
        self.s, self.y = builder.diagonal_block(3), builder.free_variable()
        A, B, s, y = self.A, self.B, self.s, self.y
        self.constraints = [
            builder.constrain(A[0, 0] + s[2], 4),
            builder.constrain(B[0, 0] + y, 5),
            builder.constrain(A[1, 1], 9),
            builder.constrain(B[0, 0] - s[0], 2),
        ]
        idle = sum(self.idle[i, i] for i in range(3))
        builder.maximise(2 * A[0, 1] + 7 * y - idle - 6 * s[1] + 100)


def assert_near(found, wanted):
    entries = [*found] if isinstance(found, mpmath.matrix | list) else [found]
    for entry, value in zip(entries, wanted, strict=True):
        assert abs(exact(entry) - Fraction(value)) < Fraction(1, 10**12)


def test_handles_find_their_values_whatever_the_order():
    made = Interleaved()
    problem = made.builder.build()

    result = solve(problem)

    checks.assert_optimal(problem, result)
    assert_near(result.dual_objective, [133])
    assert_near(made.A.Y(result), [4, 6, 6, 9])
    assert_near(made.A.X(result), ["3/2", -1, -1, "2/3"])
    assert_near(made.B.Y(result), [2])
    assert_near(made.idle.X(result), [1, 0, 0, 0, 1, 0, 0, 0, 1])
    assert_near(made.s.Y(result), [0, 0, 0])
    assert_near(made.s.X(result), [7, 6, "3/2"])
    assert_near(made.y.y(result), [3])
    assert_near([constraint.x(result) for constraint in made.constraints], ["3/2", 7, "2/3", -7])
    assert exact(made.y.y(result)) == result.point.y[0]


def test_results_of_earlier_builds_stay_readable():
    made = Interleaved()
    before = solve(made.builder.build())
    added = made.builder.constrain(made.A[0, 1] + made.B[0, 0], 7)
    after = solve(made.builder.build())

    assert_near(made.A.Y(before)[0, 1], [6])
    assert_near(made.A.Y(after)[0, 1], [5])
    with pytest.raises(ValueError, match="after the solved problem was built"):
        added.x(before)
    with pytest.raises(ValueError, match="not of a problem that this builder built"):
        made.A.Y(solve(pentagon_theta()))


def test_run_starts_from_values_given_by_handle():
    made = Interleaved()
    problem, states = made.builder.build(), []
    start = made.builder.start_point(
        x={made.constraints[1]: "0.5"},
        X={made.s: [10, 20, 30]},
        y={made.y: -2},
        Y={made.A: [[20, 1], [1, 30]]},
        scale=50,
    )

    result = solve(problem, start=start, callback=states.append)

    checks.assert_optimal(problem, result)
    first = states[0]
    assert_near([constraint.x(first) for constraint in made.constraints], [0, "0.5", 0, 0])
    assert_near(made.s.X(first), [10, 20, 30])
    assert_near(made.y.y(first), [-2])
    assert_near(made.A.Y(first), [20, 1, 1, 30])
    assert_near(made.A.X(first), [50, 0, 0, 50])


def test_a_result_can_be_refined():
    problem = pentagon_theta()
    rough = solve(problem, SdpaRules(gap="1e-10"))

    refined = solve(problem, start=rough.point)

    checks.assert_optimal(problem, refined)
    assert refined.iteration < solve(problem).iteration


def test_start_that_is_not_positive_definite_is_refused():
    problem = largest_eigenvalue([[1, 1], [1, 0]])
    with pytest.raises(ValueError, match="positive definite"):
        solve(problem, start=start_point(problem, Y=[[[1, 2], [2, 1]]]))


def test_callback_sees_every_iterate_with_its_true_measures():
    problem, states = quartic_minimum(), []

    result = solve(problem, callback=states.append)

    assert [state.iteration for state in states] == list(range(result.iteration + 1))
    assert states[-1].point.Y.fractions() == result.point.Y.fractions()
    for state in states[::5]:
        true = checks.measure(problem, state.point)
        assert true.definite
        for name in ("primal_objective", "dual_objective", "primal_error", "dual_error", "gap"):
            assert abs(exact(getattr(state, name)) - getattr(true, name)) < Fraction(1, 10**60)


@pytest.mark.parametrize("last", [0, 3])
def test_callback_stops_the_run(last):
    result = solve(pentagon_theta(), callback=lambda state: state.iteration == last)
    assert (result.status, result.iteration) == (Status.STOPPED, last)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(pentagon_theta(), callback=lambda state: 1 // state.iteration)


def test_iteration_limit():
    result = solve(pentagon_theta(), SdpaRules(max_iterations=4))
    assert (result.status, result.iteration) == (Status.ITERATION_LIMIT, 4)


@pytest.mark.parametrize(
    ("corner", "verdicts"),
    [
        (-1, {Status.PRIMAL_UNBOUNDED, Status.DUAL_INFEASIBLE}),
        (1, {Status.DUAL_UNBOUNDED, Status.PRIMAL_INFEASIBLE}),
    ],
)
def test_infeasible_and_unbounded_problems_are_told_apart(corner, verdicts):
    builder = ProblemBuilder()
    Y = builder.psd_block(2)
    builder.constrain(Y[0, 0], corner)
    builder.maximise(corner * Y[1, 1])

    assert solve(builder.build()).status in verdicts


def test_building_and_solving_import_no_numerical_library():
    script = (
        "import sys; from clusdp.solver import ProblemBuilder, solve\n"
        "b = ProblemBuilder(); Y = b.psd_block(2); b.constrain(Y.rank_one([1, 2]), 1)\n"
        "b.maximise(-Y[0, 0] - Y[1, 1]); solve(b.build())\n"
        "print(sorted({'numpy', 'scipy', 'mpmath', 'flint'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
