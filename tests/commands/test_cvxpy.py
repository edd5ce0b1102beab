"""CVXPY's problems, and the solver tests that ship with it, which are called in place."""

import pickle
from decimal import Decimal

import mpmath
import numpy as np
import pytest

import clusdp

cp = pytest.importorskip("cvxpy", reason="the extra cvxpy is not installed")
standard = pytest.importorskip("cvxpy.tests.solver_test_helpers")

FAMILIES = [standard.StandardTestLPs, standard.StandardTestSOCPs, standard.StandardTestSDPs]
# The others have integer variables.
CASES = [
    pytest.param(getattr(family, name), id=name)
    for family in FAMILIES
    for name in vars(family)
    if name.startswith("test_") and "_mi_" not in name
]
INFEASIBLE = ["test_lp_ineq_constraints", "test_lp_eq_constraints", "test_soc", "test_psd_cone"]


def solved(objective, constraints, **options):
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=clusdp.cvxpy_solver(), **options)
    return problem


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


@pytest.mark.parametrize("case", CASES)
def test_standard_case(case):
    case(solver=clusdp.cvxpy_solver())


@pytest.mark.parametrize("name", INFEASIBLE)
def test_standard_infeasible_case(name):
    getattr(standard.StandardTestInfeasibleProblems, name)(solver=clusdp.cvxpy_solver())


@pytest.mark.parametrize(("sense", "sign"), [(cp.Maximize, 1), (cp.Minimize, -1)])
def test_all_digits_have_the_users_sign_and_constant(sense, sign):
    X = cp.Variable((2, 2), PSD=True)
    gain = cp.trace(np.array([[1, 1], [1, 0]]) @ X) + 3
    problem = solved(sense(sign * gain), [cp.trace(X) == 1], digits=50)
    stats = problem.solver_stats.extra_stats
    assert abs(mpmath.mpf(str(stats["objective"])) - sign * (mpmath.phi + 3)) < 1e-49
    assert stats["trusted_digits"] >= 50
    assert stats["established"]
    assert abs(stats[X][0, 1] - 1 / mpmath.sqrt(5)) < 1e-24
    assert problem.value == pytest.approx(sign * 4.618033988749895)
    assert pickle.loads(pickle.dumps(problem.solution.opt_val)) == pytest.approx(problem.value)


def test_complex_variables():
    rho, H = cp.Variable((2, 2), hermitian=True), np.array([[1, 1j], [-1j, 0]])
    unit = cp.real(cp.trace(rho)) == 1
    problem = solved(cp.Maximize(cp.real(cp.trace(H @ rho))), [rho >> 0, unit], digits=40)
    stats = problem.solver_stats.extra_stats
    assert abs(mpmath.mpf(str(stats["objective"])) - mpmath.phi) < 1e-39
    assert abs(stats[rho][0, 1] - 1j / mpmath.sqrt(5)) < 1e-19
    assert unit.dual_value == pytest.approx(float(mpmath.phi))


@pytest.mark.parametrize("length", [1, 3, 8, 9, 30])
def test_a_long_second_order_cone_has_its_multiplier(length):
    x, c = cp.Variable(length), np.arange(1.0, length + 1)
    ball = cp.SOC(cp.Constant(1), x)
    stats = solved(cp.Minimize(c @ x), [ball]).solver_stats.extra_stats
    assert abs(mpmath.mpf(str(stats["objective"])) + mpmath.sqrt(c @ c)) < 1e-27
    assert ball.dual_value[0] == pytest.approx(np.linalg.norm(c))
    assert ball.dual_value[1].ravel() == pytest.approx(c)


def test_bounds_and_signs_of_variables():
    x, y = cp.Variable(2, bounds=[-1, np.array([2, np.inf])]), cp.Variable(nonpos=True)
    problem = solved(cp.Maximize(x[0] - x[1] + y), [x[0] <= np.inf, y <= -0.5])
    stats = problem.solver_stats.extra_stats
    assert stats["objective"] == Decimal("2.5")
    assert abs(stats[x][0] - 2) + abs(stats[y] + 0.5) < 1e-28


def test_rounded_dependencies_are_removed_by_default():
    x, row = cp.Variable(2, nonneg=True), np.array([0.1, 0.7])
    problem = solved(cp.Maximize(x[0]), [row @ x == 0.3, (row / 3) @ x == 0.3 / 3])
    assert problem.status == "optimal"
    assert problem.value == pytest.approx(3)


def test_verdicts():
    x, y = cp.Variable(), cp.Variable()
    assert solved(cp.Minimize(x), [x <= 1]).status == "unbounded"
    assert solved(cp.Minimize(y), [x <= 1]).status == "unbounded"
    assert solved(cp.Minimize(y), [x <= 1, x >= 2]).status == "infeasible"
    assert solved(cp.Minimize(x), [0 * x == 1, x >= 0]).status == "infeasible"
    assert solved(cp.Minimize(x + 0 * y), [x == 2]).value == pytest.approx(2)
    with pytest.warns(UserWarning, match="inaccurate"):
        assert solved(cp.Minimize(x), [x >= 1], max_iterations=1).status == "user_limit"


def test_a_semidefinite_variable_becomes_a_block(capsys):
    X = cp.Variable((12, 12), PSD=True)
    edges = [X[i, (i + 1) % 12] == 0 for i in range(12)]
    problem = solved(cp.Maximize(cp.sum(X)), [cp.trace(X) == 1, *edges], verbose=True)
    assert problem.value == pytest.approx(6)
    assert "as the dual, with 13 equations" in capsys.readouterr().err


def test_other_cones_and_unknown_options_are_refused():
    x = cp.Variable()
    with pytest.raises(cp.SolverError):
        solved(cp.Minimize(cp.exp(x)), [x >= 0])
    with pytest.raises(TypeError, match="'eps'"):
        solved(cp.Minimize(x), [x >= 0], eps=1e-9)
