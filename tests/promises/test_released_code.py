"""The Python code that release 0.1.0 documents runs unchanged, and gets the right answers."""

import shutil
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from release import RELEASE

from clusdp.converters import read_problem, solve
from clusdp.sdpa_io import read_data
from clusdp.sdpa_io.sdp import read_sdp
from clusdp.solver import SdpaRules, Status


@pytest.fixture
def run(capsys):
    """Gives the names that the code defines, and the lines that it prints."""

    def run(name):
        path, names = RELEASE / "code" / f"{name}.py.txt", {"__name__": "__main__"}
        exec(compile(path.read_text("utf-8"), path, "exec"), names)
        mpmath.mp.dps = 80
        return names, capsys.readouterr().out.splitlines()

    return run


def test_readme_finds_the_golden_ratio(run):
    names, [printed] = run("README")
    assert printed.startswith("1.6180339887498")
    assert abs(names["result"].dual_objective - mpmath.phi) < 1e-28


def test_api_page_builds_reads_and_starts(run):
    Path("examples").mkdir()
    shutil.copy("pentagon.dat-s", "examples")
    names, _ = run("api")
    assert abs(names["result"].primal_objective - 1) < 1e-49
    assert (names["rough"].status, names["pentagon"].constraint_count) == (Status.STOPPED, 6)


def test_tutorial_solves_and_writes_its_models(run):
    names, lines = run("tutorial")  # it asserts each optimum itself
    assert lines[0].startswith("optimal -1.414213562373095048801688724")
    assert abs(names["solution"].objective + 3) < 1e-28
    assert lines[-1].startswith("The model's objective = ")
    assert abs(solve(read_problem("quartic.dat-s")).primal_objective + 3) < 1e-28


def test_sampling_page_finds_the_minimum_on_the_disc(run):
    names, _ = run("sampling")
    assert abs(names["solution"].objective + 3 * mpmath.sqrt(3) / 16) < 1e-28


def test_symmetry_page_finds_its_minimum_and_the_kissing_number(run):
    names, [minimum, _] = run("symmetry")
    assert abs(Fraction(minimum) + Fraction(5**5, 6**6)) < 1e-15
    assert abs(names["solution"].objective - 240) < 1e-25


def test_conversion_page_keeps_the_optimum(run):
    shutil.copy("cubic.json", "pmp.json")
    _, sentences = run("convert")
    result = solve(read_problem("problem.dat-s"), SdpaRules(), precision=512)
    assert sentences
    assert len(read_sdp("sdp.zip").blocks) == 2
    assert abs(result.primal_objective + mpmath.sqrt(mpmath.mpf(32) / 27)) < 1e-28


def test_sdpa_files_page_solves_and_rewrites_a_file(run):
    shutil.copy("pentagon.dat-s", "problem.dat-s")
    _, [printed] = run("sdpa-files")
    assert printed.startswith("2.2360679774997")
    assert read_data("problem.dat.gz", "dense").block_sizes == (5,)
    assert abs(solve(read_problem("problem.dat.gz")).primal_objective - mpmath.sqrt(5)) < 1e-28


def test_polynomial_example_prints_the_minimum(run):
    _, [status, minimum] = run("polynomial_minimum")
    assert status == "optimal"
    assert abs(Fraction(minimum) ** 3 + Fraction(27, 16)) < 1e-53


def test_packing_example_draws_bounds_above_the_hexagonal_packing(run, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(sys, "argv", ["packing_plot.py", "bound.svg", "--degree=7", "--steps=2"])
    names, _ = run("packing_plot")
    assert names["ratios"] == [0.5, 1]
    assert all(mpmath.pi / mpmath.sqrt(12) < bound < 1 for bound in names["bounds"])
    assert "<svg" in Path("bound.svg").read_text("utf-8")
