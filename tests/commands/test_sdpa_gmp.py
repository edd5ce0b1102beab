import gzip
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from sdpa_samples import DENSE, SPARSE, TEN_PARAMETERS, saved

from clusdp.commands.sdpa_gmp import main, main_dd, main_qd
from clusdp.sdpa_io import read_result

SCRIPT = "import sys\nfrom clusdp.commands.sdpa_gmp import main\nsys.exit(main())"
COMMAND = [sys.executable, "-c", SCRIPT]
SOLVE = ["-ds", "a.dat-s", "-o", "out"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    saved(tmp_path / "a.dat-s", SPARSE)
    saved(tmp_path / "a.dat", DENSE)
    monkeypatch.chdir(tmp_path)


def assert_solved(path="out", tolerance=1e-28):
    result = read_result(path)
    assert result.phase == "pdOPT"
    assert abs((result.x[0] + 2 * result.x[1] - 1) ** 2 - 8) < tolerance


@pytest.mark.parametrize(
    "arguments",
    [
        "a.dat-s out",
        "a.dat out -numThreads 2 -dimacs",
        "-k 1.5 -unknown -dd a.dat -o out -pt 7 -p",
        "-ds absent -o out -dd a.dat-s",
    ],
)
def test_both_styles_solve(capsys, arguments):
    assert main(arguments.split()) == 0
    assert_solved()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("arguments", "iterations"),
    [
        ("a.dat out", 3),
        ("a.dat out -p other", 5),
        ("a.dat out -pt 0", 39),
        ("-dd a.dat -o out", 39),
    ],
)
def test_the_local_parameter_file_is_for_the_positional_style(arguments, iterations):
    for name, limit in (("param.sdpa", "3"), ("other", "5")):
        saved(Path(name), "\n".join([limit, *TEN_PARAMETERS[1:]]))
    assert main(arguments.split()) == 0
    assert read_result("out").iterations == iterations


@pytest.mark.parametrize(("command", "title", "digits"), [(main_dd, "DD", 32), (main_qd, "QD", 17)])
def test_the_siblings_have_their_own_output(capsys, command, title, digits):
    saved(Path("p"), "\n".join([*TEN_PARAMETERS, "anything"]))
    assert command([*SOLVE, "-p", "p"]) == 0
    assert_solved(tolerance=1e-11)
    stdout, text = capsys.readouterr().out, Path("out").read_text()
    assert stdout.startswith(f"SDPA-{title} start at")
    assert re.search(rf"objValPrimal = 3\.\d{{{digits - 1}}}e\+00\n", stdout)
    assert "epsilonDash  = 1.000e-25\n\n" in text
    assert "xVec = \n{+2.414213562373e+00,+7.071067811865e-01}\n" in text


@pytest.mark.parametrize(("arguments", "code"), [("--version", 0), ("--help", 0), ("a.dat", 1)])
def test_questions_solve_nothing(capsys, arguments, code):
    assert main(arguments.split()) == code
    assert capsys.readouterr().out.startswith("SDPA-GMP ")
    assert sorted(os.listdir()) == ["a.dat", "a.dat-s"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-ds a.dat-s -o ./a.dat-s", "is also an input"),
        ("out a.dat-s", "cannot open data file"),
        ("-ds a.dat-s -o out -numThreads many", "-numThreads must be"),
        ("-ds huge -o out", "huge: not enough memory: the problem needs at least"),
    ],
)
def test_mistakes_lose_nothing(capsys, arguments, message):
    saved(Path("huge"), "1\n1\n1000000\n1\n1 1 1 1 1\n")
    assert main(arguments.split()) == 1
    assert message in capsys.readouterr().err
    assert sorted(os.listdir()) == ["a.dat", "a.dat-s", "huge"]
    assert Path("a.dat-s").read_text() == SPARSE


def test_an_unknown_back_end_is_reported():
    environment = os.environ | {"CLUSDP_BACKEND": "abacus"}
    done = subprocess.run([*COMMAND, *SOLVE], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "abacus" in done.stderr


def test_a_breakdown_is_a_result(capsys, monkeypatch):
    monkeypatch.setenv("CLUSDP_PRESOLVE", "off")
    saved(Path("a.dat-s"), SPARSE.replace("2 1 2 2 1\n", ""))
    assert main(SOLVE) == 0
    assert "cholesky miss condition :: not positive definite :: info = 2" in capsys.readouterr().out
    assert read_result("out").phase == "noINFO"


def test_data_may_be_a_pipe_and_the_result_stdout():
    with open("log", "wb") as log:
        arguments = ["-ds", "/dev/stdin", "-o", "/dev/stdout"]
        subprocess.run(COMMAND + arguments, input=gzip.compress(SPARSE.encode()), stdout=log)
    assert Path("log").read_text().count("phase.value = pdOPT") == 2
    assert_solved("log")


def test_the_result_may_be_thrown_away(capsys):
    assert main(["a.dat", os.devnull]) == 0
    assert "pdOPT" in capsys.readouterr().out
    assert Path(os.devnull).is_char_device()


def test_a_closed_stdout_does_not_stop_the_run():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *SOLVE], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert_solved()


def test_an_interrupt_leaves_no_result():
    saved(Path("out"), "stale")
    saved(Path("p"), "\n".join(["1000000", "0", *TEN_PARAMETERS[2:8], "0.001", "0"]))
    with subprocess.Popen(
        [*COMMAND, *SOLVE, "-p", "p"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if line.startswith(b" 2 "))
        process.send_signal(signal.SIGINT)
        _, stderr = process.communicate()
    assert (process.returncode, stderr) == (130, b"sdpa_gmp: interrupted\n")
    assert sorted(os.listdir()) == [".out.clusdp-stale", "a.dat", "a.dat-s", "p"]


def test_a_run_imports_no_heavy_library():
    script = SCRIPT.replace("sys.exit(main())", "main(); print(*sys.modules, file=sys.stderr)")
    done = subprocess.run([sys.executable, "-c", script, *SOLVE], capture_output=True, text=True)
    assert_solved()
    assert not {"numpy", "scipy", "mpmath", "flint"} & set(done.stderr.split())
