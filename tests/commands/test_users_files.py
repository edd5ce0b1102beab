"""SDPA files as real programs write them."""

from fractions import Fraction
from math import isqrt

import pytest
from checks import measure

from clusdp.commands.sdpa_gmp import main
from clusdp.converters import read_problem, solve
from clusdp.sdpa_io import read_data, read_result
from clusdp.solver import Status


def root(square):
    return Fraction(isqrt(square * 10**80), 10**40)


@pytest.fixture
def run(shared_data, tmp_path, capsys):
    def run(name):
        path = shared_data / "users" / f"{name}.dat-s.xz"
        assert main(["-ds", str(path), "-o", str(tmp_path / "result")]) == 0
        result = read_result(tmp_path / "result")
        value = sum(c * x for c, x in zip(read_data(path).objective, result.x, strict=True))
        return result.phase, value, capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("name", "optimum", "error"),
    [
        ("mpyalmip_gmp", Fraction("-4.24539837571739"), 1e-14),  # the digits of the reference
        ("npa_chsh_4", -root(8), 1e-28),
        ("ncpol2sdpa_chsh", -root(8), 1e-28),
        ("trto2", 12800, 2e-26),  # the gap of 1e-30 is relative
        ("csdp_written", Fraction("2.75"), 1e-28),
        ("picos_theta_c5", -root(5), 1e-28),
    ],
)
def test_optima(run, name, optimum, error):
    phase, value, _ = run(name)
    assert phase == "pdOPT"
    assert abs(value - optimum) <= error


def test_problems_with_no_interior_point(run):
    assert abs(run("qre_2_4")[1] - Fraction("9.4138283688542")) < 1e-13
    assert abs(run("moi_issue_1541")[1]) < 1e-14


def test_a_variable_in_no_matrix(run):
    phase, value, out = run("clrs_empty_constraint")
    assert (phase, abs(value - 30) < 1e-28) == ("pdOPT", True)
    assert "Removed constraint 3, which is empty :: " in out


@pytest.mark.slow
def test_a_large_moment_problem(shared_data):
    problem = read_problem(shared_data / "users" / "npa_i3322_3.dat-s.xz")
    result = solve(problem)
    exact = measure(problem, result.point)
    assert result.status is Status.OPTIMAL
    assert exact.definite
    assert max(exact.primal_error, exact.dual_error, exact.gap) <= 1e-30
