"""Recording a run, and comparing with it later."""

import gzip
import json
import os
import shlex
import signal
import subprocess
from pathlib import Path

import pytest
from mock_peers import GOLDEN, PENTAGON, SOLVE, script, wrong_digit

from clusdp.compat_suite.compare.baselines import json_text, read_baseline
from clusdp.compat_suite.compare.processes import our_command

SAMPLE = Path(__file__).resolve().parents[2] / "samples" / "baseline-1.json"


def test_stored_sample_of_version_1_still_serves(compare):
    found = compare("--baseline", SAMPLE, PENTAGON)

    [row] = found.rows
    assert (found.code, row["verdict"], row["peer"]["solver"]) == (0, "agree", "recorded sdpa_gmp")
    assert row["peer"]["objective"].startswith("2.23606797749978969640917366873")


def test_reports_are_made_again_without_running(compare, tmp_path):
    found = compare("--baseline", SAMPLE, "--junit", tmp_path / "j", "--markdown", tmp_path / "m")

    assert (found.code, found.report) == (0, json.loads(SAMPLE.read_text()))
    assert "<testcase" in (tmp_path / "j").read_text()
    assert "| pentagon " in (tmp_path / "m").read_text()


def test_problems_are_known_by_content_and_either_side_can_be_used(compare, golden, tmp_path):
    baseline = tmp_path / "baseline.json"
    peer = script(tmp_path, f"{SOLVE}; {wrong_digit('$4', 12)}")
    compare("--against", peer, golden, "--tolerance", "1e-20", "--record", baseline)
    os.unlink(peer)
    respelled = '"hello\n1\n1\n2\n1.0\n1 1 2 2 1\n0 1 2 1 10e-1\n0 1 2 2 0\n1 1 1 1 1\n0 1 1 1 1\n'
    (renamed := tmp_path / "renamed.dat-s.gz").write_bytes(gzip.compress(respelled.encode()))
    golden.write_text(GOLDEN.replace("0 1 1 2 1", f"0 1 1 2 1.{'0' * 40}1"))

    with_peer = compare("--baseline", baseline, renamed)
    with_ours = compare("--baseline", baseline, renamed, "--recorded", "ours")
    changed = compare("--baseline", baseline, golden)

    assert (with_peer.code, with_ours.code, changed.code) == (1, 0, 2)
    assert with_ours.rows[0]["digits"] == "all"  # so it ran with the recorded tolerance
    assert "has no problem with this content" in changed.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_interrupted_run_keeps_what_it_finished(compare, golden, tmp_path, number):
    baseline, report = tmp_path / "baseline.json", tmp_path / "report.json"
    seen = shlex.quote(str(tmp_path / "seen"))
    linger = "sleep 600" * (number != signal.SIGKILL)
    second_time = f"kill -{number.value} $PPID; {linger}"
    peer = script(tmp_path, f"if [ -e {seen} ]; then {second_time}\nelse : > {seen}; {SOLVE}; fi")
    command = [our_command("clusdp"), "compare", "--against", peer, golden, PENTAGON]

    ended = subprocess.run(
        [*command, "--record", baseline, "--json", report],
        capture_output=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    session = read_baseline(baseline)
    assert ended.returncode == (-number if number == signal.SIGKILL else 130)
    assert ([one.problem for one in session.comparisons], session.interrupted) == (["golden"], True)
    assert report.exists() == (number != signal.SIGKILL)
    assert compare("--baseline", baseline, golden).code == 0
    assert compare("--baseline", baseline).code == 1


def test_awkward_text_survives(compare, tmp_path):
    comment = '"a <b> "quoted" [\\n], µ'
    (problem := tmp_path / "[\n 'x\udcff.dat-s").write_text(f"{comment}\n{GOLDEN}", "utf-8")
    baseline = tmp_path / "baseline.json"

    assert compare("--against", "clusdp", problem, "--record", baseline).code == 0

    session = read_baseline(baseline)
    assert session.comparisons[0].problem == "[\n 'x\udcff"
    assert session.comparisons[0].comments == (comment,)
    assert json_text(session) == baseline.read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2, expected 1"),
        ('"format"', '"form"', "is no baseline"),
        ('"version": 1,', '"version": 1', ":4: not JSON"),
        ('"iterations": 40', '"iterations": "40"', "ours.iterations: expected an integer"),
        ('"objective": "2', '"objective": "NaN', "ours.objective: expected a decimal"),
        ('"accuracy": 30.0', '"accuracy": NaN', "ours.accuracy: expected a number"),
        ('"finished"', '"done"', "ours.ending: expected one of"),
        ('"phase"', '"phaze"', "expected the key 'phase'"),
        ('"epsilonStar", "1e-30"', '"epsilonStar", "small"', "epsilonStar"),
        ('"family": "sdpa"', '"family": "other"', "expected sdpa or sdpb"),
    ],
)
def test_damaged_baseline_is_bad_input(compare, tmp_path, old, new, message):
    (path := tmp_path / "baseline.json").write_text(SAMPLE.read_text().replace(old, new, 1))

    found = compare("--baseline", path, PENTAGON)

    assert found.code == 2
    assert found.err.startswith(str(path))
    assert message in found.err
