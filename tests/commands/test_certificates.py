"""Result files that hold a ray: their stored form, and the commands that read them."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from rays import Case, planted, written
from sdpa_samples import SPARSE, saved
from tampering import tampered

from clusdp.commands import sdpa_gmp
from clusdp.commands.cli.main import main
from clusdp.sdpa_io import InputError, read_result

SAMPLES = Path(__file__).resolve().parents[1] / "samples"
PROBLEM, RESULT = (str(SAMPLES / f"certificate-1.{suffix}") for suffix in ("dat-s", "out"))
LINE = "certificate  = clusdp/1 primal infeasible"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    def run(*words):
        capsys.readouterr()
        return main(list(map(str, words))), capsys.readouterr().out

    return run


def test_version_1_is_read_and_proved(run):
    result = read_result(RESULT)
    assert (result.certificate, result.phase, list(result.x)) == ("primal", "pINF_dFEAS", [0])
    code, text = run("verify", PROBLEM, RESULT, "--strict")
    assert code == 0
    assert re.match(r"verdict +holds: the primal is proved infeasible\n", text)
    report = json.loads(run("verify", PROBLEM, RESULT, "--json")[1])
    found = report["certificate"]
    assert (found["side"], found["infeasible"], found["least_size"]) == ("primal", True, None)
    assert Fraction(found["objective"][0]) <= 1 <= Fraction(found["objective"][1])
    assert Fraction(found["residual"][1]) < 1e-39


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("clusdp/1", "clusdp/2", r"has version 2, expected 1 \(a newer clusdp wrote it\)"),
        ("/1 primal infeasible", "/12 a new kind", "has version 12"),
        ("clusdp/1", "clusdp/0", "expected a certificate such as"),
        ("primal infeasible", "primal", "expected a certificate such as"),
        ("clusdp/1 primal infeasible", "", "expected a certificate such as"),
        ("primal infeasible", "dual infeasible", "the dual infeasible, but the phase is pINF"),
        ("pINF_dFEAS", "pdOPT", "but the phase is pdOPT"),
    ],
)
def test_another_version_or_a_damaged_line_is_refused(old, new, message):
    text = Path(RESULT).read_text()
    with pytest.raises(InputError, match=message) as raised:
        read_result(saved(Path("out"), text.replace(old, new)))
    assert raised.value.line == text.splitlines().index(LINE) + 1


@pytest.mark.parametrize(("side", "phase"), [("primal", "pINF_dFEAS"), ("dual", "pFEAS_dINF")])
def test_clients_meet_one_more_line_and_none_of_their_words_in_it(tmp_path, side, phase):
    text = written(tmp_path, planted(side, 0))[1].read_text()
    [line] = re.findall(r"^total time   = .*\n(.*)\n\n\nParameters are", text, re.M)
    assert line == LINE.replace("primal", side)
    labels = "phase|Iteration|mu|gap|digits|objVal|error|eps|time|main|xVec|Mat|OPT|FEAS|INF|UNBD"
    assert not re.search(f"{labels}|[{{}}]|::", line)
    assert re.findall(r"^phase.value = (\S+)", text, re.M) == [phase]
    result = read_result("ray.out")
    printed = [bool(part.nonzero()) for part in (result.x, result.X, result.Y)]
    assert printed == [side == "dual", side == "dual", side == "primal"]


def test_a_comment_of_the_data_makes_no_certificate(run):
    saved(Path("a.dat-s"), f'*{LINE}\n" {LINE}\n{SPARSE}')
    assert sdpa_gmp.main(["a.dat-s", "out"]) == 0
    assert read_result("out").certificate is None
    assert json.loads(run("verify", "a.dat-s", "out", "--json")[1])["certificate"] is None


@pytest.mark.parametrize(
    ("ray", "shown"),
    [
        ({(1, 1, 1): 1}, "a feasible x, if there is one, has an entry of absolute value 9.90e+39"),
        ([-1], "a feasible Y, if there is one, has a trace of 9.90e+39 or more"),
    ],
)
def test_a_ray_that_is_no_proof_says_so_and_fails_strict(tmp_path, run, ray, shown):
    files = written(tmp_path, Case([-1], [1], {(0, 1, 1, 1): 1, (1, 1, 1, 1): "1e-40"}, ray))
    code, text = run("verify", *files)
    assert code == 0
    assert re.match(r"verdict +holds to 1.01e-40; infeasibility is not proved\n", text)
    assert shown in text
    assert json.loads(run("verify", *files, "--json")[1])["certificate"]["least_size"] == "9.90e+39"
    code, text = run("verify", *files, "--strict")
    assert (code, "does not prove" in text) == (1, True)


def test_compare_checks_a_certificate_and_takes_no_objective_from_it(run):
    assert sdpa_gmp.main([PROBLEM, "guess"]) == 0
    saved(Path("changed"), tampered(Path(RESULT).read_text(), "yMat", 10))
    for ours, expected in ((RESULT, ("agree", True)), ("changed", ("differ", False))):
        code, _ = run("compare", ours, "guess", "--problem", PROBLEM, "--json", "run.json")
        [found] = json.loads(Path("run.json").read_text())["comparisons"]
        assert (found["verdict"], found["ours"]["check"]["holds"]) == expected
        assert (code == 0, found["ours"]["objective"]) == (expected[1], None)
        assert found["peer"]["check"]["holds"] is None
    code, text = run("compare", RESULT, "guess", "--markdown", "table.md", "--html", "run.html")
    assert (code, "vectors x" in text) == (0, False)
