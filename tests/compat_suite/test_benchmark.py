"""The benchmark's machinery, with our own command and small scripts as peers."""

import gzip
import os
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from clusdp.compat_suite import benchmark
from clusdp.compat_suite.comparison import Comparison, mean_ratio
from clusdp.compat_suite.processes import run_measured
from clusdp.compat_suite.runs import Answer, Conditions, Run, prepared, run_solver

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "pentagon.dat-s"


@pytest.fixture
def script(tmp_path):
    def write(body):
        path = tmp_path / "peer"
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return str(path)

    return write


def run_example(executable, threads=1, time_limit=60, parameters=None):
    with prepared(EXAMPLE) as task:
        return run_solver(executable, task, Conditions(threads, time_limit, parameters))


def test_answer_has_the_digits_of_c_times_x():
    run = run_example("sdpa_gmp")

    assert (run.answer.phase, run.failure) == ("pdOPT", None)
    assert abs(run.answer.objective**2 - 5) < 1e-28


def test_threads_and_parameters_reach_the_solver(script, tmp_path):
    parameters = tmp_path / "param.sdpa"
    parameters.write_text("3\n1e-10\n1e2\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-10\n128\n")
    peer = script('[ "$OMP_NUM_THREADS $CLUSDP_THREADS" = "3 3" ] && exec sdpa_gmp "$@"')

    assert run_example(peer, threads=3, parameters=parameters).answer.iterations == 3


@pytest.mark.parametrize(
    ("body", "failure"),
    [
        ("echo out of luck; exit 7", "exit code 7: out of luck"),
        ("kill -TERM $$", "killed by signal 15"),
        ("true", "no readable result"),
        ('echo nonsense > "$4"', "no readable result"),
    ],
)
def test_a_run_without_an_answer_says_why(script, body, failure):
    run = run_example(script(body))
    assert run.answer is None
    assert run.failure.startswith(failure)


def test_time_limit_ends_the_run(script):
    assert run_example(script("sleep 600"), time_limit=0.1).failure == "no answer within 0.1 s"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_peak_memory_is_the_childs_own(tmp_path):
    def peak(*command):
        return run_measured(command, tmp_path, {}, Path(os.devnull), 60).peak_bytes

    assert peak("sleep", "0.5") < 10e6
    assert (
        95e6 < peak(sys.executable, "-c", "import time; x = b'x' * 10**8; time.sleep(0.5)") < 130e6
    )


def finished(seconds, phase="pdOPT", objective=1):
    return Run(Answer(phase, 10, Fraction(objective)), None, seconds, None)


def test_agreement_and_mean_ratio():
    near = Comparison("a", finished(1, objective=200), finished(2, objective=f"200.{'0' * 22}2"))
    same = Comparison("b", finished(1), finished(8))
    other_phase = Comparison("c", finished(1), finished(1000, "pFEAS"))
    crashed = Comparison("d", finished(1), Run(None, "exit code 1", 1000, None))

    assert near.digits == pytest.approx(25)
    assert (same.digits, crashed.digits) == (float("inf"), None)
    assert mean_ratio([near, same, other_phase, crashed]) == pytest.approx(4)


def test_named_compressed_problem_is_run_side_by_side(script, tmp_path, capsys):
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "five.dat-s.gz").write_bytes(gzip.compress(EXAMPLE.read_bytes()))
    peer = script('grep -q Lovasz "$2" || [ "$(wc -l < "$2")" -eq 8 ] && exec sdpa_gmp "$@"')

    code = benchmark.main(["five", "--data", str(tmp_path), "--peer", peer])

    rows = {
        line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.split("\n") if line
    }
    assert code == 0
    for name in ("five", "2x2"):
        assert rows[name][:2] == ["pdOPT", "pdOPT"]
        assert rows[name][4] == "all"
    assert rows["geometric"][4] == rows["five"][-1]


def test_failing_peer_and_missing_problem(script, capsys):
    peer = script("exit 3")

    assert benchmark.main([str(EXAMPLE), "--peer", peer]) == 1
    assert "peer: exit code 3" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(["absent", "--peer", peer])
    assert capsys.readouterr().err.startswith("absent: no such file")
