"""The benchmark, with small scripts as peers."""

import gzip
import os
import shlex
import sys
from pathlib import Path

import pytest
from mock_peers import PENTAGON, SOLVE, script

from clusdp.compat_suite.benchmarks import sdpa_gmp as benchmark
from clusdp.compat_suite.compare.baselines import read_baseline
from clusdp.compat_suite.compare.processes import run_measured


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_peak_memory_is_the_childs_own(tmp_path):
    def peak(*command):
        return run_measured(command, tmp_path, {}, Path(os.devnull), 60).peak_bytes

    assert peak("sleep", "0.5") < 10e6
    assert (
        95e6 < peak(sys.executable, "-c", "import time; x = b'x' * 10**8; time.sleep(0.5)") < 130e6
    )


def test_named_compressed_problem_is_repeated_and_recorded(tmp_path, capsys):
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "five.dat-s.gz").write_bytes(gzip.compress(PENTAGON.read_bytes()))
    calls, baseline = tmp_path / "calls", tmp_path / "baseline.json"
    peer = script(tmp_path, f'grep -c Lovasz "$2" >> {shlex.quote(str(calls))}; {SOLVE}')
    options = ["--data", tmp_path, "--peer", peer, "--repeats", 2, "--record", baseline]

    code = benchmark.main(["five", *map(str, options)])

    rows = [line.split()[:2] for line in capsys.readouterr().out.splitlines()]
    assert code == 0
    assert ["five", "agree"] in rows
    assert rows[-1] == ["2x2", "agree"]
    assert calls.read_text().split() == ["1"] * 2 + ["0"] * 5
    assert [one.problem for one in read_baseline(baseline).comparisons] == ["five"]


def test_failing_peer_and_missing_problem(tmp_path, capsys):
    peer = script(tmp_path, "exit 3")

    assert benchmark.main([str(PENTAGON), "--peer", peer]) == 1
    assert "peer: exit code 3" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(["absent", "--peer", peer])
    assert capsys.readouterr().err.startswith("absent: no such file")
