"""Libraries from PyPI that call `sdpa_gmp` or write its input, run as their users run them."""

import os
import sys
from fractions import Fraction

import numpy as np
import pytest
from sdpa_samples import saved

from clusdp.commands.sdpa_gmp import main
from clusdp.compat_suite.verify import verify

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::SyntaxWarning")

SCRIPT = "import sys; from clusdp.commands.sdpa_gmp import main; sys.exit(main())"


@pytest.fixture(autouse=True, params=["sdpa", "auto"])
def executable(tmp_path, monkeypatch, request):
    """Our command, first on PATH under the name that Irene looks for."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLUSDP_METHOD", request.param)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    path = saved(tmp_path / "sdpa", f"#!/bin/sh\nexec '{sys.executable}' -c '{SCRIPT}' \"$@\"\n")
    path.chmod(0o755)
    return str(path)


def test_ncpol2sdpa_finds_tsirelsons_bound(executable):
    import ncpol2sdpa

    a, b = (ncpol2sdpa.generate_operators(name, 2, hermitian=True) for name in "AB")
    rules = {x * x: 1 for x in a + b} | {y * x: x * y for x in a for y in b}
    relaxation = ncpol2sdpa.SdpRelaxation(a + b)
    chsh = a[0] * b[0] + a[0] * b[1] + a[1] * b[0] - a[1] * b[1]
    relaxation.get_relaxation(1, objective=-chsh, substitutions=rules)
    relaxation.solve(solver="sdpa", solverparameters={"executable": executable})
    assert relaxation.status == "optimal"
    assert [relaxation.primal, relaxation.dual] == pytest.approx([-(8**0.5)] * 2, rel=1e-15)
    assert relaxation[a[0] * b[0]] == pytest.approx(0.5**0.5, rel=1e-12)


@pytest.mark.parametrize("removed", [False, True])
def test_ncpol2sdpa_minimises_on_a_circle(executable, removed):
    """Its equalities are pairs of blocks of size 1, or else leave `np.float64(…)` in the file."""
    import ncpol2sdpa

    x, y = ncpol2sdpa.generate_variables("x", 2)
    relaxation = ncpol2sdpa.SdpRelaxation([x, y])
    circle = x**2 + y**2 - 1
    relaxation.get_relaxation(1, objective=x + 2 * y, equalities=[circle], removeequalities=removed)
    relaxation.solve(solver="sdpa", solverparameters={"executable": executable})
    assert relaxation.status == "optimal"
    assert relaxation.primal == pytest.approx(-(5**0.5), rel=1e-12)


def test_ncpol2sdpa_does_not_take_an_empty_set_for_feasible(executable):
    """It looks for dFEAS before INF."""
    import ncpol2sdpa

    [x] = ncpol2sdpa.generate_variables("x", 1)
    relaxation = ncpol2sdpa.SdpRelaxation([x])
    relaxation.get_relaxation(1, objective=x, inequalities=[x - 2, 1 - x**2])
    relaxation.solve(solver="sdpa", solverparameters={"executable": executable})
    assert relaxation.status in ("infeasible", "unbounded")


@pytest.mark.parametrize("options", [{}, {"epsilonStar": 1e-7}], ids=["defaults", "written-as-0"])
def test_irene_reads_back_the_whole_solution(executable, monkeypatch, options):
    from Irene import sdp

    # Minimise x + 2y with [[x − 1, 1], [1, y]] ⪰ 0, and the scalars y and 9 − x not negative.
    program = sdp("sdpa", solver_path={"sdpa": executable})
    monkeypatch.setattr(program, "SolverOptions", options)  # shared by all its instances
    program.SetObjective([1, 2])
    program.AddConstantBlock([np.array([[1.0, -1], [-1, 0]]), np.zeros((1, 1)), -9 * np.eye(1)])
    program.AddConstraintBlock([np.diag([1.0, 0]), np.zeros((1, 1)), -np.eye(1)])
    program.AddConstraintBlock([np.diag([0, 1.0]), np.eye(1), np.zeros((1, 1))])
    program.sdpa()
    found, root = program.Info, 2**0.5
    assert found["Status"] == "Optimal"
    assert [found["PObj"], found["DObj"]] == pytest.approx([1 + 2 * root] * 2, rel=1e-6)
    # The point is good to the square root of the gap, which is 1e-7.
    assert found["y"] == pytest.approx([1 + root, 1 / root], rel=1e-3)
    assert found["X"][0] == pytest.approx(np.array([[1, -root], [-root, 2]]), rel=1e-3)
    assert [block.shape for block in found["Z"]] == [(2, 2), (1, 1), (1, 1)]
    assert found["Z"][2][0, 0] == pytest.approx(8 - root, rel=1e-3)
    assert found["CPU"] >= 0


def test_the_file_of_picos_gives_the_pentagons_theta():
    import picos

    problem, matrix = picos.Problem(), picos.SymmetricVariable("X", 5)
    problem.set_objective("min", -picos.sum(matrix))
    problem.add_constraint(picos.trace(matrix) == 1)
    problem.add_list_of_constraints([matrix[i, (i + 1) % 5] == 0 for i in range(5)])
    problem.add_constraint(matrix >> 0)
    problem.write_to_file("theta 5.dat-s")
    assert main(["-ds", "theta 5.dat-s", "-o", "out"]) == 0
    found = verify("theta 5.dat-s", "out", None)
    assert found.holds, found.reasons
    # PICOS scales the entries off the diagonal by a rounded √2.
    assert abs(found.primal_objective**2 - 5) < Fraction("1e-14")
