"""`sdpb` with CLUSDP_METHOD=auto: thresholds, files, and the questions of bootstrap scripts."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from sdp_samples import (
    OPTIMAL,
    assert_cubic_optimum,
    cubic_sdp,
    gap_program,
    log_of,
    numbers_in,
    scalar_program,
)

from clusdp.commands.sdpb import main
from clusdp.compat_suite.verify import verify
from clusdp.sdpa_io.sdp.solution import read_outcome
from clusdp.solver.rules.auto.stepper import AutoStepper
from clusdp.solver.rules.interface import Stop
from clusdp.solver.state import Status

FIND = ["--findPrimalFeasible", "--findDualFeasible"]
JUMP = ["--detectPrimalFeasibleJump", "--detectDualFeasibleJump"]
PRIMAL, DUAL = "found primal feasible solution", "found dual feasible solution"
DIVERGED = "maxComplementarity exceeded"
BOUND = 2 - Fraction("1.4142135623730950488016887242096980785697")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    cubic_sdp(tmp_path)


def solved(*options, program=None, source="sdp"):
    if program:
        Path(source := "pmp.json").write_text(json.dumps(program))
    assert main(["-s", source, "-o", "out", "--writeSolution=x,y,z,X,Y", *options]) == 0
    return read_outcome("out")


def assert_figures_are_the_files(outcome, source="pmp.json"):
    found = verify(source, "out")
    for stated, (low, high) in [
        (outcome.primal_error, found.primal_residual),
        (outcome.dual_error, found.dual_residual),
        (outcome.gap, found.gap),
    ]:
        slack = stated / 1000 + Fraction(1, 10**35)
        assert low - slack <= stated <= high + slack
    assert found.X_definite == found.Y_definite == "proved"
    return found


def test_optimum_comes_in_the_usual_files(monkeypatch, capsys):
    outcome, rows = solved("-c", ""), log_of("out")
    assert (outcome.reason, capsys.readouterr().err) == (OPTIMAL, "")
    assert assert_figures_are_the_files(outcome, "sdp").proved
    assert_cubic_optimum(*numbers_in("out/y.txt"))
    size = abs(outcome.primal_objective) + abs(outcome.dual_objective)
    assert outcome.gap * size == pytest.approx(
        abs(outcome.primal_objective - outcome.dual_objective), rel=1e-9, abs=0
    )
    digits = max(map(len, re.findall(r"\d+", Path("out/out.txt").read_text())))

    monkeypatch.setenv("CLUSDP_METHOD", "sdpb")
    solved("-c", "")
    assert [row["iteration"] for row in rows] == list(range(1, len(rows) + 1))
    assert list(rows[-1]) == list(log_of("out")[0])
    assert 4 * len(rows) < len(log_of("out"))
    assert abs(digits - max(map(len, re.findall(r"\d+", Path("out/out.txt").read_text())))) <= 3


@pytest.mark.parametrize(
    ("option", "figure"),
    [("dualityGap", "gap"), ("primalError", "primal_error"), ("dualError", "dual_error")],
)
def test_each_threshold_holds_alone(option, figure):
    loose = {f"--{name}Threshold": "1e-5" for name in ("dualityGap", "primalError", "dualError")}
    words = [f"{name}={value}" for name, value in (loose | {f"--{option}Threshold": 1e-70}).items()]
    outcome = solved(*words)
    assert (outcome.reason, getattr(outcome, figure) < 1e-70) == (OPTIMAL, True)


def test_threshold_of_zero_is_the_precision():
    outcome = solved("--precision=128", "--dualityGapThreshold=0")
    assert (outcome.reason, outcome.gap < 2**-128) == (OPTIMAL, True)


@pytest.mark.parametrize(
    ("option", "reason", "rows"),
    [
        ("--maxIterations=3", "maxIterations exceeded", 3),
        ("--maxRuntime=0", "maxRuntime exceeded", 0),
    ],
)
def test_limits_hold(option, reason, rows):
    assert (solved(option).reason, len(log_of("out"))) == (reason, rows)


def test_what_belongs_to_sdpbs_steps_is_ignored():
    options = ["--maxComplementarity=1e-9", "--minPrimalStep=2", "--initialMatrixScaleDual=1e-50"]
    assert solved(*options).reason == OPTIMAL


def test_slacks_come_from_the_samples_that_the_run_ends_with():
    program = scalar_program([("0.1", "-0.3")])  # its slack is Y, and cancels at the optimum
    thresholds = [f"--{name}Threshold=1e-70" for name in ("dualityGap", "primalError", "dualError")]
    assert solved("--precision=64", *thresholds, program=program).reason == OPTIMAL
    [[slack]] = log_of("out/c_minus_By", "c_minus_By.json")["c_minus_By"]
    [Y] = numbers_in("out/Y_matrix_0.txt")
    assert 0 < Y < 1e-65
    assert abs(Fraction(slack) - Y) < 1e-70


def test_bad_method_is_an_error(monkeypatch, capsys):
    solved()
    monkeypatch.setenv("CLUSDP_METHOD", "sdpa")
    assert main(["-s", "sdp", "-o", "out"]) == 1
    assert capsys.readouterr().err == "Error: CLUSDP_METHOD must be auto or sdpb, found 'sdpa'\n"
    assert Path("out/out.txt").read_text() == ""


@pytest.mark.parametrize(
    "status", [Status.LEFT_CONE, Status.PRECISION_LIMIT, Status.STEP_TOO_SMALL]
)
def test_breakdown_is_no_answer_to_a_question(monkeypatch, capsys, status):
    def stuck(*_):
        raise Stop(status)

    monkeypatch.setattr(AutoStepper, "step", stuck)
    assert main(["-s", "sdp", "-o", "out", *FIND]) == 1
    assert "the method auto found no further step" in capsys.readouterr().err
    assert Path("out/out.txt").read_text() == ""
    if status is Status.STEP_TOO_SMALL:
        assert solved().reason == "primal step too small"


def test_too_few_bits_are_an_error(monkeypatch, capsys):
    monkeypatch.setenv("CLUSDP_MAX_PRECISION", "64")
    assert main(["-s", "sdp", "--precision=64", "--dualityGapThreshold=1e-90"]) == 1
    assert "needs more than 64 bits" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "allowed", "excluded"),
    [
        (FIND, PRIMAL, DUAL),
        (JUMP, "primal feasible jump detected", "dual feasible jump detected"),
        (FIND + JUMP, PRIMAL, DUAL),
        (FIND[:1], PRIMAL, OPTIMAL),
        (FIND[1:], DIVERGED, DUAL),
        ([], DIVERGED, OPTIMAL),
    ],
)
def test_zero_objective_gets_a_reason_that_its_files_bear_out(options, allowed, excluded):
    options = [*options, "-c", "", "--primalErrorThreshold=1e-90"]
    outcome = solved(*options, program=gap_program(Fraction(1, 2)))
    found = assert_figures_are_the_files(outcome)
    assert outcome.reason == allowed
    if allowed == DIVERGED:
        assert found.primal_objective < -1e99
    else:
        assert found.primal_residual.high < 1e-90
        assert -10 < found.primal_objective < -0.1

    outcome = solved(*options, program=gap_program(Fraction(2, 3)))
    assert outcome.reason == excluded
    assert assert_figures_are_the_files(outcome).dual_residual.high < 1e-30


@pytest.mark.parametrize("scale", ["1e-60", "1", "1e60"])
@pytest.mark.parametrize(("offset", "reason"), [("-1e-20", PRIMAL), ("1e-20", DUAL)])
def test_loose_thresholds_and_odd_units_do_not_decide(scale, offset, reason):
    program = gap_program(BOUND + Fraction(offset), scale)
    loose = [f"--{name}Threshold=1e-5" for name in ("dualityGap", "primalError", "dualError")]
    assert solved(*FIND, *loose, program=program).reason == reason


def bisected(is_allowed, steps=12):
    low, high = Fraction(0), Fraction(1)
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if is_allowed(middle) else (low, middle)
    return low, high


@pytest.mark.parametrize("method", ["auto", "sdpb"])
def test_bisections_of_pycftboot_and_cboot_find_the_bound(monkeypatch, capsys, method):
    monkeypatch.setenv("CLUSDP_METHOD", method)

    def is_allowed(gap):
        reason = solved(*FIND, "--noFinalCheckpoint", program=gap_program(gap)).reason
        [side] = re.findall(r"found ([^ ]+) feasible", capsys.readouterr().out)  # cboot
        assert reason == f"found {side} feasible solution"
        return reason == PRIMAL  # PyCFTBoot

    low, high = bisected(is_allowed)
    assert low < BOUND < high


@pytest.mark.parametrize("methods", [["auto"], ["auto", "sdpb"], ["auto", "auto", "sdpb"]])
def test_checkpoint_of_the_last_point_does_not_answer_for_the_next(monkeypatch, methods):
    turns = iter(methods * 12)

    def is_allowed(gap):
        monkeypatch.setenv("CLUSDP_METHOD", next(turns))
        reason = solved(*JUMP, program=gap_program(gap)).reason
        assert reason.endswith("jump detected")
        return reason.startswith("primal")

    low, high = bisected(is_allowed)
    assert low < BOUND < high


# With an objective: y ≥ 1 is unbounded, and 1 ≤ y ≤ −1 is infeasible.
@pytest.mark.parametrize(
    ("rows", "options", "reason", "warning"),
    [
        ([(-1, 1)], [], DIVERGED, "a ray shows that the primal has no"),
        ([(-1, 1)], FIND[:1], DIVERGED, "a ray shows that the primal has no"),
        ([(-1, 1)], FIND, DUAL, "the primal has no feasible point; SDPB's rules"),
        ([(-1, 1), (-1, -1)], FIND[1:], DIVERGED, "a ray shows that the dual has no"),
        ([(-1, 1), (-1, -1)], FIND, PRIMAL, "the dual has no feasible point; SDPB's rules"),
        ([(1, 0)], [], DUAL, "the primal has no feasible point; SDPB's rules"),
        ([(1, -1)], FIND, DUAL, ""),
        ([(1, -1)], FIND[:1], PRIMAL, ""),
    ],
)
def test_ray_says_nothing_of_the_other_side(capsys, rows, options, reason, warning):
    outcome, err = solved(*options, program=scalar_program(rows)), capsys.readouterr().err
    assert outcome.reason == reason
    assert warning in err if warning else not err
    assert {PRIMAL: outcome.primal_error, DUAL: outcome.dual_error}.get(reason, 0) < 1e-30
    numbers = [row["iteration"] for row in log_of("out")]
    assert numbers == list(range(1, len(numbers) + 1))


def test_own_checkpoint_goes_on_along_the_same_path():
    whole = solved("-c", ""), len(log_of("out"))
    solved("--maxIterations=4")
    assert (solved()[:-1], len(log_of("out")) + 4) == (whole[0][:-1], whole[1])
    assert (solved()[:-1], log_of("out")) == (whole[0][:-1], [])


def test_checkpoint_of_sdpbs_rules_resumes_under_them(monkeypatch, capsys):
    monkeypatch.delenv("CLUSDP_METHOD")
    whole = solved("-c", "")
    solved("--maxIterations=40")
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    assert solved()[:-1] == whole[:-1]
    assert "Method: sdpb\n" in capsys.readouterr().out


@pytest.mark.parametrize("writer", ["auto", "sdpb"])
@pytest.mark.parametrize("start", ["pmp.json.ck", "out"], ids=["binary", "text"])
def test_neighbours_checkpoint_is_a_warm_start(monkeypatch, capsys, writer, start):
    monkeypatch.setenv("CLUSDP_METHOD", writer)
    solved(program=scalar_program([(1, -1), (5, 1)]))
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    outcome = solved("-i", start, program=scalar_program([("1.000001", -1), (5, 1)]))
    assert "Method: auto\n" in capsys.readouterr().out
    assert abs(outcome.dual_objective - Fraction("1.000001")) < 1e-29
    assert Fraction(log_of("out")[0]["D-obj"]) == pytest.approx(1, abs=1e-3)
