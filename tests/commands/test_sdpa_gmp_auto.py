"""`sdpa_gmp` and its siblings with CLUSDP_METHOD=auto."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from mock_peers import NO_DUAL, NO_PRIMAL
from sdpa_samples import SPARSE, TEN_PARAMETERS, saved

from clusdp.commands.sdpa_gmp import main, main_dd, main_qd
from clusdp.compat_suite.compare.logs import sdpa_log
from clusdp.compat_suite.verify import verify
from clusdp.sdpa_io import read_result
from clusdp.solver.rules.auto.stepper import AutoStepper
from clusdp.solver.rules.interface import Stop
from clusdp.solver.state import Status

LINES = ["limit", "gap", "scale", "omega", "lower", "upper", "b1", "b2", "gamma", "feasibility"]
USUAL = dict(zip(LINES, TEN_PARAMETERS, strict=True)) | {"precision": "200"}
EARLY = ("noINFO", "pFEAS", "dFEAS")
ALL_DIGITS = dict.fromkeys("xXYi", "%+.Fe")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    yield
    assert capsys.readouterr().err == ""


def solved(*options, data=SPARSE, command=main, **parameters):
    saved(Path("in.dat-s"), data)
    saved(Path("p"), "\n".join((USUAL | parameters).values()))
    assert command(["-ds", "in.dat-s", "-o", "out", "-p", "p", *options]) == 0
    return read_result("out")


def layout():
    """The result without its log, and with all digits and times alike."""
    text = Path("out").read_text().partition("phase.value")[2]
    return re.sub(r"\d+", lambda run: str(len(run[0]) * (len(run[0]) > 6)), text.replace("-", "+"))


@pytest.mark.parametrize("command", [main, main_dd, main_qd])
def test_optimum_comes_sooner_in_the_same_layout(monkeypatch, command):
    result, ours = solved(command=command), layout()
    assert (result.phase, verify("in.dat-s", "out", None).holds) == ("pdOPT", True)
    assert [row.iteration for row in sdpa_log(Path("out").read_text())] == [
        *range(result.iterations + 1)
    ]
    monkeypatch.setenv("CLUSDP_METHOD", "SDPA")
    assert 3 * result.iterations < 2 * solved(command=command).iterations
    assert ours == layout()


@pytest.mark.parametrize(("gap", "feasibility"), [("1e-150", "1e-5"), ("1e-5", "1e-150")])
def test_tolerances_hold_beyond_the_scripts_precision(gap, feasibility):
    result = solved(gap=gap, feasibility=feasibility, precision="64", **ALL_DIGITS)
    found = verify("in.dat-s", "out", None)
    assert (result.phase, found.proved) == ("pdOPT", True)
    assert (found.gap_tolerance, found.feasibility_tolerance) == (
        Fraction(gap),
        Fraction(feasibility),
    )
    assert found.X_definite == found.Y_definite == "proved"


def test_tolerance_of_zero_is_the_precision_and_the_file_says_so():
    result = solved(gap="0", precision="128", **ALL_DIGITS)
    assert (result.phase, result.relative_gap <= 2**-128) == ("pdOPT", True)
    assert "epsilonStar  = 2.939e-39\n" in Path("out").read_text()


def test_iteration_limit_holds_and_start_and_bounds_do_not():
    assert (solved(limit="2").phase in EARLY, read_result("out").iterations) == (True, 2)
    assert solved(scale="1e-9", lower="10", upper="-10").phase == "pdOPT"


def test_initial_point_is_the_start():
    saved(Path("start"), "{3, 1}\n{{2, 1}, {1, 1}}\n{{1, -1}, {-1, 2}}\n")
    assert solved("-id", "start").phase == "pdOPT"
    first = sdpa_log(Path("out").read_text())[0]
    assert (first.primal_objective, first.dual_objective) == (5, 3)


@pytest.mark.parametrize("bounds", [{}, {"lower": "-inf", "upper": "inf"}], ids=["usual", "none"])
@pytest.mark.parametrize(("data", "side"), [(NO_PRIMAL, "primal"), (NO_DUAL, "dual")])
def test_infeasibility_has_the_originals_phase_and_a_proof(monkeypatch, data, side, bounds):
    result = solved(data=data, **bounds)
    assert (result.certificate, verify("in.dat-s", "out", None).proved) == (side, True)
    monkeypatch.delenv("CLUSDP_METHOD")
    assert result.phase == solved(data=data, **bounds).phase


@pytest.mark.parametrize(
    "status", [Status.LEFT_CONE, Status.STEP_TOO_SMALL, Status.PRECISION_LIMIT]
)
def test_breakdown_is_told_on_stdout(monkeypatch, capsys, status):
    def stuck(*_):
        raise Stop(status)

    monkeypatch.setattr(AutoStepper, "step", stuck)
    assert solved().phase in EARLY
    out, err = capsys.readouterr()
    assert ("cannot move :: " in out, err) == (True, "")


@pytest.mark.parametrize("writer", ["auto", "sdpa"])
def test_checkpoint_resumes_under_the_rules_that_wrote_it(monkeypatch, writer):
    monkeypatch.setenv("CLUSDP_METHOD", writer)
    whole = list(solved().x), sdpa_log(Path("out").read_text())
    monkeypatch.setenv("CLUSDP_CHECKPOINT", "ck")
    solved(limit="4")
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    assert (list(solved().x), sdpa_log(Path("out").read_text())) == whole


def test_bad_method_is_an_error(monkeypatch, capsys):
    solved()
    monkeypatch.setenv("CLUSDP_METHOD", "fast")
    assert main(["-ds", "in.dat-s", "-o", "out"]) == 1
    assert capsys.readouterr().err == "sdpa_gmp: CLUSDP_METHOD must be auto or sdpa, found 'fast'\n"
    assert not Path("out").exists()
