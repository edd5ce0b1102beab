"""Command lines and files that the originals take."""

import json
import os
import shutil
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest
from sdp_samples import OPTIMAL, ORIGINALS, parabola_program

from clusdp.commands import pmp2sdp, pvm2sdp, sdp2input, sdpa_gmp, sdpb
from clusdp.sdpa_io import InputError, read_data, read_result
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import read_sdp
from clusdp.sdpa_io.sdp.solution import parse_outcome, read_outcome

TEN_LINES = "100\n1e-30\n1e4\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-30\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ORIGINALS, tmp_path / "work"))
    for a in (4, 400):
        Path(f"{a}.json").write_text(json.dumps(parabola_program(a)))


def run(command, line):
    assert command.main(line.split()) == 0


def assert_optimum(outcome, value):
    assert outcome.reason == OPTIMAL
    assert abs(outcome.dual_objective - value) < 1e-27


def test_a_loop_solves_the_new_problem_and_foreign_files_stay():
    for a, optimum in ((4, 4), (400, 40)):
        run(pmp2sdp, f"256 {a}.json s")
        run(sdpb, "-s s/")
        assert_optimum(read_outcome("s/_out"), optimum)
        if a == 4:
            foreign = [Path("s", name) for name in (".DS_Store", "notes", ".ck/notes")]
            for path in foreign:
                path.write_text("mine")
    assert [path.read_text() for path in foreign] == ["mine"] * 3


@pytest.mark.parametrize("zipped", ["", "-z"])
@pytest.mark.parametrize("old", [".DS_Store", "control.json", "cut zip", "zip with notes"])
def test_the_remains_of_an_sdp_are_replaced(old, zipped):
    if "zip" in old:
        run(pmp2sdp, "128 4.json s -z")
        if old == "cut zip":
            os.truncate("s", 300)
        else:
            with zipfile.ZipFile("s", "a") as archive:
                archive.writestr("notes", "mine")
    else:
        os.mkdir("s")
        Path("s", old).write_text("mine")

    run(pmp2sdp, f"128 400.json s {zipped}")

    assert read_sdp("s").blocks[0].pmp_info.path.endswith("400.json")
    kept = [*Path().glob("s*/.DS_Store"), *Path().glob("s.old-1")]
    assert bool(kept) == (old in (".DS_Store", "zip with notes"))
    assert not list(Path().rglob(".*clusdp*"))


def test_a_damaged_zip_of_something_else_stays(capsys):
    with zipfile.ZipFile("s", "w") as archive:
        archive.writestr("thesis.tex", "mine" * 100)
    os.truncate("s", 300)
    assert pmp2sdp.main(["128", "4.json", "s"]) == 1
    assert "is not an SDP" in capsys.readouterr().err
    assert os.path.getsize("s") == 300


def test_a_final_dot_is_dropped_from_the_default_names():
    run(pmp2sdp, "128 4.json s")
    run(sdpb, "-s s/. --maxIterations 1")
    assert os.path.exists("s_out/out.txt")
    assert os.path.exists("s.ck/checkpoint.json")


def test_options_are_read_as_boost_reads_them(capsys):
    run(pmp2sdp, "-zf json -vNONE 128 4.json s")
    assert "block_data_0.json" in zipfile.ZipFile("s").namelist()

    run(sdpb, "-s s --findPrimalFeasible true --verbosity Regular --checkpointInterval -1")

    assert read_outcome("s_out").reason == "found primal feasible solution"
    assert os.path.exists("s_out/c_minus_By/c_minus_By.2.json")
    assert capsys.readouterr().err == "Warning: the argument 'true' is ignored\n"
    run(sdpb, "--sdp s --out o --maxIterations -1 -i s.ck")
    assert read_outcome("o").reason == "maxIterations exceeded"


@pytest.mark.parametrize("variable", ["1.5 + x", "x + Sqrt[2]", "x"])
def test_the_variable_of_a_prefactor_is_passed_over(variable):
    text = Path("shifted_prefactor.m").read_text()
    Path("p.m").write_text(text.replace("1.5 + x", variable))
    run(sdpb, "-s p.m")
    assert_optimum(read_outcome("p.m_out"), 4)


@pytest.mark.parametrize("text", [None, "f[x_] := x^2;\n", "SDP[objective, norm, pols]"])
def test_a_script_is_named_as_one(text):
    if text:
        Path("script.m").write_text(text)
    with pytest.raises(InputError, match=r"script\.m:\d: found .*run it in Mathematica"):
        read_pmp("script.m")


@pytest.mark.parametrize(
    "line",
    [
        "-s extra_points.xml -o r.out --choleskyStabilizeThreshold 1e-40",
        "--sdpFile good.xml --outFile=r.out --checkpointFile c",
    ],
)
def test_the_command_line_of_sdpb_1(line):
    run(sdpb, line)
    text = Path("r.out").read_text()
    assert_optimum(parse_outcome("r.out", text), 4)
    assert abs(Fraction(text.split("y = {")[1].split("}")[0]) + 4) < 1e-27


@pytest.mark.parametrize("option", ["-o out", "-o out.d/", "--outDir out.d", "-o out_0.5"])
def test_xml_still_goes_with_a_folder(option):
    run(sdpb, f"-s good.xml {option}")
    assert_optimum(read_outcome(option.split()[1]), 4)


def test_the_forerunners_write_what_pmp2sdp_writes(capsys):
    Path("both.nsv").write_text("4.json\x00400.json")
    run(pmp2sdp, "128 both.nsv expected -f json -v0")

    run(pvm2sdp, "json 128 4.json 400.json a.zip")
    run(sdp2input, "--precision=128 -i both.nsv -o b -f json --debug false stray")

    for name in ("a.zip", "b"):
        assert os.path.exists(f"{name}/block_data_1.json")
        assert read_sdp(name) == read_sdp("expected")
    first, second, summary = capsys.readouterr().out.splitlines()
    assert first == "pvm2sdp is DEPRECATED, please use pmp2sdp instead."
    assert second.startswith("sdp2input is DEPRECATED")
    assert summary.startswith("Processed 2 SDP blocks")


@pytest.mark.parametrize(
    ("command", "line", "code", "message"),
    [
        (pvm2sdp, "json 128 new", 1, "Wrong number of arguments"),
        (pvm2sdp, "12x good.xml new", 1, "expected an integer"),
        (pvm2sdp, "128 good.xml absent.xml new", 1, "absent.xml: cannot open"),
        (pvm2sdp, "128 -h", 0, "PRECISION INPUT... OUTPUT"),
        (sdp2input, "128 4.json new", 1, "'--precision' is required"),
        (sdp2input, "-p 128 -i 4.json -o new", 1, "unrecognised option '-p'"),
        (sdp2input, "--precision 128 -i 4.json -o new --zip", 1, "unrecognised option '--zip'"),
    ],
)
def test_the_forerunners_refusals(capsys, command, line, code, message):
    assert command.main(line.split()) == code
    assert message in capsys.readouterr().err
    assert not os.path.exists("new")


@pytest.mark.parametrize("line", ["1.0 1.0", "{1, 0, 0, 0, 0, 0}", "1" + " 2.5" * 2000 + " = c"])
def test_surplus_on_the_objectives_line_is_dropped(capsys, line):
    text = Path("long-objective-line.dat-s").read_text()
    Path("a.dat-s").write_text(text.replace("1.0 1.0", line))
    run(sdpa_gmp, "a.dat-s r")
    assert read_result("r").primal_objective == 1
    assert "the surplus is ignored :: line 5" in capsys.readouterr().out


def test_an_entry_or_a_decimal_comma_there_is_not():
    text = Path("long-objective-line.dat-s").read_text()
    Path("a.dat-s").write_text(text.replace("1.0 1.0\n", "1.0 "))
    assert len(read_data("a.dat-s").entries) == 3
    Path("a.dat-s").write_text(text.replace("1.0 1.0", "1,5"))
    with pytest.raises(InputError, match=r":5: .*write decimals with a point"):
        read_data("a.dat-s")


def test_gmps_second_spare_word_is_taken_when_needed():
    """The polynomial's minimum is 3, and the file leaves out its constant 600."""
    run(sdpa_gmp, "goldstein-price.dat-s r")
    result = read_result("r")
    assert (result.phase, result.primal_objective) == ("pdOPT", -597)


@pytest.mark.parametrize("command", [sdpa_gmp.main_dd, sdpa_gmp.main_qd])
@pytest.mark.parametrize(
    ("rest", "digits"), [("", 12), ("% the end\n", 12), ("%+.25Fe\n", 25), ("9\n%+8.20e x\n", 20)]
)
def test_dd_and_qd_follow_print_formats(command, rest, digits):
    Path("p").write_text(TEN_LINES + rest)
    assert command(["long-objective-line.dat-s", "r", "-p", "p"]) == 0
    assert f"xVec = \n{{+1.{'0' * digits}e+00}}" in Path("r").read_text()
