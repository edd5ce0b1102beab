"""What the commands say of problems without an interior."""

import json
from fractions import Fraction

import pytest
from degenerate import member

from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def on(known, command, *words):
        (tmp_path / "p.dat-s").write_text(known.text)
        return command(list(words)), *capsys.readouterr()

    return on


def test_moment_relaxation_gets_its_true_optimum_and_says_whose_it_is(run):
    known = member("moments", 12, 0)
    code, out, err = run(known, main, "solve", "p.dat-s", "-q")
    assert code == 0
    assert "objective     0 +/- 1e-3" in out
    assert "digits        established" in out
    assert "value of      the dual" in out
    assert "The primal's optimum may not be attained" in out
    assert "The dual has no interior: removed 35 rows of Y" in err

    report = json.loads(run(known, main, "solve", "p.dat-s", "-q", "--json")[1])
    assert (report["established"], report["failing_sides"], report["side"]) == (True, [], "dual")
    assert -1e-30 < Fraction(report["lower_bound"]) <= 0 <= Fraction(report["upper_bound"]) < 1e-30


def test_duality_gap_gives_both_optima_and_both_solutions(run):
    known = member("gap", 3, 1)
    code, out, _ = run(known, main, "solve", "p.dat-s", "-q", "--json")
    report = json.loads(out)
    assert (code, report["status"], report["try"]) == (4, "duality_gap", None)
    for side in ("primal", "dual"):
        optimum = getattr(known, side).value
        assert abs(Fraction(report["optima"][side]["objective"]) - optimum) < 1e-28
        assert abs(Fraction(report[f"{side}_objective"]) - optimum) < 1e-28
    assert "primal value" in run(known, main, "solve", "p.dat-s", "-q")[1]


def test_weak_infeasibility_comes_with_its_proof(run):
    known = member("weakly_infeasible_chain", 12, 0)
    code, out, _ = run(known, main, "solve", "p.dat-s", "-q")
    assert code == 3
    assert "objective" not in out
    assert "5 more steps, which clusdp inspect lists" in out

    out = run(known, main, "inspect", "p.dat-s")[1]
    assert [line[:4] for line in out.splitlines()].count("step") == 11
    assert "proof           The dual is infeasible" in out
    report = json.loads(run(known, main, "inspect", "p.dat-s", "--json")[1])
    [face] = report["faces"]
    rows = {row for step in face["steps"] for one in step["rows"] for row in one["rows"]}
    assert (face["side"], len(rows)) == ("dual", 11)
    assert (
        json.loads(run(known, main, "inspect", "p.dat-s", "--json", "--no-presolve")[1])["faces"]
        == []
    )


def test_stand_ins_keep_their_verdict_and_warn_of_it(run):
    known = member("moments", 12, 0)
    code, out, err = run(known, sdpa_gmp.main, "-ds", "p.dat-s", "-o", "result")
    assert (code, "pdOPT" in out, "estimate" in out) == (0, True, False)
    assert err.startswith("p.dat-s: warning: no exactly feasible point of the dual")

    options = ["--initialMatrixScalePrimal=1e4", "--initialMatrixScaleDual=1e4", "--precision=512"]
    code, out, err = run(member("attained_chain", 2, 2), sdpb.main, "-s", "p.dat-s", *options)
    assert (code, "found primal-dual optimal solution" in out) == (0, True)
    assert "Warning: no exactly feasible point" in err


@pytest.mark.parametrize(
    ("family", "phase"),
    [("moments", "pdOPT"), ("gap", "pdFEAS"), ("weakly_infeasible_chain", "pFEAS_dINF")],
)
def test_sdpa_gmp_with_our_method_reduces_the_faces(run, monkeypatch, family, phase):
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    code, out, _ = run(member(family, 4, 0), sdpa_gmp.main, "-ds", "p.dat-s", "-o", "result")
    assert (code, f"phase.value = {phase}" in out, "has no interior" in out) == (0, True, True)
