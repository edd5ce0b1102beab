"""Ranks that cannot share one problem: each does its own, or says that it skips it."""

import json
import os
import shlex
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import pytest
from mock_peers import PENTAGON

from clusdp.commands import pmp2sdp, sdpb
from clusdp.compat_suite.compare.processes import our_command
from clusdp.sdpa_io.sdp import read_sdp
from clusdp.sdpa_io.sdp.solution import read_outcome

needs_mpi = pytest.mark.skipif(
    not (find_spec("mpi4py") and os.path.isabs(our_command("mpiexec"))),
    reason="mpi4py and the mpich package are not installed with this Python",
)
SDPB = "sdpb --precision=384 --initialMatrixScaleP=100 --initialMatrixScaleD=100 -s"
COMMANDS = {
    "sdpb": (sdpb.main, [*SDPB.split()[1:], "1.json", "-o", "out"]),
    "pmp2sdp": (pmp2sdp.main, ["128", "1.json", "out"]),
}
SRUN = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "1"}
# Stands in for mpi4py on Open MPI, which ends the process if srun gives it no PMI.
OPEN_MPI = """
import mpi4py, os
THREAD_FUNNELED = 1
def get_vendor(): return "Open MPI", (4, 1, 4)
def Is_initialized(): return False
def Init_thread(level): os._exit(99)
if getattr(mpi4py.rc, "initialize", True): Init_thread(0)
"""


@pytest.fixture(autouse=True)
def problems(tmp_path, monkeypatch):
    """`k.json` maximises y with t + k − y ≥ 0 for t ≥ 0, so its optimum is k."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(our_command("sdpb")), prepend=os.pathsep)
    monkeypatch.setenv("CLUSDP_THREADS", "1")
    for k in (1, 2, 3):
        block = {"polynomials": [[[[str(k), "1"], ["-1"]]]]}
        program = {"objective": ["0", "1"], "PositiveMatrixWithPrefactorArray": [block]}
        Path(f"{k}.json").write_text(json.dumps(program))


def run(words, code=0, **variables):
    environment = os.environ | {"MPIEXEC_TIMEOUT": "120"} | variables
    done = subprocess.run(
        words, capture_output=True, text=True, stdin=subprocess.DEVNULL, env=environment
    )
    assert done.returncode == code, done.stderr
    return done


def mpiexec(*commands, code=0):
    """One rank for each command."""
    return run(shlex.split("mpiexec " + " : ".join(f"-n 1 {one}" for one in commands)), code)


def assert_optimum(folder, expected):
    assert abs(read_outcome(folder).dual_objective - expected) < Fraction(1, 10**28)


@needs_mpi
def test_each_rank_solves_its_own_problem_and_a_repeated_command_runs_once():
    done = mpiexec(*(f"{SDPB} {k}.json" for k in (1, 2, 2, 3)))
    for k in (1, 2, 3):
        assert_optimum(f"{k}.json_out", k)
    assert done.stdout.count("MPI processes: 1,") == 3
    assert done.stderr.count("by itself") == done.stderr.count("skips") == 1
    assert "rank 2 skips its command, as rank 1 has the same command" in done.stderr


@needs_mpi
def test_one_command_in_different_folders_solves_different_problems():
    for k in (1, 2):
        os.renames(f"{k}.json", f"{k}/p.json")
    mpiexec(*(f"-wdir {Path(k).resolve()} {SDPB} p.json" for k in "12"))
    for k in (1, 2):
        assert_optimum(f"{k}/p.json_out", k)


@needs_mpi
@pytest.mark.parametrize("clash", ["-o ./link", "-c 1.json.ck/", "-p parameters"])
def test_different_commands_never_share_an_output(clash):
    Path("link").symlink_to("1.json_out")
    Path("parameters").write_text("outDir = 1.json_out\n")
    done = mpiexec(f"{SDPB} 1.json", f"{SDPB} 2.json {clash}")
    assert_optimum("1.json_out", 1)
    assert done.stdout.count("Start SDPB") == 1
    assert "rank 1 skips its command, as rank 0 has the same output" in done.stderr


@needs_mpi
def test_bad_options_of_one_rank_are_reported_and_spare_the_others():
    done = mpiexec(f"{SDPB} 1.json", f"{SDPB} 2.json --nonsense", code=1)
    assert "unrecognised option" in done.stderr
    assert_optimum("1.json_out", 1)


@needs_mpi
def test_repeated_solve_among_others_runs_once():
    done = mpiexec(*(f"clusdp solve {shlex.quote(str(PENTAGON))} -q -o {out}" for out in "aba"))
    assert done.stdout.count("optimal") == 2
    assert "rank 2 skips" in done.stderr


@needs_mpi
def test_each_rank_converts_its_own_program():
    done = mpiexec("pmp2sdp 128 1.json a", "pmp2sdp 128 2.json b", "pmp2sdp 128 3.json a")
    assert done.stdout.count("Processed") == 2
    assert "rank 2 skips its command, as rank 0 has the same output" in done.stderr
    for name, k in (("a", 1), ("b", 2)):
        assert f"{k}.json" in Path(name, "control.json").read_text()


@needs_mpi
def test_one_conversion_on_all_ranks_runs_once_and_quietly():
    done = mpiexec(*["pmp2sdp 128 1.json sdp"] * 3)
    assert (done.stdout.count("Processed"), done.stderr) == (1, "")
    assert len(read_sdp("sdp").blocks) == 1


@needs_mpi
def test_conversion_in_a_script_leaves_mpi_to_the_solver():
    done = mpiexec(*[f"sh -c 'pmp2sdp 384 2.json sdp && {SDPB} sdp'"] * 2)
    assert done.stdout.count("MPI processes: 2,") == done.stderr.count("rank 1 skips") == 1
    assert_optimum("sdp_out", 2)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    "variables",
    [
        SRUN,
        SRUN | {"CLUSDP_MPI": "off"},
        {"OMPI_COMM_WORLD_RANK": "1", "OMPI_COMM_WORLD_SIZE": "2"},
        {"PMI_RANK": "1", "PMI_SIZE": "2"},
        {"PMIX_RANK": "1"},
    ],
)
def test_rank_that_cannot_know_says_how_to_make_it_work(monkeypatch, capsys, command, variables):
    main, words = COMMANDS[command]
    monkeypatch.setitem(sys.modules, "clusdp.solver.parallel.mpi", None)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert (out, len(os.listdir())) == ("", 3)
    assert "rank 1 skips its command" in err
    monkeypatch.setenv(*err.split()[-1].split("="))
    assert main(words) == 0
    assert (capsys.readouterr().err, os.path.isdir("out")) == ("", True)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    "variables",
    [
        SRUN | {"SLURM_PROCID": "0", "CLUSDP_MPI": "off"},
        {"SLURM_PROCID": "1", "SLURM_NTASKS": "8"},  # a batch script, and no step
    ],
)
def test_rank_0_and_a_batch_script_just_work(monkeypatch, capsys, command, variables):
    main, words = COMMANDS[command]
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert main(words) == 0
    assert (capsys.readouterr().err, os.path.isdir("out")) == ("", True)


@pytest.mark.parametrize("command", COMMANDS)
def test_bad_switch_is_named(monkeypatch, capsys, command):
    main, words = COMMANDS[command]
    for name, value in (SRUN | {"CLUSDP_MPI": "apart"}).items():
        monkeypatch.setenv(name, value)
    assert main(words) == 1
    assert "CLUSDP_MPI must be on, off or separate, found 'apart'" in capsys.readouterr().err


@needs_mpi
def test_mpich_under_srun_without_pmi_falls_back():
    assert "skips" in run([*SDPB.split(), "1.json"], **SRUN).stderr
    assert "--mpi option" in run([*SDPB.split(), "1.json"], **SRUN | {"SLURM_PROCID": "0"}).stderr
    assert_optimum("1.json_out", 1)


def test_open_mpi_under_srun_without_pmi_is_not_started():
    Path("mock/mpi4py").mkdir(parents=True)
    Path("mock/mpi4py/__init__.py").write_text("class rc: pass\n")
    Path("mock/mpi4py/MPI.py").write_text(OPEN_MPI)
    words, srun = [*SDPB.split(), "1.json"], SRUN | {"PYTHONPATH": "mock"}
    assert "skips" in run(words, **srun).stderr
    warning = run(words, **srun | {"SLURM_PROCID": "0"}).stderr
    assert "rank 0 works alone" in warning
    assert "srun --mpi=pmix" in warning
    assert_optimum("1.json_out", 1)
    run(words, 99, **srun, PMIX_RANK="1")
    run(words, 99, **srun, CLUSDP_MPI="on")
