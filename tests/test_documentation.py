"""The examples and the manual's code run, and the manual names all that is public."""

import re
import runpy
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from clusdp import converters, solver
from clusdp.compat_suite import verify
from clusdp.converters import polynomial
from clusdp.sdpa_io import sdp

ROOT = Path(__file__).resolve().parents[1]


def run_code_of(page, monkeypatch, folder=ROOT):
    monkeypatch.chdir(folder)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(compile(code, page, "exec"), names)
    return names


def test_readme_finds_the_golden_ratio(monkeypatch):
    ratio = run_code_of("README.md", monkeypatch)["result"].measures.dual_objective
    assert abs(ratio**2 - ratio - 1) < 1e-28


def test_api_page_runs(monkeypatch):
    assert run_code_of("docs/reference/api.md", monkeypatch)["result"].status is solver.Status.OPTIMAL


def test_tutorial_runs(monkeypatch, tmp_path):
    with mpmath.workprec(mpmath.mp.prec):  # the tutorial changes it
        run_code_of("docs/guide/model.md", monkeypatch, tmp_path)
    assert converters.read_problem(tmp_path / "quartic.dat-s").constraint_count == 5


@pytest.mark.parametrize(
    "package", [solver, converters, polynomial, sdp, verify], ids=lambda package: package.__name__
)
def test_manual_names_everything_public(package):
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    for name in package.__all__:
        assert getattr(package, name)
        assert re.search(rf"`{name}\b", manual), name


def test_polynomial_example_prints_the_minimum(capsys):
    runpy.run_path(str(ROOT / "examples" / "polynomial_minimum.py"))

    status, minimum = capsys.readouterr().out.split()
    assert status == "optimal"
    assert abs(Fraction(minimum) ** 3 + Fraction(27, 16)) < 1e-53


def test_sampling_page_finds_the_minimum_on_the_disc(monkeypatch):
    least = run_code_of("docs/reference/sampling.md", monkeypatch)["solution"].result.measures.dual_objective
    assert least < 0
    assert abs(least**2 - Fraction(27, 256)) < 1e-28


def test_symmetry_page_finds_the_kissing_number_of_dimension_8(monkeypatch):
    assert abs(run_code_of("docs/reference/symmetry.md", monkeypatch)["solution"].objective - 240) < 1e-25
