"""Of two runs with one checkpoint, the second is refused."""

import errno
import fcntl
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from sdp_samples import cubic_sdp

import clusdp
from clusdp import converters
from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
from clusdp.commands.sdpb.console import Console
from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.checkpoint.lock import CheckpointLock
from clusdp.solver import Status

REFUSAL = "another run is using this checkpoint"
CHECKPOINT = "saved/clusdp.checkpoint"
# Minimise x with x ≥ 1.
DATA = "1\n1\n1\n1\n0 1 1 1 1\n1 1 1 1 1\n"
COMMANDS = {
    "solve": (main, ["solve", "one.dat-s", "--checkpoint", CHECKPOINT]),
    "example": (main, ["example", "three-point", "--dimension=3", "--degree=2"]),
    "sdpa_gmp": (sdpa_gmp.main, ["one.dat-s", "result"]),
    "sdpb": (sdpb.main, ["-s", "one.dat-s", "-c", "saved"]),
}
# Stands still in its first iteration, beside a forked worker, until standard input is closed.
WAITING = f"""
import os, sys, clusdp

def wait(state):
    if state.iteration == 1:
        if not os.fork():
            print("waiting", flush=True)
            sys.stdin.read()
            os._exit(0)
        sys.stdin.read()

clusdp.solve("one.dat-s", checkpoint="{CHECKPOINT}", callback=wait)
"""


def model():
    program = clusdp.Model()
    x = program.psd("x", 1)[0, 0]
    program.constrain_nonnegative(x - 1)
    program.minimise(x)
    return program


FUNCTIONS = {
    "clusdp.solve": lambda **options: clusdp.solve("one.dat-s", **options),
    "converters.solve": lambda **more: converters.solve(clusdp.read_problem("one.dat-s"), **more),
    "Model.solve": lambda **options: model().solve(**options),
}
solve = FUNCTIONS["clusdp.solve"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLUSDP_CHECKPOINT", CHECKPOINT)
    Path("one.dat-s").write_text(DATA)
    os.mkdir("saved")


def held():
    lock = CheckpointLock(CHECKPOINT)
    lock.acquire(CHECKPOINT)
    return lock


def hidden_files():
    return list(Path().rglob(".*"))


def waiting_run():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    job = subprocess.Popen([sys.executable, "-W", "ignore", "-c", WAITING], **pipes)
    assert job.stdout.readline() == b"waiting\n"
    return job


@pytest.mark.parametrize(("command", "words"), COMMANDS.values(), ids=COMMANDS)
def test_commands_are_refused_before_they_read_the_problem(command, words, capsys):
    Path("one.dat-s").write_text("no problem")
    with held():
        assert command(words) == 1
    assert f"{CHECKPOINT}: {REFUSAL}" in capsys.readouterr().err
    assert (os.listdir("saved"), hidden_files()) == ([], [])

    Path("one.dat-s").write_text(DATA)
    command(words)
    assert (os.path.isfile(CHECKPOINT), hidden_files()) == (True, [])


@pytest.mark.parametrize("path", [CHECKPOINT, "saved"])
@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_functions_hold_the_lock_from_start_to_end(function, path):
    refused = []

    def second_run(state):
        with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match=REFUSAL):
            pool.submit(function, checkpoint=path).result()
        refused.append(state.iteration)
        if state.iteration == 2:
            raise KeyError

    with pytest.raises(KeyError) as kept_with_its_frames:
        function(checkpoint=path, checkpoint_interval=0, callback=second_run)
    assert (refused, hidden_files()) == ([0, 1, 2], [])
    assert function(checkpoint=path).status is function(checkpoint=path).status is Status.OPTIMAL
    assert kept_with_its_frames.traceback


def test_other_names_of_the_file_are_refused_and_other_files_are_not():
    os.symlink(CHECKPOINT, "link")
    with held():
        for name in ("link", "saved/../" + CHECKPOINT):
            with pytest.raises(InputError, match=REFUSAL):
                solve(checkpoint=name)
        assert solve(checkpoint="saved/other").status is Status.OPTIMAL


def test_sdpb_locks_a_new_directory_and_leaves_the_first_runs_output(tmp_path, monkeypatch, capsys):
    cubic_sdp(tmp_path)
    words, codes = ["-s", "sdp", "-c", "new/deep", "--maxIterations=2", "--noFinalCheckpoint"], []
    monkeypatch.setattr(Console, "row", lambda *row: codes.append(sdpb.main(words)))
    assert sdpb.main(words) == 0
    assert (codes, capsys.readouterr().err.count(REFUSAL)) == ([1, 1], 2)
    assert sorted(os.listdir("sdp_out")) == [
        "c_minus_By",
        "iterations.json",
        "out.txt",
        "x_0.txt",
        "x_1.txt",
        "y.txt",
    ]
    assert not os.path.exists("new")


def test_sdpb_may_start_from_a_checkpoint_in_use():
    assert sdpb.main(COMMANDS["sdpb"][1]) == 0
    with held():
        assert sdpb.main(["-s", "one.dat-s", "-i", "saved", "-c", ""]) == 0


def test_a_killed_run_leaves_no_lock_even_to_its_worker():
    with waiting_run() as job:
        with pytest.raises(InputError, match=REFUSAL):
            solve()
        job.kill()
        job.wait()
        assert solve().status is Status.OPTIMAL
    assert hidden_files() == []


def test_a_terminated_run_leaves_no_file():
    with waiting_run() as job:
        job.terminate()
    assert (job.returncode, hidden_files()) == (-signal.SIGTERM, [])


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(monkeypatch, code):
    def flock(descriptor, operation):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    assert solve().status is Status.OPTIMAL
    assert os.listdir("saved") == ["clusdp.checkpoint"]


def test_a_lock_on_a_file_that_the_last_run_removed_does_not_count(monkeypatch):
    first, usual = held(), fcntl.flock

    def late_flock(descriptor, operation):
        first.release()
        usual(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", late_flock)
    with held(), pytest.raises(InputError, match=REFUSAL):
        solve()
