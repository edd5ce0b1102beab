"""SDPLIB and the three-point bounds, against SDPA-GMP's results."""

from fractions import Fraction

import pytest
from references import THREE_POINT, assert_digits, sdplib_row

from clusdp.converters import read_problem, solve
from clusdp.converters.sdpa.runs import phase_name
from clusdp.solver import SdpaRules
from clusdp.solver.arithmetic.backend import backend_names

QUICK = "truss1 truss2 truss4 truss5 control1 control2 theta1 mcp100 hinf2 hinf6 hinf9"
LARGE = "truss8 control3 control4 theta2 theta3 mcp124-1 mcp250-1 arch0"


def slow(names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names.split()]


def solved(path, threads=None, callback=None):
    problem = read_problem(f"{path}.dat-s.xz")
    return solve(problem, SdpaRules().in_doubles(), threads=threads, callback=callback)


def assert_optimum(result, optimum, iterations):
    assert phase_name(result) == "pdOPT"
    assert abs(result.iteration - iterations) <= 3
    assert_digits(result.measures.primal_objective, optimum, 28)
    assert_digits(result.measures.dual_objective, optimum, 28)


@pytest.mark.parametrize("name", [*QUICK.split(), *slow(LARGE)])
def test_sdplib_optima(shared_data, name):
    row = sdplib_row(shared_data, name)
    result = solved(shared_data / "sdplib" / name)
    assert_optimum(result, Fraction(row["objValPrimal"]), int(row["iterations"]))


@pytest.mark.parametrize(
    "name", ["sampled-4", "coefficients-5", *slow("sampled-5 sampled-6 coefficients-7")]
)
def test_three_point_optima(shared_data, name):
    assert_optimum(solved(shared_data / "threepoint" / name), *THREE_POINT[name])


@pytest.mark.parametrize("name", ["infp1", "infd1", "hinf1"])
def test_problems_without_an_optimum_end_as_recorded(shared_data, name):
    row, result = sdplib_row(shared_data, name), solved(shared_data / "sdplib" / name)
    assert (phase_name(result), result.iteration) == (row["phase"], int(row["iterations"]))


@pytest.mark.parametrize("name", ["qap5", *slow("qap7 gpp100")])
def test_problems_without_an_interior_get_at_least_as_far(shared_data, name):
    row, result = sdplib_row(shared_data, name), solved(shared_data / "sdplib" / name)
    gap = Fraction(row["relative_gap"])
    assert phase_name(result) in ("pdOPT", "pdFEAS", row["phase"])
    assert result.assessment.gap <= gap
    assert abs(result.measures.primal_objective / Fraction(row["objValPrimal"]) - 1) <= 2 * gap


@pytest.mark.parametrize("backend", backend_names())
def test_every_backend_finds_the_optimum(shared_data, monkeypatch, backend):
    monkeypatch.setenv("CLUSDP_BACKEND", backend)
    row = sdplib_row(shared_data, "control1")
    result = solved(shared_data / "sdplib" / "control1")
    assert_optimum(result, Fraction(row["objValPrimal"]), int(row["iterations"]))


@pytest.mark.parametrize("name", ["sdplib/theta1", "sdplib/truss2", "threepoint/sampled-4"])
def test_threads_do_not_change_a_bit(shared_data, name):
    def after_some_steps(threads):
        result = solved(shared_data / name, threads=threads, callback=lambda s: s.iteration == 25)
        return [[part.dyadic(at) for at in range(len(part))] for part in result.point]

    assert after_some_steps(1) == after_some_steps(2) == after_some_steps(3)
