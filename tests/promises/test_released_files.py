"""Checkpoints and baselines that release 0.1.0 wrote open whole, and lead to the right answers."""

import json
import re
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from models import lower_bound
from release import RELEASE
from sdp_samples import OPTIMAL, assert_cubic_optimum, numbers_in

from clusdp import converters
from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
from clusdp.converters.polynomial import variables
from clusdp.sdpa_io import read_result
from clusdp.sdpa_io.sdp.solution import read_outcome
from clusdp.solver import Status
from clusdp.solver.arithmetic.backend import backend_names

RUNS = json.loads((RELEASE / "saved" / "runs.json").read_text())
# For each problem, a function that vanishes at its optimum.
MISFITS = {
    "pentagon.dat-s": lambda value: value**2 - 5,
    "presolved.dat-s": lambda value: (value - 1) ** 2 - Fraction(9, 2),
    "degenerate.dat-s": lambda value: (value - Fraction(1, 3)) * 10**14,
    "cubic.json": lambda value: value * abs(value) + Fraction(32, 27),
}


@pytest.fixture(params=backend_names())
def any_backend(request, monkeypatch):
    monkeypatch.setenv("CLUSDP_BACKEND", request.param)


def resumed(name, capsys, *options):
    main(["solve", *RUNS[name]["arguments"].split(), "--checkpoint", name, "--json", *options])
    out, err = capsys.readouterr()
    return json.loads(out), err


def rows_of(text):
    """The iteration, mu and objectives of SDPA's table. Its errors can be rounding noise."""
    return re.findall(r"^ ?(\d+) (\S+) \S+ \S+ (\S+) (\S+) \S+ \S+ \S+$", text, re.M)


@pytest.mark.usefixtures("any_backend")
@pytest.mark.parametrize("name", RUNS)
def test_checkpoint_opens_at_the_point_that_was_saved(name, capsys):
    saved = RUNS[name]["saved"]
    found, _ = resumed(name, capsys, "--max-iterations", str(saved["iterations"]))
    for key in ("iterations", "final_precision"):
        assert found[key] == saved[key]
    noise = Fraction(1, 2 ** (saved["final_precision"] - 10))
    for key in ("primal_objective", "dual_objective"):
        assert abs(Fraction(found[key]) / Fraction(saved[key]) - 1) < noise
    for key in ("primal_error", "dual_error"):
        error = Fraction(saved[key])
        assert abs(Fraction(found[key]) - error) < noise + error / 10**4


@pytest.mark.usefixtures("any_backend")
@pytest.mark.parametrize("name", RUNS)
def test_checkpoint_resumes_to_the_end_of_the_unbroken_run(name, capsys):
    run, (found, table) = RUNS[name], resumed(name, capsys)
    assert int(re.search(r"^ *(\d+) ", table, re.M)[1]) == run["saved"]["iterations"]
    assert found["status"] == run["unbroken"]["status"]
    assert found["iterations"] == run["unbroken"]["iterations"]
    if found["status"] == "optimal":
        assert abs(MISFITS[run["arguments"].split()[0]](Fraction(found["objective"]))) < 1e-27


@pytest.mark.usefixtures("any_backend")
def test_checkpoint_of_the_command_resumes_in_python():
    states, problem = [], converters.read_problem("pentagon.dat-s")
    result = converters.solve(problem, checkpoint="plain.ck", callback=states.append)
    assert states[0].iteration == RUNS["plain.ck"]["saved"]["iterations"]
    assert result.status is Status.OPTIMAL
    assert abs(result.measures.dual_objective**2 - 5) < 1e-27


def test_previous_checkpoint_stands_in_for_a_damaged_one(capsys):
    Path("plain.ck").write_bytes(Path("plain.ck").read_bytes()[:-1])
    found, warnings = resumed("plain.ck", capsys)
    assert "plain.ck.previous" in warnings
    assert abs(Fraction(found["objective"]) ** 2 - 5) < 1e-27


@pytest.mark.usefixtures("any_backend")
def test_model_resumes():
    [x], states = variables("x"), []
    model = lower_bound(x**3 - 2 * x, on=1 - x**2)
    solution = model.solve(checkpoint="model.ck", callback=states.append)
    assert (states[0].iteration, solution.status) == (15, Status.OPTIMAL)
    assert_cubic_optimum(solution.result.measures.dual_objective)


def test_example_resumes(capsys):
    example = ["example", "three-point", "--dimension=8", "--degree=3"]
    assert main([*example, "--checkpoint=example.ck"]) == 0
    out, table = capsys.readouterr()
    assert re.search(r"^ *(\d+) ", table, re.M)[1] == "15"
    assert abs(Fraction(re.search(r"bound = (\S+)", out)[1]) - 240) < 1e-24


@pytest.mark.usefixtures("any_backend")
def test_sdpa_gmp_resumes_with_its_log(monkeypatch):
    monkeypatch.setenv("CLUSDP_CHECKPOINT", "sdpa_gmp.ck")
    # A fresh start from these parameters would give other rows.
    Path("param").write_text("200\n1e-30\n1e2\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-30\n")
    assert sdpa_gmp.main(["-ds", "pentagon.dat-s", "-o", "out", "-p", "param"]) == 0
    result, rows = read_result("out"), rows_of(Path("out").read_text())
    assert (result.phase, result.iterations, len(rows)) == ("pdOPT", 40, 41)
    assert rows == rows_of(Path("sdpa_gmp.rows").read_text())
    assert abs(result.x[0] ** 2 - 5) < 1e-27


@pytest.mark.usefixtures("any_backend")
@pytest.mark.parametrize("start", ["sdpb.ck", "sdpb_out"])
def test_sdpb_resumes_from_its_binary_checkpoint_and_from_its_output(start):
    shutil.copytree(start, "start")
    solve = ["-s", "cubic.json", "--precision=256", "-i", "start", "-c", "", "-o", "out"]
    assert sdpb.main([*solve, "--maxIterations=0", "--writeSolution=x,y,X,Y"]) == 0
    files = sorted(Path("sdpb_out").glob("[xyXY]*.txt"))
    assert len(files) == 9
    for file in files:
        for found, saved in zip(numbers_in(Path("out", file.name)), numbers_in(file), strict=True):
            assert abs(found - saved) <= abs(saved) / 10**75
    assert sdpb.main(solve) == 0
    assert read_outcome("out").reason == OPTIMAL
    assert_cubic_optimum(read_outcome("out").dual_objective)


@pytest.mark.parametrize(
    ("baseline", "problems"),
    [
        ("sdpa-baseline.json", ["presolved.dat-s", "infeasible.dat-s"]),
        ("sdpb-baseline.json", ["cubic.json"]),
    ],
)
def test_baseline_opens_whole_and_agrees_with_a_new_run(baseline, problems):
    def report(*arguments):
        assert main(["compare", "--baseline", baseline, *arguments, "--json", "report.json"]) == 0
        return json.loads(Path("report.json").read_text())

    assert_contains(report(), json.loads(Path(baseline).read_text()))
    assert [row["verdict"] for row in report(*problems)["comparisons"]] == ["agree"] * len(problems)


def assert_contains(found, stored):
    """Later releases may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_contains(found[key], value)
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_contains(*pair)
    else:
        assert found == stored
