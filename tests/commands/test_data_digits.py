"""Files whose relations hold only to their digits, through every command."""

import json
import os
import subprocess
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import pytest
from sdpb_cases import unpacked

from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
from clusdp.compat_suite.compare.processes import our_command
from clusdp.sdpa_io.sdp.solution import read_outcome

SAMPLES = Path(__file__).resolve().parents[1] / "samples" / "rounded"
FLAT = str(SAMPLES / "flat_rounded.json")
OVER_SEVEN = "column 2 is column 1 over 7 to the 200 digits written"
# The words of the warning, and the square of the optimum without the extra row.
FILES = {
    "rounded-repeated-row": ("constraint 2 is constraint 1 times 7 to the 17", Fraction(4, 7)),
    "rounded-right-side": (
        "3 depends on 1, 2, and its right side is off by 4.0e-17",
        Fraction(1, 50),
    ),
    "rounded-equalities": ("(block 1, row 5), and its right side is off by 1.0e-16", 1),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clusdp(capsys):
    def run(command, *words):
        main([command, *map(str, words), "--json", *["-q"] * (command == "solve")])
        out, err = capsys.readouterr()
        return json.loads(out), err

    return run


@pytest.mark.parametrize("name", FILES)
def test_the_warning_names_the_rows_and_a_remedy_that_works(clusdp, name):
    path, (words, square) = SAMPLES / f"{name}.dat-s", FILES[name]
    _, warnings = clusdp("solve", path)
    assert words in warnings
    assert "--data-digits 14" in warnings

    answer, warnings = clusdp("solve", path, "--data-digits=14", "--digits=50")
    assert answer["status"] == "optimal"
    assert abs(Fraction(answer["objective"]) ** 2 - square) < 1e-50
    assert ("Removed" in warnings, "Rounding" in warnings) == (True, False)


@pytest.mark.parametrize("name", FILES)
def test_sdpa_gmp_warns_and_takes_the_variable(name, capsys, monkeypatch):
    words = [str(SAMPLES / f"{name}.dat-s"), "out"]
    sdpa_gmp.main(words)
    assert FILES[name][0] in capsys.readouterr().out
    monkeypatch.setenv("CLUSDP_DATA_DIGITS", "14")
    sdpa_gmp.main(words)
    lines = dict(
        line.split("=")[:2] for line in capsys.readouterr().out.splitlines() if "=" in line
    )
    assert lines["phase.value "].strip() == "pdOPT"
    assert abs(Fraction(lines["objValPrimal "]) ** 2 - FILES[name][1]) < 1e-15


@pytest.mark.parametrize("precision", [64, 768, 2048])
def test_a_polynomial_program_is_judged_by_its_own_numbers(clusdp, precision):
    answer, warnings = clusdp("solve", FLAT, f"--precision={precision}")
    assert (Fraction(answer["objective"]), OVER_SEVEN in warnings) == (4, True)
    # As written, the two columns force the constant block's x to 0: the primal has no interior.
    assert answer["failing_sides"] == ["primal"]
    answer, _ = clusdp("solve", FLAT, f"--precision={precision}", "--data-digits=200")
    assert Fraction(answer["objective"]) == 3


@pytest.mark.parametrize("precision", [256, 1024])
def test_sdpb_warns_at_any_precision_and_takes_the_variable(precision, capsys, monkeypatch):
    words = ["-s", FLAT, f"--precision={precision}", "-o", "out", "-c", ""]
    sdpb.main([*words, "--maxIterations=1"])
    assert OVER_SEVEN in capsys.readouterr().err
    monkeypatch.setenv("CLUSDP_DATA_DIGITS", "175")
    assert sdpb.main([*words, "--initialMatrixScaleP=10", "--initialMatrixScaleD=10"]) == 0
    assert abs(read_outcome("out").primal_objective - 3) < 1e-28


def test_columns_that_depend_on_each_other_only_under_the_normalization(clusdp):
    """W₀ = (W₁ + W₂)/3 and n₀ = (n₁ + n₂)/3, in doubles. The largest nᵢ takes z₁ out of y."""
    polynomials = [[4 / 3, 1 / 3, 1 / 3], [4, 0, 1], [0, 1]]
    block = {"polynomials": [[[list(map(str, one)) for one in polynomials]]]}
    program = {"objective": [str(-1 / 3), "0", "-1"], "PositiveMatrixWithPrefactorArray": [block]}
    for last, found in (("0", [("2", ["1"])]), ("0.5", [])):
        Path("pmp.json").write_text(
            json.dumps(program | {"normalization": [str(1 / 3), "1", last]})
        )
        report, _ = clusdp("inspect", "pmp.json")
        assert [(one["name"], one["depends_on"]) for one in report["rounded"]] == found


def test_inspect_shows_the_relation_or_its_removal(clusdp, capsys):
    path = SAMPLES / "rounded-right-side.dat-s"
    report, _ = clusdp("inspect", path)
    relation = {"kind": "constraint", "name": "3", "depends_on": ["1", "2"], "mismatch": "4.0e-17"}
    assert (report["rounded"], report["data_digits_remedy"]) == ([relation | {"digits": 17}], 14)
    report, _ = clusdp("inspect", path, "--data-digits=14")
    assert (report["rounded"], [one["consistent"] for one in report["removed"]]) == ([], [True])
    main(["inspect", FLAT])
    assert "removed         nothing\nrounded         Rounding" in capsys.readouterr().out


def test_reference_problems_get_no_warning(clusdp, shared_data, tmp_path_factory):
    singlet = unpacked(shared_data, tmp_path_factory, "singlet-cT-optimal")
    for path in (
        singlet / "output" / "sdp",
        shared_data / "threepoint" / "sampled-4.dat-s.xz",
        shared_data / "sdplib" / "hinf1.dat-s.xz",
        shared_data / "users" / "mpyalmip_gmp.dat-s.xz",
    ):
        report = clusdp("inspect", path, "--no-detect", "--precision=128")[0]
        assert (report["rounded"], report["removed"]) == ([], [])


@pytest.mark.parametrize(("command", "digits", "optimum"), [("sdpb", "", 4), ("clusdp", "175", 3)])
def test_ranks_come_to_the_same_finding(command, digits, optimum):
    if not (find_spec("mpi4py") and os.path.isabs(mpiexec := our_command("mpiexec"))):
        pytest.skip("mpi4py and the mpich package are not installed with this Python")
    words = ["-s", FLAT, "-o", "out", "-c", ""] if command == "sdpb" else ["solve", FLAT, "--json"]
    done = subprocess.run(
        [mpiexec, "-n", "2", our_command(command), *words],
        env=os.environ | {"CLUSDP_DATA_DIGITS": digits, "CLUSDP_METHOD": "auto"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    assert done.stderr.count("depends on 1 to 175 digits" if digits else OVER_SEVEN) == 1
    if command == "sdpb":
        assert abs(read_outcome("out").primal_objective - optimum) < 1e-28
    else:
        assert Fraction(json.loads(done.stdout)["objective"]) == optimum
