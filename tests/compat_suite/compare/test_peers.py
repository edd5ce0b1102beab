"""Each real peer on problems with known answers. SDPB 3 is played by our own `sdpb`."""

import importlib.util
import os
import shlex
import subprocess
from fractions import Fraction

import pmp_samples
import pytest
from mock_peers import MIXED, NO_DUAL, NO_PRIMAL, script

from clusdp.compat_suite.benchmarks import sdpb as sdpb_benchmark
from clusdp.compat_suite.compare.processes import our_command

# At 256 bits, rounding parts our log from SDPB 1.0's in the last iteration.
QUICK = "precision = 448\ninitialMatrixScalePrimal = 100\ninitialMatrixScaleDual = 100 # small\n"


def installed(peer):
    if not (importlib.util.find_spec("sdpap") if "multi" in peer else os.path.exists(peer)):
        pytest.skip(f"{peer} is not installed")
    return peer


@pytest.mark.parametrize(
    ("peer", "digits"), [("/usr/bin/sdpa", 5), ("/usr/bin/csdp", 7), ("sdpa-multiprecision", 13)]
)
def test_peers_that_read_sdpa_files(compare, tmp_path, peer, digits):
    for name, text in {"a": MIXED, "b": NO_PRIMAL, "c": NO_DUAL}.items():
        (tmp_path / f"{name}.dat-s").write_text(text)

    found = compare("--against", installed(peer), tmp_path)

    optimal, no_primal, no_dual = (row["peer"] for row in found.rows)
    assert (found.code, [row["verdict"] for row in found.rows]) == (0, ["agree"] * 3)
    assert abs(Fraction(optimal["objective"]) - Fraction(5, 2)) < 10**-digits
    assert (optimal["phase"], optimal["check"]["holds"]) == ("pdOPT", True)
    assert len(optimal["log"]) == optimal["iterations"] + 1
    assert no_primal["phase"] in ("dUNBD", "pINF_dFEAS")
    assert no_dual["phase"] in ("pUNBD", "pFEAS_dINF")
    assert ("double precision" in found.out) == (digits < 10)


@pytest.fixture
def pmp(tmp_path):
    (tmp_path / "two.xml").write_text(pmp_samples.XML)
    (tmp_path / "quick").write_text(QUICK)
    return [tmp_path / "two.xml", "--parameters", tmp_path / "quick", "--tolerance", "1e-20"]


def assert_both_find_two(found):
    [row] = found.rows
    assert (found.code, row["verdict"], row["parting"]) == (0, "agree", None)
    for run in (row["ours"], row["peer"]):
        assert abs(Fraction(run["objective"]) - 2) < 1e-19
        assert run["check"]["holds"]
        assert len(run["log"]) == run["iterations"] > 10


def test_sdpb_1(compare, pmp, golden):
    peer = installed("/usr/bin/sdpb")
    assert_both_find_two(compare("--against", peer, *pmp, "--threads", 1))
    assert "SDPB 1.0 needs" in compare("--against", peer, golden).err


def test_sdpb_3_gets_ranks_and_can_be_recorded(compare, pmp, tmp_path, monkeypatch):
    peer = script(tmp_path, f'[ $RANKS = 2 ] && {shlex.quote(our_command("sdpb"))} "$@"', "sdpb3")
    script(tmp_path, 'export RANKS=$2; shift 2; exec "$@"', "mpirun")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    baseline = tmp_path / "baseline.json"

    assert_both_find_two(compare("--against", peer, *pmp, "--threads", 2, "--record", baseline))
    assert_both_find_two(compare("--baseline", baseline, pmp[0]))


def test_two_directories_of_sdpb(compare, pmp, tmp_path):
    for name, iterations in (("whole", "500"), ("short", "10")):
        files = ["-s", pmp[0], "-p", pmp[2], "-o", tmp_path / name, "-c", ""]
        options = ["--maxIterations", iterations, "--writeSolution", "x,y,X,Y"]
        options += ["--dualityGapThreshold", "1e-20"]
        subprocess.run([our_command("sdpb"), *files, *options], check=True, capture_output=True)
    whole, short = tmp_path / "whole", tmp_path / "short"

    ahead, behind = compare(whole, short, "--problem", pmp[0], *pmp[3:]), compare(short, whole)

    assert (ahead.rows[0]["verdict"], ahead.rows[0]["parting"]) == ("better", 11)
    assert (ahead.code, behind.code) == (0, 1)


def test_sdpb_benchmark_times_iterations(pmp, capsys):
    arguments = [str(pmp[0]), "--peer", installed("/usr/bin/sdpb"), "--threads", "1"]

    assert sdpb_benchmark.main([*arguments, "--iterations", "1", "3"]) == 0

    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[-2:]] == ["1", "best"]
