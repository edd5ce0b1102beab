"""Checkpoints and raised precision in `clusdp solve` and `sdpa_gmp`, under real signals."""

import json
import os
import random
import re
import resource
import signal
import subprocess
import sys
from fractions import Fraction
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
from sdp_samples import cubic_sdp

from clusdp.commands import sdpa_gmp
from clusdp.commands.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
DEGENERATE = str(ROOT / "tests" / "samples" / "degenerate.dat-s")
EQUALITY = str(ROOT / "tests" / "samples" / "checkpoint-1.dat-s")
# Too few bits for the degenerate problem.
PARAMETERS = "200\n1e-44\n1e2\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-25\n64\n%+.Fe\n%+.Fe\n%+.Fe\n%+.Fe\n"
RUNS = {
    "cli.main": ["solve", EQUALITY, "-o", "out", "--parameters", "param", "-q"],
    "sdpa_gmp": ["-ds", DEGENERATE, "-o", "out", "-p", "param"],
    "sdpb": [
        "-s",
        "sdp",
        "--initialMatrixScaleP=9",
        "--initialMatrixScaleD=9",
        "--writeSolution=y,Y",
    ],
}
# Runs a command that sends itself a signal at the given call of a function.
SIGNALLED = """
import os, signal, sys
from importlib import import_module
from itertools import count
from clusdp.solver.arithmetic.matrix import BlockMatrix

command, name, moment, number, *words = sys.argv[1:]
owner = os if hasattr(os, name) else BlockMatrix
function, calls = getattr(owner, name), count(1)

def counted(*arguments):
    if next(calls) == int(moment):
        os.kill(os.getpid(), int(number))
    return function(*arguments)

setattr(owner, name, counted)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(import_module(f"clusdp.commands.{command}").main(words))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("param").write_text(PARAMETERS)
    monkeypatch.setenv("CLUSDP_MAX_PRECISION", "512")
    monkeypatch.setenv("CLUSDP_THREADS", "1")


def checkpointed(command, monkeypatch, interval="0"):
    monkeypatch.setenv("CLUSDP_CHECKPOINT", "ck")
    monkeypatch.setenv("CLUSDP_CHECKPOINT_INTERVAL", interval)
    own = {
        "cli.main": ["--checkpoint", "ck", "--checkpoint-interval", interval],
        "sdpb": ["--checkpointInterval", interval],
    }
    return RUNS[command] + own.get(command, [])


def signalled(command, words, name="plus", moment=0, number=0, **options):
    line = [sys.executable, "-c", SIGNALLED, command, name, str(moment), str(int(number)), *words]
    return subprocess.run(line, capture_output=True, text=True, **options)


def finish(command, words):
    """The result without its times."""
    assert import_module(f"clusdp.commands.{command}").main(words) == 0
    if command == "sdpb":
        files = [Path("sdp_out", name) for name in ("out.txt", "y.txt", "Y_matrix_0.txt")]
        return [re.sub("Solver runtime.*", "", file.read_text()) for file in files]
    text = Path("out").read_text()
    Path("out").unlink()
    text = re.sub(r"(?s) *Time\(sec\).*?Total .*?\n", "", text)
    return [line for line in text.splitlines() if not re.search("time|start at", line)]


@pytest.mark.parametrize("command", RUNS)
def test_killed_runs_end_as_the_unbroken_one(command, monkeypatch, tmp_path, capsys):
    cubic_sdp(tmp_path)
    unbroken = finish(command, RUNS[command] + ["-c", ""] * (command == "sdpb"))
    words, draw = checkpointed(command, monkeypatch), random.Random(command)
    # Within an iteration, within a file's bytes, before its flush, and at each of its renames.
    moments = [("plus", draw.randint(20, 150)), ("raw", draw.randint(10, 40))]
    moments += [("fsync", 1 + 2 * draw.randint(1, 4))]
    renames = range(3) if command == "sdpa_gmp" else [draw.randrange(3)]
    moments += [("replace", 3 * draw.randint(1, 4) + rename) for rename in renames]
    for name, moment in moments:
        killed = signalled(command, words, name, moment, signal.SIGKILL)
        assert killed.returncode == -signal.SIGKILL
        assert "damaged" not in killed.stdout + killed.stderr
    capsys.readouterr()
    assert finish(command, words) == unbroken
    assert re.search("Resuming from ck at iteration [1-9]|Loading binary", str(capsys.readouterr()))
    assert not list(tmp_path.rglob(".*checkpoint*")) + list(tmp_path.glob(".ck*"))


def test_our_method_ends_as_unbroken_after_a_kill_and_a_signal(capsys):
    words = ["solve", EQUALITY, "--digits", "200", "-o", "out", "-q"]
    unbroken = finish("cli.main", words)
    words += ["--checkpoint", "ck", "--checkpoint-interval", "0"]
    for number, code in [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 143)]:
        assert signalled("cli.main", words, "plus", 60, number).returncode == code
    assert finish("cli.main", words) == unbroken
    assert re.search("Resuming from ck at iteration [1-9]", capsys.readouterr().err)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("command", ["cli.main", "sdpa_gmp"])
def test_signal_saves_and_gives_its_exit_code(command, number, monkeypatch, capsys):
    unbroken = finish(command, RUNS[command])
    words = checkpointed(command, monkeypatch, "3600")
    assert signalled(command, words, "plus", 100, number).returncode == 128 + number
    assert Path("out").exists() == (command == "cli.main")
    assert finish(command, words) == unbroken
    assert "Resuming from ck" in str(capsys.readouterr())
    assert finish(command, words) == unbroken


@pytest.mark.parametrize(
    ("command", "name", "code"),
    [
        ("cli.main", "SIGHUP", 143),
        ("cli.main", "SIGUSR1", 143),
        ("sdpa_gmp", "SIGUSR2", 143),
        ("sdpb", "SIGXCPU", 15),
    ],
)
def test_the_signals_of_schedulers_act_as_sigterm(
    command, name, code, monkeypatch, tmp_path, capsys
):
    cubic_sdp(tmp_path)
    words, number = checkpointed(command, monkeypatch, "3600"), signal.Signals[name]
    usual = partial(signal.signal, number, signal.SIG_DFL)  # nohup may have started the tests
    assert signalled(command, words, "plus", 100, number, preexec_fn=usual).returncode == code
    finish(command, words)
    assert re.search("Resuming from ck at iteration [1-9]|Loading binary", str(capsys.readouterr()))


def test_second_ctrl_c_ends_a_long_kernel():
    script = """
import hashlib, signal, threading
from clusdp.solver.driver.signals import StopSignals

def press():
    for _ in range(2):
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
with StopSignals([signal.SIGINT], forceful=True):
    threading.Timer(0.2, press).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode in (130, -2)


def test_full_disk_is_reported_and_spares_the_older_files():
    words = ["solve", DEGENERATE, "-q", "--checkpoint", "ck", "--checkpoint-interval", "0"]
    main([*words, "--max-iterations", "5"])
    before = {name: Path(name).read_bytes() for name in os.listdir()}

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    finished = signalled("cli.main", words, preexec_fn=limit)
    stopped = signalled("cli.main", words, "plus", 30, signal.SIGTERM, preexec_fn=limit)
    assert (finished.returncode, stopped.returncode) == (0, 1)
    assert "ck: cannot write the checkpoint; any older one is kept (File too" in finished.stderr
    assert "its checkpoint could not be written" in stopped.stdout
    assert {name: Path(name).read_bytes() for name in os.listdir()} == before


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("param", "also the checkpoint"),
        ("out", "also the checkpoint"),
        ("notes", "no checkpoint"),
        ("missing/ck", "cannot write the checkpoint"),
    ],
)
def test_bad_place_is_refused_before_the_run(monkeypatch, capsys, path, message):
    Path("notes").write_text("mine")
    monkeypatch.setenv("CLUSDP_CHECKPOINT", path)
    assert main([*RUNS["cli.main"], "--checkpoint", path]) == sdpa_gmp.main(RUNS["sdpa_gmp"]) == 1
    assert capsys.readouterr().err.count(message) == 2
    assert [Path(name).read_text() for name in sorted(os.listdir())] == ["mine", PARAMETERS]


def test_solve_raises_the_precision_and_says_so(capsys):
    words = ["solve", DEGENERATE, "--parameters", "param", "--json", "-q"]
    assert main(words) == 0
    out, err = capsys.readouterr()
    answer = json.loads(out)
    assert "raising the precision from 64 to 128 bits" in err
    assert answer["precision"] == 64 < answer["final_precision"]
    assert abs(Fraction(answer["primal_objective"]) - Fraction(1, 3)) < 1e-43
    assert main([*words, "--fixed-precision"]) == 4
    assert json.loads(capsys.readouterr().out)["final_precision"] == 64


def test_sdpa_gmp_raises_it_only_on_request(monkeypatch, capsys):
    assert "pdOPT" in str(finish("sdpa_gmp", RUNS["sdpa_gmp"]))
    out, err = capsys.readouterr()
    assert ("bits :: line 1 in sdpa_gmp" in out, err) == (True, "")
    monkeypatch.delenv("CLUSDP_MAX_PRECISION")
    assert "pdOPT" not in str(finish("sdpa_gmp", RUNS["sdpa_gmp"]))
    monkeypatch.setenv("CLUSDP_MAX_PRECISION", "on")
    assert sdpa_gmp.main(RUNS["sdpa_gmp"]) == 1
    assert "CLUSDP_MAX_PRECISION must be an integer" in capsys.readouterr().err


def test_plain_run_imports_no_checkpoint_code():
    script = "import sys; from clusdp.commands.sdpa_gmp import main; main(); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", script, *RUNS["sdpa_gmp"]], text=True)
    assert "clusdp.solver.driver.loop" in out
    assert not re.search("checkpoint|hashlib|json", out.splitlines()[-1])
