import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from sdp_samples import (
    COMMAND,
    OPTIMAL,
    assert_cubic_optimum,
    cubic_sdp,
    log_of,
    numbers_in,
    parabola_program,
)

from clusdp.commands.sdpb import main
from clusdp.commands.sdpb.console import Console
from clusdp.sdpa_io.sdp.solution import read_outcome

SAMPLE = Path(__file__).resolve().parents[1] / "samples" / "sdpb-checkpoint-1"
BINARY = "clusdp.checkpoint"
OTHERS = (BINARY, "checkpoint.json")
SOLVE = ["-s", "sdp", "--precision=256", "--initialMatrixScaleP=100", "--initialMatrixScaleD=100"]


@pytest.fixture(autouse=True)
def sdp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return cubic_sdp(tmp_path)


def run(*options):
    assert main([*SOLVE, *options]) == 0


def content(folder):
    """The text checkpoint."""
    texts = (path for path in Path(folder).iterdir() if not path.name.startswith(OTHERS))
    return {path.name: path.read_text() for path in texts}


def test_resumed_run_ends_as_the_unbroken_one():
    run("-c", "unbroken", "-o", "whole")
    run("--maxIterations=7")
    run()
    assert len(log_of("sdp_out")) == len(log_of("whole")) - 7
    assert content("sdp.ck") == content("unbroken")


def test_checkpoints_can_share_the_output_directory():
    run("--maxIterations=2")
    run("--maxIterations=2", "-c", "both", "-o", "both")
    assert Path("both/x_0.txt").read_text() == Path("sdp.ck/x_0.txt").read_text()


def test_written_solution_is_a_start_at_another_precision():
    run("--maxIterations=20", "--writeSolution=x,y,X,Y", "-o", "first", "-c", "")
    assert main(["-s", "sdp", "-i", "first", "--precision=512"]) == 0
    assert float(log_of("sdp_out")[0]["mu"]) < float(log_of("first")[-1]["mu"])
    assert_cubic_optimum(read_outcome("sdp_out").dual_objective)


def test_checkpoint_of_version_1_is_read():
    run("-i", str(SAMPLE), "--maxIterations=0")
    assert abs(numbers_in("sdp_out/y.txt")[0] - numbers_in(SAMPLE / "y.txt")[0]) < 1e-70
    run()
    assert_cubic_optimum(read_outcome("sdp_out").dual_objective)


def test_timed_checkpoints():
    run("--maxIterations=2", "--checkpointInterval=0", "--noFinalCheckpoint")
    assert sorted(os.listdir("sdp.ck")) == ["checkpoint.json", BINARY, f"{BINARY}.previous"]
    assert Path("sdp_out/c_minus_By/c_minus_By.2.json").exists()


@pytest.mark.parametrize("renames", range(10))
def test_interrupted_saving_leaves_one_whole_checkpoint(monkeypatch, renames):
    run("--maxIterations=3", "-c", "three")
    run("--maxIterations=5", "-c", "five")
    shutil.copytree("three", "sdp.ck", ignore=shutil.ignore_patterns(BINARY))
    allowed = iter(range(renames))

    def counted(move):
        def moved(source, target):
            if "sdp.ck" in source and BINARY not in source and next(allowed, None) is None:
                raise KeyboardInterrupt
            move(source, target)

        return moved

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", counted(os.rename))
        patch.setattr(os, "replace", counted(os.replace))
        assert main([*SOLVE, "--maxIterations=2"]) == 130

    Path("sdp.ck", BINARY).unlink()
    run("--maxIterations=0")
    assert content("sdp.ck") == content("five" if renames else "three")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("clusdp_checkpoint.json", '{"version": 2}', "a newer clusdp"),
        ("clusdp_checkpoint.json", '{"version": 1, "num_blocks": 3}', "another problem"),
        ("y.txt", "2 1\n0\n0\n", "y.txt:1: found the sizes '2 1', expected 1 1"),
        ("x_1.txt", "3 1\n1\n", "x_1.txt:2: found 1 numbers, expected 3"),
        ("x_1.txt", "3 1\n1\nnan\n1\n", "x_1.txt:3: 'nan' is not a number"),
        ("X_matrix_0.txt", "2 2\n1 2\n2 1\n", "not positive definite"),
    ],
)
def test_unusable_checkpoint_is_refused_and_kept(capsys, name, text, message):
    shutil.copytree(SAMPLE, "sdp.ck")
    Path("sdp.ck", name).write_text(text)
    before = content("sdp.ck")
    assert main(SOLVE) == 1
    assert message in capsys.readouterr().err
    assert content("sdp.ck") == before


def test_scripts_find_checkpoint_json_and_sdpb_goes_on_to_the_text():
    run("--maxIterations=1")
    index = json.loads(Path("sdp.ck/checkpoint.json").read_text())
    assert (index["current"], index["options"]["precision"]) == (-1, "256")
    assert not Path("sdp.ck/checkpoint.0").exists()


@pytest.mark.parametrize(("precision", "code"), [(400, 1), (768, 0)])
def test_stalled_warm_start_is_named(capsys, precision, code):
    """Maximising −y with a + yt + t² ≥ 0 gives 2√a."""
    for a in (4, 400):
        Path(f"{a}.json").write_text(json.dumps(parabola_program(a)))
    assert main(["-s", "4.json", "-c", "ck"]) == 0
    capsys.readouterr()
    far = ["-s", "400.json", "-c", "ck", f"--precision={precision}"]

    assert main(far) == code

    message = capsys.readouterr().err
    assert "the warm start from ck stalled" in message
    assert "--precision" not in message
    assert main([*far, "-i", ""]) == 0
    assert abs(read_outcome("400.json_out").dual_objective - 40) < 1e-27
    assert capsys.readouterr().err == ""


def test_sigterm_saves_everything():
    endless = ["--stepLengthReduction=0.01", "--maxIterations=100000", "--noFinalCheckpoint"]
    with subprocess.Popen([*COMMAND, *SOLVE, *endless], stdout=subprocess.PIPE, text=True) as job:
        next(line for line in job.stdout if line.startswith("2  "))
        job.send_signal(signal.SIGTERM)
        assert job.stdout.read().endswith("Received SIGTERM, exiting gracefully...\n")
    assert job.returncode == 15
    stopped = read_outcome("sdp_out")
    assert stopped.reason == "SIGTERM signal received"
    assert len(log_of("sdp_out")) >= 2

    run()
    assert float(log_of("sdp_out")[0]["P-obj"]) == float(stopped.primal_objective)
    assert read_outcome("sdp_out").reason == OPTIMAL


def test_damaged_checkpoint_gives_way_to_the_previous_one(capsys):
    run("-c", "", "-o", "whole")
    run("--maxIterations=7", "--checkpointInterval=0")
    os.truncate(f"sdp.ck/{BINARY}", 1000)
    run()
    assert "damaged" in capsys.readouterr().err
    assert len(log_of("sdp_out")) == len(log_of("whole")) - 6
    assert numbers_in("sdp_out/y.txt") == numbers_in("whole/y.txt")


@pytest.mark.parametrize("precision", [192, 384])
def test_checkpoint_starts_a_nearby_problem(precision):
    run("--maxIterations=10")
    cold = float(log_of("sdp_out")[-1]["mu"])
    before = Path("sdp.ck", BINARY).read_bytes()
    objectives = Path("sdp/objectives.json")
    objectives.write_text(json.dumps(json.loads(objectives.read_text()) | {"b": ["2"]}))

    assert main(["-s", "sdp", "-i", "sdp.ck", "-c", "", f"--precision={precision}"]) == 0
    assert float(log_of("sdp_out")[0]["mu"]) < cold
    assert_cubic_optimum(read_outcome("sdp_out").dual_objective / 2)
    assert Path("sdp.ck", BINARY).read_bytes() == before


def test_ctrl_c_saves_the_point(monkeypatch):
    run("-c", "", "-o", "whole")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(Console, "row", lambda _, n, *rest: n == 4 and signal.raise_signal(2))
        code = main(SOLVE)
    signal.signal(signal.SIGINT, usual)
    assert (code, Path("sdp_out/out.txt").read_text()) == (130, "")
    run()
    assert len(log_of("sdp_out")) == len(log_of("whole")) - 4
    assert numbers_in("sdp_out/y.txt") == numbers_in("whole/y.txt")


def test_precision_is_raised_only_on_request(monkeypatch, capsys):
    tight = ["-s", "sdp", "--precision=64", "--initialMatrixScaleP=9", "--initialMatrixScaleD=9"]
    assert main([*tight, "--dualityGapThreshold=1e-60"]) == 1
    monkeypatch.setenv("CLUSDP_MAX_PRECISION", "1024")
    assert main([*tight, "--dualityGapThreshold=1e-60"]) == 0
    assert "raising the precision from 64 to 128 bits" in capsys.readouterr().err
    assert read_outcome("sdp_out").reason == OPTIMAL
    numbers = [row["iteration"] for row in log_of("sdp_out")]
    assert numbers == list(range(1, len(numbers) + 1))
