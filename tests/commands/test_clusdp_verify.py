"""`clusdp verify` on our own results, on peers' and on results made by hand."""

import json
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from sdpa_samples import SPARSE, TEN_PARAMETERS, saved
from sdpb_cases import unpacked
from tampering import changed_digit, tampered

from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main

# Maximise −y subject to [[y + t², 1 + t], [1 + t, y + 2t²]] ⪰ 0 and y + t ≥ 0 for t ≥ 0.
PMP = {
    "objective": ["0", "-1"],
    "normalization": ["1", "0"],
    "PositiveMatrixWithPrefactorArray": [
        {
            "polynomials": [
                [[["0", "0", "1"], ["1"]], [["1", "1"], ["0"]]],
                [[["1", "1"], ["0"]], [["0", "0", "2"], ["1"]]],
            ]
        },
        {"polynomials": [[[["0", "1"], ["1"]]]]},
    ],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    saved(tmp_path / "a.dat-s", SPARSE)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def check(capsys):
    def check(*arguments):
        capsys.readouterr()
        code = main(["verify", *arguments, "--json"])
        return code, json.loads(capsys.readouterr().out)

    return check


def solved(formats=None):
    saved(Path("p"), "\n".join([*TEN_PARAMETERS, "200", *(formats or [])]))
    assert sdpa_gmp.main(["-ds", "a.dat-s", "-o", "out", *(["-p", "p"] if formats else [])]) == 0
    return Path("out").read_text()


def run_peer(name, *arguments):
    """Debian's, which our commands of the same names must not hide."""
    if not (peer := shutil.which(name, path="/usr/bin")):
        pytest.skip(f"Debian's {name} is not installed")
    subprocess.run([peer, *arguments], capture_output=True, check=True)


def test_our_result_is_proved_and_bounds_the_optimum(check, capsys):
    solved()
    code, report = check("a.dat-s", "out", "--strict")
    assert (code, report["version"], report["tolerance_source"]) == (0, 1, "recorded")
    assert 8 < (Fraction(report["bound"]) - 1) ** 2 < 8 + Fraction("1e-28")
    assert 8 - Fraction("1e-28") < (Fraction(report["dual_objective"]) - 1) ** 2 < 8
    assert main(["verify", "a.dat-s", "out"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"^verdict +holds to \S+e-31; the optimum is enclosed to \S+e-31$", text, re.M)
    assert "1.0e-30, as the result records" in text
    assert f"{report['lower_bound']} <= optimum <= {report['bound']}" in text


def test_a_given_tolerance_replaces_the_recorded_claims(check):
    saved(Path("changed"), tampered(solved(), "xVec", 20))
    assert check("a.dat-s", "out", "--tolerance", "1e-35")[0] == 1
    assert check("a.dat-s", "changed", "--tolerance", "1e-18")[0] == 0
    code, report = check("a.dat-s", "changed", "--tolerance", "1e-20")
    assert code == 1
    assert "the primal residual is at least 1.0e-19" in report["reasons"][0]


@pytest.mark.parametrize(
    ("form", "digits"), [("%+8.3Fe", 4), ("%+18.12Fe", 13), ("%.6Ff", 7), ("%.9Fg", 9), ("%Fg", 6)]
)
def test_few_digits_hold_only_as_far_as_they_go(check, capsys, form, digits):
    text = solved([form] * 3)
    code, report = check("a.dat-s", "out")
    assert (code, report["proved"], report["X_definite"]) == (0, False, "undecided")
    assert 5 <= Fraction(report["holds_to"]) * 10**digits < 100
    assert main(["verify", "a.dat-s", "out"]) == 0
    assert "the digits printed prove only" in capsys.readouterr().out
    assert check("a.dat-s", "out", "--strict")[0] == 1
    assert check("a.dat-s", "out", "--strict", "--tolerance", f"1e-{digits - 2}")[0] == 0
    saved(Path("out"), tampered(text, "xVec", digits, 3))
    assert check("a.dat-s", "out")[0] == 1


def test_few_digits_do_not_hide_a_run_that_ended_early(check):
    saved(Path("p"), "\n".join(["20", *TEN_PARAMETERS[1:], "200", *["%+8.3Fe"] * 3]))
    assert sdpa_gmp.main(["-ds", "a.dat-s", "-o", "out", "-p", "p"]) == 0
    code, report = check("a.dat-s", "out")
    assert (code, report["gap"][0]) == (1, "0")
    assert "its summary gives the relative gap" in report["reasons"][0]


def test_a_wrong_objective_in_the_summary_is_caught(check):
    saved(
        Path("out"), solved().replace("objValDual   = 3.82842712474", "objValDual = 3.82842712475")
    )
    code, report = check("a.dat-s", "out", "--tolerance", "1e-30")
    assert code == 1
    assert report["reasons"] == ["the dual objective is 1.0e-11 or more from what its summary says"]


def test_an_entry_that_meets_no_constraint_shows_in_the_objective(check):
    # Minimise x with [[x, 3], [3, 1]] ⪰ 0. Y is [[1, −3], [−3, 9]].
    saved(Path("a.dat-s"), "1\n1\n2\n1\n0 1 1 2 -3\n0 1 2 2 -1\n1 1 1 1 1\n")
    saved(Path("changed"), tampered(solved(), "yMat", 20))
    code, report = check("a.dat-s", "changed", "--tolerance", "1e-30")
    assert (code, report["dual_residual"][0], report["Y_definite"]) == (1, "0", "proved")
    assert "relative gap" in report["reasons"][0]


def test_an_entry_that_meets_no_data_shows_in_definiteness(check):
    # Y₁₁ = Y₂₂ = Y₃₃ = 1, and Y₁₂ + Y₂₃ is largest when Y₁₃ = 1 too.
    entries = "0 1 1 2 1\n0 1 2 3 1\n1 1 1 1 1\n2 1 2 2 1\n3 1 3 3 1\n"
    saved(Path("a.dat-s"), f"3\n1\n3\n1 1 1\n{entries}")
    head, tail = solved().split("yMat")
    corner = re.findall(r"\+\d\.\d{40}e[+-]\d+", tail)[2]
    saved(Path("out"), f"{head}yMat{tail.replace(corner, changed_digit(corner, 20))}")
    code, report = check("a.dat-s", "out", "--tolerance", "1e-30")
    assert (code, report["Y_definite"], len(report["reasons"])) == (1, "disproved", 1)
    assert "negative part of Y" in report["reasons"][0]


def test_our_result_with_an_equality_holds(check):
    equality = "0 2 1 1 3\n1 2 1 1 1\n0 2 2 2 -3\n1 2 2 2 -1\n"
    saved(Path("a.dat-s"), SPARSE.replace("2\n1\n2\n", "2\n2\n2 -2\n", 1) + equality)
    solved()
    code, report = check("a.dat-s", "out", "--strict")
    assert (code, report["X_definite"], report["enclosed"]) == (0, "proved", True)
    assert Fraction(report["lower_bound"]) <= 4 <= Fraction(report["bound"])
    assert abs(Fraction(report["primal_objective"]) - 4) < 1e-29


def test_without_X_its_place_is_taken_and_without_Y_nothing_is_concluded(check):
    text = solved(["%+.40Fe", "NOPRINT", "%+.40Fe"])
    code, report = check("a.dat-s", "out", "--strict")
    assert (code, report["primal_residual"], report["X_definite"]) == (0, None, "proved")
    saved(Path("out"), tampered(text, "xVec", 15, -1))
    assert check("a.dat-s", "out")[1]["X_definite"] == "disproved"
    solved(["%+.40Fe", "%+.40Fe", "NOPRINT"])
    code, report = check("a.dat-s", "out")
    assert (code, report["conclusive"], report["dual_objective"]) == (1, False, None)
    assert (Fraction(report["bound"]) - 1) ** 2 > 8


def test_the_dimacs_errors_of_a_point_made_by_hand(check):
    entries = {"1 1 1 1": 2, "1 1 2 2": -1, "2 1 1 1": -1, "2 1 1 2": 2, "2 1 2 2": 2}
    lines = [f"{3:.18e} {2:.18e}", *(f"{at} {value:.18e}" for at, value in entries.items())]
    saved(Path("out"), "\n".join(lines))
    code, report = check("a.dat-s", "out")
    # Σ xF − F₀ = [[2, 1], [1, 2]]. Y has the eigenvalues −2 and 3. P = 7, D = −5, X•Y = −4.
    expected = [2 / 3, 2 / 3, 11**0.5 / 2, 1 / 2, 12 / 13, -4 / 13]
    assert (code, float(report["bound"])) == (1, pytest.approx(7))
    for (low, high), value in zip(report["dimacs"], expected, strict=True):
        assert float(low) <= value <= float(high) <= float(low) + 0.03


@pytest.mark.parametrize("problem", ["pmp.json", "sdp"])
def test_our_sdpb_directory_with_whichever_parts_it_holds(check, problem):
    saved(Path("pmp.json"), json.dumps(PMP))
    assert main(["convert", "pmp.json", "sdp"]) == 0
    assert sdpb.main(["-s", "sdp", "-o", "out", "-c", "", "--writeSolution", "x,y,X,Y"]) == 0
    code, report = check(problem, "out", "--strict")
    assert (code, report["X_definite"], report["Y_definite"]) == (0, "proved", "proved")
    for name in ("x_0.txt", "y.txt", "X_matrix_1.txt", "Y_matrix_0.txt"):
        file = Path(shutil.copytree("out", f"with-{name}"), name)
        *others, last = file.read_text().split()
        saved(file, " ".join([*others, changed_digit(last, 20)]))
        assert check(problem, str(file.parent))[0] == 1, name
    for part, expected in (("X", 0), ("Y", 0), ("x", 1)):
        for file in Path("out").glob(f"{part}_*"):
            file.unlink()
        assert check(problem, "out/out.txt")[0] == expected, part


# SDPA ends this problem as pdFEAS, with a gap just above its own tolerance.
@pytest.mark.parametrize(("peer", "options"), [("sdpa", ["--tolerance=1e-6"]), ("csdp", [])])
def test_results_in_doubles_hold_as_far_as_doubles_go(check, peer, options):
    shutil.copy(Path(__file__).parents[2] / "examples/pentagon.dat-s", "a.dat-s")
    run_peer(peer, "a.dat-s", "out")
    code, report = check("a.dat-s", "out", *options)
    assert code == 0, report["reasons"]
    error = abs(float(report["primal_objective"]) - 5**0.5)
    assert error < 1e-6 + float(report["primal_uncertainty"])
    assert check("a.dat-s", "out", "--tolerance", "1e-30", "--strict")[0] == 1


def test_the_output_file_of_sdpb_1(check, shared_data, tmp_path_factory):
    problem = next(unpacked(shared_data, tmp_path_factory, "1d-constraints").glob("input/*.xml"))
    run_peer("sdpb", "-s", problem, "-o", "out", "-c", "ck", "--precision", "600")
    code, report = check(str(problem), "out")
    assert code == 0, report["reasons"]
    assert report["dual_objective"].startswith("0.60124215069138448465408596551")


@pytest.mark.parametrize(
    ("problem", "result", "message"),
    [
        (SPARSE, None, "out: cannot open result file"),
        ("2\n1\n", "ours", "b.dat-s:2: file ends"),
        ("1\n1\n2\n1\n1 1 1 1 1\n", "ours", "xVec has 2 numbers, expected 1"),
        (SPARSE.replace("1\n2\n", "1\n3\n", 1), "ours", "block 1 has size 2, expected 3"),
        (SPARSE, "", "out: file is empty"),
        (SPARSE, "\n1 2 3\n", "out:2: found 3 numbers, expected the 2"),
        (SPARSE, "1 2\n1 1 1 1 1\n", "out:2: file ends before the first entry of matrix 2"),
        (SPARSE, "1 2\n2 1 1 3 1\n", "out:2: column 3 is outside block 1"),
        (SPARSE, "1 2\n2 1 1 1 nan\n", "out:2: 'nan' is not a finite number"),
        (SPARSE, 'terminateReason = "a";\n', "out: expected a line for primalObjective"),
        (json.dumps(PMP), "ours", "out: expected SDPB's output"),
    ],
)
def test_bad_input_has_exit_code_2(capsys, problem, result, message):
    saved(Path("b.dat-s"), problem)
    if result is not None:
        saved(Path("out"), solved() if result == "ours" else result)
    capsys.readouterr()
    assert main(["verify", "b.dat-s", "out"]) == 2
    stdout, stderr = capsys.readouterr()
    assert (stdout, stderr.count("\n")) == ("", 1)
    assert message in stderr


@pytest.mark.parametrize("constant", ["1e9", "-3.8"])
@pytest.mark.parametrize("adds_constant", [True, False])
def test_the_gap_is_relative_to_the_objectives_with_or_without_a_constant(
    check, constant, adds_constant
):
    saved(Path("a.dat-s"), f"*clusdp/1 constant {constant};\n{SPARSE}")
    if adds_constant:
        assert main(["solve", "a.dat-s", "-o", "out"]) == 0
    else:
        solved()
    code, found = check("a.dat-s", "out")
    primal, dual = (Fraction(found[f"{side}_objective"]) for side in ("primal", "dual"))
    size = max(abs(primal), abs(primal + Fraction(constant)))
    assert (code, found["holds"]) == (0, True)
    assert abs(Fraction(found["gap"][1]) * size / abs(primal - dual) - 1) < 0.02
    assert check("a.dat-s", "out", "--tolerance", "1e-50")[0] == 1
