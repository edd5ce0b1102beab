"""`clusdp compare --method`."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from mock_peers import NO_DUAL, NO_PRIMAL, PENTAGON, SOLVE, script, wrong_digit
from sdp_samples import CUBIC, gap_program, scalar_program

from clusdp.compat_suite.compare.judgement import judge
from clusdp.compat_suite.compare.processes import our_command
from clusdp.compat_suite.compare.records import Check, Run

SAMPLES = Path(__file__).resolve().parents[2] / "samples"


def test_our_side_alone_takes_the_method_and_only_from_the_option(
    compare, golden, tmp_path, monkeypatch
):
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    peer = script(tmp_path, SOLVE)

    [usual], [named], [auto] = (
        compare("--against", peer, golden, *words).rows
        for words in ([], ["--method=sdpa"], ["--method=auto"])
    )

    assert usual["ours"]["log"] == named["ours"]["log"] == auto["peer"]["log"]
    assert 2 * auto["ours"]["iterations"] < auto["peer"]["iterations"]
    assert (auto["verdict"], auto["parting"], auto["ours"]["method"]) == ("agree", None, "auto")


def test_wrong_digit_is_still_caught(compare, golden, tmp_path):
    peer = script(tmp_path, f"{SOLVE}; {wrong_digit('$4', 25)}")
    assert compare("--against", peer, golden, "--method=auto").rows[0]["verdict"] == "differ"


@pytest.mark.parametrize("data", [NO_PRIMAL, NO_DUAL])
def test_proof_agrees_with_the_peers_guess(compare, golden, tmp_path, data):
    golden.write_text(data)
    [row] = compare("--against", script(tmp_path, SOLVE), golden, "--method=auto").rows
    assert (row["verdict"], row["ours"]["check"]["holds"]) == ("agree", True)


@pytest.mark.parametrize(
    ("program", "parameters", "phase"),
    [
        (CUBIC, "", "pdOPT"),
        (CUBIC, "maxIterations=3", "noINFO"),
        (scalar_program([(-1, 1)]), "", "pINF_dFEAS"),
        (gap_program(Fraction(1, 2)), "", "pFEAS_dINF"),
        (gap_program(Fraction(1, 2)), "findPrimalFeasible=\nfindDualFeasible=", "pFEAS"),
        (gap_program(Fraction(2, 3)), "detectDualFeasibleJump=", "dFEAS"),
    ],
)
def test_sdpb_agrees_whatever_the_end(compare, tmp_path, program, parameters, phase):
    (problem := tmp_path / "pmp.json").write_text(json.dumps(program))
    (file := tmp_path / "parameters").write_text(parameters)
    peer = our_command("sdpb")
    [row] = compare("--against", peer, problem, "--parameters", file, "--method=auto").rows
    assert (row["verdict"], row["ours"]["phase"]) == ("agree", phase)


def test_baseline_keeps_its_method_and_an_old_one_takes_ours(compare, tmp_path):
    new = tmp_path / "new.json"
    old = ["--baseline", SAMPLES / "baseline-1.json", PENTAGON]
    first = compare(*old, "--method=auto", "--record", new)
    again = compare("--baseline", new, PENTAGON, "--recorded=ours")
    back = compare("--baseline", new, PENTAGON, "--recorded=ours", "--method=sdpa")

    assert (first.code, again.code, back.code) == (0, 0, 0)
    assert (again.report["conditions"]["method"], again.rows[0]["digits"]) == ("auto", "all")
    assert "method" not in back.report["conditions"]
    new.write_text(new.read_text().replace('"auto"', '"other"'))
    assert "found the method 'other'" in compare("--baseline", new).err


def test_method_of_the_other_family_is_refused(compare, golden):
    found = compare("--against", "clusdp", golden, "--method=sdpb")
    assert (found.code, "expected auto or sdpa" in found.err) == (2, True)


PROVED = Run("", phase="dUNBD", check=Check(True))
SOLVED = Run("", phase="pdOPT", accuracy=30, check=Check(True))
FOUND = Run("", phase="pFEAS", reason="found primal feasible solution")


@pytest.mark.parametrize(
    ("ours", "peer", "verdict"),
    [
        (PROVED, Run("", phase="pINF_dFEAS"), "agree"),
        (PROVED, Run("", phase="dFEAS"), "better"),
        (PROVED, Run("", phase="pFEAS"), "differ"),
        (PROVED, SOLVED, "differ"),
        (replace(PROVED, check=Check(False)), Run("", phase="dUNBD"), "differ"),
        (SOLVED, Run("", phase="pUNBD"), "better"),
        (SOLVED, PROVED, "differ"),
        (SOLVED, Run("", phase="pdFEAS", accuracy=29), "agree"),
        (Run("", phase="noINFO"), Run("", phase="pdFEAS", accuracy=9), "agree"),
        (Run("", phase="noINFO"), SOLVED, "differ"),
        (Run("", phase="noINFO"), FOUND, "differ"),
        (FOUND, Run("", phase="noINFO", reason="primal feasible jump detected"), "agree"),
        (FOUND, Run("", phase="dFEAS", reason="found dual feasible solution"), "differ"),
    ],
)
def test_only_answers_count_between_two_methods(ours, peer, verdict):
    assert judge(replace(ours, method="auto"), peer)[0] == verdict
