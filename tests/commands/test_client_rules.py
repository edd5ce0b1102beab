"""What the clients that cannot be installed from PyPI write, and the rules by which they read."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from sdpa_samples import SPARSE, TEN_PARAMETERS, saved

from clusdp.commands.sdpa_gmp import main, main_dd, main_qd

# Minimise x + 2y with [[x − 1, 1], [1, y]] ⪰ 0, y ≥ 1/2, and 9 − x ≥ 0, 9 − y ≥ 0.
ENTRIES = [
    *("0 1 1 1 0.5", "2 1 1 1 1"),
    *("0 2 1 1 1", "0 2 1 2 -1", "1 2 1 1 1", "2 2 2 2 1"),
    *("0 3 1 1 -9", "0 3 2 2 -9", "1 3 1 1 -1", "2 3 2 2 -1"),
]
DATA = "2\n3\n1 2 -2\n1 2\n" + "\n".join(ENTRIES) + "\n"
ROOT = 2**0.5
OPTIMUM = pytest.approx(1 + 2 * ROOT, rel=1e-14)
x = [1 + ROOT, 1 / ROOT]
X = [1 / ROOT - 0.5, ROOT, 1, 1, 1 / ROOT, 8 - ROOT, 9 - 1 / ROOT]
Y = [0, 1, -ROOT, -ROOT, 2, 0, 0]
NUMBER = r"[+-]?\d+\.?\d*e[+-]\d+"
ELEVEN_PARAMETERS = "\n".join([*TEN_PARAMETERS, "200"])
SOLVE = ["-ds", "in.dat-s", "-o", "out"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(Path("p"), ELEVEN_PARAMETERS)


def result_of(data, *options):
    saved(Path("in.dat-s"), data)
    assert main([*SOLVE, *options]) == 0
    return Path("out").read_text()


def numbers(text):
    return pytest.approx([float(number) for number in re.findall(NUMBER, text)], abs=1e-9)


def starting(lines, prefix):
    return next(at for at, line in enumerate(lines) if line.startswith(prefix))


@pytest.mark.parametrize("options", ["-p p", "-pt 1", "-pt 2"])
def test_sdpafamily_finds_lines_by_their_starts_and_counts_to_Y(capsys, options):
    long_values = [f"{float(value):.79e}" for value in TEN_PARAMETERS[1:]]
    saved(Path("p"), "\n".join(["200", *long_values, "200", *["%+.Fe"] * 4]))
    lines = result_of(DATA.replace("\n", " \n"), *options.split()).splitlines()
    labels = ("phase.value", "objValPrimal", "objValDual", "xVec", "xMat")
    phase, primal, dual, vector, matrix = places = [starting(lines, label) for label in labels]
    assert places == sorted(places)
    assert lines[phase].split()[2] == "pdOPT"
    assert float(lines[primal].split()[2]) == float(lines[dual].split()[2]) == OPTIMUM
    assert numbers(lines[vector + 1]) == x
    closing = lines.index("}", matrix)
    assert numbers("".join(lines[closing + 3 : closing + 7])) == Y
    stdout, stderr = capsys.readouterr()
    assert (" :: " in stdout, stderr) == (False, "")


def test_sdpafamily_gets_warnings_on_stdout_alone(capsys, monkeypatch):
    monkeypatch.setenv("CLUSDP_PRESOLVE", "off")  # so that the empty constraint breaks the run
    result_of(SPARSE.replace("2 1 2 2 1\n", "1 1 1 1 1\n"))
    stdout, stderr = capsys.readouterr()
    warnings = [line for line in stdout.splitlines() if " :: " in line]
    assert "already given" in warnings[0]
    assert any(line.startswith("cholesky miss condition") for line in warnings)
    assert stderr == ""


def test_mpyalmip_cuts_at_fixed_offsets_and_reads_one_stream():
    text = result_of(DATA.replace(" ", "," + " " * 14), "-p", "p")
    lines, values = iter(text.splitlines()), []
    for label in (
        *("phase.value = ", "   Iteration = ", "objValPrimal = ", "objValDual   = "),
        *("total time   = ", "xVec = "),
    ):
        values.append(next(line for line in lines if line.startswith(label))[len(label) :])
    phase, iterations, primal, dual, seconds, _ = values
    assert (phase.strip(), int(iterations) > 0, float(seconds) >= 0) == ("pdOPT", True, True)
    assert float(primal) == float(dual) == OPTIMUM
    assert numbers("\n".join(lines)) == x + X + Y


def test_mpyalmip_never_meets_an_unfinished_file_on_which_it_would_loop():
    result_of(DATA)
    saved(Path("in.dat-s"), DATA + "1 1\n")
    assert main(SOLVE) == 1
    assert not Path("out").exists()


def test_osdp_meets_each_keyword_once_and_may_start_from_a_point(capsys):
    saved(Path("start"), "3. 1.\n1 1 1 1 0.5\n2 1 1 1 1e+03\n")
    repeated = DATA.replace(" 1\n", " 1.\n") + "1 2 1 1 1\n"  # so that we add a warning
    text = result_of(repeated, "-is", "start", "-p", "p")
    assert capsys.readouterr().out.split("beta \n")[1].split()[4] == "+5.00e+00"
    for keyword in ("phase.value", "objValPrimal", "objValDual", "xVec", "yMat"):
        assert text.count(keyword) == 1
    assert re.findall(r"noINFO|[pd]+(?:OPT|FEAS|INF|UNBD)", text) == ["pdOPT"]
    assert not re.search(r"\dE[+-]?\d", text)


def test_multivsos_evaluates_all_between_yMat_and_main():
    text = result_of(DATA.replace("0.5", ".5"), "-p", "p")
    [objective] = re.findall(".*objValPrimal.*", text)
    assert float(objective.split("=")[1]) == OPTIMUM
    between = re.search(r"yMat.*\n((?:.*\n)*?).*main", text)[1]
    assert re.fullmatch(rf"(?:{NUMBER}|[{{}},\s])*", between)
    assert numbers(between) == Y


@pytest.mark.parametrize("command", [main_dd, main_qd], ids=lambda command: command.__name__)
def test_flagmatic_reads_a_terminal_and_counts_blocks_by_their_first_signs(command):
    saved(Path("in.dat-s"), DATA.replace("0.5", "0.5" + "0" * 63))
    script = f"from {command.__module__} import {command.__name__} as run; exit(run())"
    reader, terminal = os.openpty()
    with subprocess.Popen([sys.executable, "-c", script, *SOLVE], stdout=terminal) as process:
        os.close(terminal)
        with open(reader, "rb") as screen:
            line = next(line for line in screen if b"objValPrimal" in line)
    assert (process.returncode, float(line.split()[-1])) == (0, OPTIMUM)
    rows = Path("out").read_text().split("yMat =")[1].splitlines()
    assert [row[:3] == "{ {" for row in rows if row.startswith(("{ {", "{+", "{-"))] == [0, 1, 0]


def test_semidefiniteprogramming_jl_reads_stdout(capsys):
    result_of(DATA.replace("0.5", "5.0e-1"))
    lines = capsys.readouterr().out.splitlines()
    for prefix in ("objValPrimal = ", "objValDual "):
        [line] = [line for line in lines if line.startswith(prefix)]
        assert float(line.split(" = ")[1]) == OPTIMUM


def test_macaulay2_probes_the_version_and_counts_lines_after_the_headings():
    assert main(["--version"]) == 0
    saved(Path("in.dat-s"), "*by Macaulay2\n2 =mdim\n1 =nblocks\n" + SPARSE.split("\n", 2)[2])
    assert main(["in.dat-s", "out"]) == 0
    lines = Path("out").read_text().splitlines()
    assert "pdOPT" in lines[starting(lines, "phase.value")]
    assert numbers(lines[starting(lines, "xVec =") + 1]) == x
    for heading, expected in (("xMat =", X), ("yMat =", Y)):
        first = starting(lines, heading) + 2
        assert [numbers(row) for row in lines[first : first + 2]] == [expected[1:3], expected[3:5]]


def test_inflation_names_the_file_in_a_comment_and_labels_its_header():
    head = '"file 2-party.dat-s generated by inflation"\n2 = number of vars\n3 = number of blocs\n'
    body = "".join(entry.replace(" ", "\t") + "\n" for entry in ENTRIES)
    text = result_of(f"{head}(1, 2, -2) = BlocStructure\n{{1.0, 2.0}}\n{body}")
    assert numbers(text.split("xVec")[1]) == x + X + Y
