"""`clusdp example`, on an application whose bound is 1 − √dimension."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

from clusdp.commands.cli.main import main
from clusdp.converters.polynomial import Model, sqrt, variables
from clusdp.solver import SdpaRules
from clusdp.solver.presolve import prepared


def root_model(dimension, precision, **_):
    [x] = variables("x")
    model = Model(precision)
    t = model.free("t")
    model.constrain_nonnegative([[dimension, t * x], [t * x, 1]], on=1 - x**2)
    model.minimise(1 + t)
    return model


@pytest.fixture(autouse=True)
def application(monkeypatch, tmp_path):
    module = SimpleNamespace(
        model=root_model, defaults=lambda **_: (128, SdpaRules(gap="1e-12", feasibility="1e-12"))
    )
    monkeypatch.setitem(
        sys.modules, "clusdp.converters.polynomial.applications.three_point", module
    )
    monkeypatch.chdir(tmp_path)


def example(*options):
    return main(["example", "three-point", "--dimension", "5", "--degree", "1", *options])


@pytest.mark.parametrize(
    ("options", "digits"), [([], 30), (["--method", "sdpa"], 10), (["--digits", "70"], 70)]
)
def test_bound_has_the_trusted_digits_and_no_more(capsys, options, digits):
    assert example(*options) == 0
    out, table = capsys.readouterr()
    label, text = out.splitlines()[-1].split(" = ")
    places = len(text.partition(".")[2])
    assert label == "bound"
    assert digits <= places <= digits + 4
    assert abs(Fraction(text) - 1 + sqrt(5, 512)) <= Fraction(1, 10**places)
    assert "primal obj" in table


def test_an_unfinished_run_claims_no_bound(capsys):
    assert example("--max-iterations", "3", "--quiet") == 4
    out, table = capsys.readouterr()
    assert "bound =" not in out
    assert "--max-iterations" in out
    assert not table


def test_written_file_solves_to_the_stated_objective(capsys):
    assert example("--write", "p.dat-s", "--precision", "256") == 0
    assert "objective = -(SDPA's objective - 1)" in capsys.readouterr().out
    assert main(["solve", "p.dat-s", "--quiet"]) == 0
    assert "1.2360679774997896964091736" in capsys.readouterr().out


def test_a_bad_place_to_write_is_named(capsys):
    assert example("--write", "missing/p.dat-s") == 1
    assert "missing/p.dat-s" in capsys.readouterr().err
    assert not os.listdir()


def test_the_parameter_file_is_not_overwritten(capsys):
    text = "100\n1e-7\n100\n2\n-1e5\n1e5\n0.1\n0.2\n0.9\n1e-7\n"
    Path("param").write_text(text)
    assert example("--parameters", "param", "--write", "param") == 1
    assert "also an input" in capsys.readouterr().err
    assert Path("param").read_text() == text


def test_pmp2sdp_does_not_import_the_models():
    code = "import sys, clusdp.commands.pmp2sdp; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "clusdp.converters.polynomial" in modules
    assert not {"numpy", "clusdp.converters.polynomial.polynomials"} & set(modules)


@pytest.mark.parametrize(("options", "searched"), [([], True), (["--no-detect"], False)])
def test_detection_follows_its_flag(monkeypatch, options, searched):
    seen = []
    monkeypatch.setattr(prepared, "_factored", lambda problem, *_: seen.append(problem) or problem)
    assert example(*options) == 0
    assert bool(seen) == searched


def test_checkpoint_serves_for_more_digits(capsys):
    assert example("--checkpoint", "ck", "--quiet") == 0
    assert example("--checkpoint", "ck", "--quiet", "--digits", "40") == 0
    out, remarks = capsys.readouterr()
    assert "Resuming from ck" in remarks
    assert abs(Fraction(out.split("bound = ")[-1]) - 1 + sqrt(5, 512)) < 1e-40
    assert example("--checkpoint", "ck", "--dimension", "6") == 1
    assert "another problem" in capsys.readouterr().err
