"""`clusdp compare` against mock peers, and on two results."""

import os
import shlex
import subprocess
from fractions import Fraction

import pytest
from mock_peers import GOLDEN, OUR_SDPA_GMP, SOLVE, script, wrong_digit, wrong_phase

from clusdp.compat_suite.compare.parameters import chosen_parameters
from clusdp.sdpa_io import InputError


def test_same_answer_agrees_and_has_the_digits_of_c_times_x(compare, golden, tmp_path):
    found = compare("--against", script(tmp_path, SOLVE), golden)

    [row] = found.rows
    x = Fraction(row["peer"]["objective"])
    assert (found.code, row["verdict"], row["digits"], row["parting"]) == (0, "agree", "all", None)
    assert abs(x * x - x - 1) < 1e-28
    assert row["ours"]["check"]["holds"] is row["peer"]["check"]["holds"] is True
    assert len(row["peer"]["log"]) == row["peer"]["iterations"] + 1
    assert row["ratio"] == row["peer"]["seconds"] / row["ours"]["seconds"]
    assert found.report["notes"] == []


@pytest.mark.parametrize("phase", ["pdFEAS", "noINFO", "pdINF", "dUNBD"])
def test_wrong_phase_is_caught(compare, golden, tmp_path, phase):
    peer = script(tmp_path, f"{SOLVE}; {wrong_phase('$4', phase)}")

    found = compare("--against", peer, golden)

    assert (found.code, found.rows[0]["verdict"]) == (1, "differ")
    assert f"clusdp ends in pdOPT, peer in {phase}" in found.out


def test_wrong_25th_digit_is_caught_and_blamed(compare, golden, tmp_path):
    found = compare("--against", script(tmp_path, f"{SOLVE}; {wrong_digit('$4', 25)}"), golden)

    assert (found.code, found.rows[0]["verdict"]) == (1, "differ")
    assert found.rows[0]["digits"] == pytest.approx(24.2, abs=0.1)
    assert "clusdp verifies; peer does not verify" in found.out


@pytest.mark.parametrize(
    ("body", "failure"),
    [
        ("echo out of luck; exit 7", "exit code 7: out of luck"),
        ("kill -SEGV $$", "killed by signal 11"),
        ("true", "no readable result"),
        ('echo nonsense > "$4"', "no readable result"),
    ],
)
def test_crash_is_caught(compare, golden, tmp_path, body, failure):
    found = compare("--against", script(tmp_path, body), golden)

    [row] = found.rows
    assert (found.code, row["verdict"], row["peer"]["ending"]) == (1, "failed", "crashed")
    assert row["explanation"].startswith(f"peer: {failure}")
    assert row["ratio"] is None


def test_time_limit_ends_the_peer_and_its_children(compare, golden, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    peer = script(tmp_path, f"(echo alive; sleep 600) > {shlex.quote(str(pipe))} & wait")

    found = compare("--against", peer, golden, "--time-limit", 1)

    assert (found.code, found.rows[0]["peer"]["ending"]) == (1, "timed out")
    assert "peer: no answer within 1 s" in found.out
    os.set_blocking(reader, True)
    with open(reader) as stream:
        assert stream.read() == "alive\n"  # the pipe ends when its last writer has gone


def test_peer_that_stops_short_is_no_disagreement(compare, golden, tmp_path):
    peer = script(tmp_path, f'sed "1s/.*/20/" "$6" > short; {SOLVE} -p short')

    found = compare("--against", peer, golden)

    [row] = found.rows
    assert (found.code, row["verdict"], row["peer"]["phase"]) == (0, "better", "pdFEAS")
    assert (row["parting"], row["ratio"]) == (21, None)


def test_threads_and_parameters_reach_both(compare, golden, tmp_path):
    parameters = tmp_path / "param.sdpa"
    parameters.write_text("3\n1e-10\n1e2\n2\n-inf\ninf\n0.1\n0.3\n0.9\n1e-10\n128\nNOPRINT\n")
    peer = script(tmp_path, f'[ "$OMP_NUM_THREADS $CLUSDP_THREADS" = "3 3" ] && {SOLVE}')

    found = compare("--against", peer, golden, "--threads", 3, "--parameters", parameters)

    [row] = found.rows
    assert (found.code, row["ours"]["iterations"], row["peer"]["iterations"]) == (0, 3, 3)


def test_tighter_tolerance_gets_more_printed_digits(compare, golden, tmp_path):
    peer = script(tmp_path, f"{SOLVE}; {wrong_digit('$4', 43)}")
    assert compare("--against", peer, golden, "--tolerance", "1e-50").rows[0]["verdict"] == "differ"


def test_our_own_command_is_noticed(compare, golden, tmp_path, monkeypatch):
    assert "is clusdp itself" in compare("--against", OUR_SDPA_GMP, golden).out

    (first := tmp_path / "first").mkdir()
    (first / "sdpa_gmp").symlink_to(OUR_SDPA_GMP)
    monkeypatch.setenv("PATH", f"{first}{os.pathsep}{tmp_path}")
    alone = compare("--against", "sdpa_gmp", golden)
    script(tmp_path, "exit 5", "sdpa_gmp")
    behind = compare("--against", "sdpa_gmp", golden)

    assert (alone.code, behind.code) == (2, 1)
    assert "is clusdp's own" in alone.err
    assert "exit code 5" in behind.out


def test_folders_are_searched_and_equal_names_told_apart(compare, tmp_path):
    for name in ("a/same.dat-s", "b/same.dat-s", "b/notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(GOLDEN)
    (tmp_path / "b" / "dense.dat").write_text("1\n1\n2\n1\n1 1\n1 0\n1 0\n0 1\n")

    rows = compare("--against", "clusdp", tmp_path, tmp_path / "a" / "same.dat-s").rows

    names = [f"{tmp_path}/a/same.dat-s", "dense", f"{tmp_path}/b/same.dat-s"]
    assert [row["problem"] for row in rows] == names
    assert len({row["fingerprint"] for row in rows}) == 1


def test_bad_input_is_found_before_anything_runs(compare, golden, tmp_path):
    (bad := tmp_path / "bad.dat-s").write_text(GOLDEN + "1 1 3 3 1\n")
    peer = script(tmp_path, SOLVE)
    (tmp_path / "empty").mkdir()
    cases = {
        f"{bad}:9: ": ["--against", peer, golden, bad],
        "absent: no such executable": ["--against", "absent", golden],
        "holds no problems": ["--against", peer, tmp_path / "empty"],
        "needs problems": ["--against", peer],
        "may be a problem": ["--against", peer, "--record", bad, golden],
        "is also an input": ["--against", peer, "--junit", peer, golden],
        "--threads does not go with two results": [golden, golden, "--threads", 1],
        "expected two results": [golden],
        "file ends before 'phase.value": [golden, golden],
    }
    for message, arguments in cases.items():
        found = compare(*arguments)
        assert (found.code, found.out) == (2, ""), message
        assert message in found.err
    assert bad.read_text().startswith(GOLDEN)


@pytest.fixture
def results(golden, tmp_path):
    first, second = tmp_path / "a.out", tmp_path / "b.out"
    subprocess.run([OUR_SDPA_GMP, "-ds", golden, "-o", first], capture_output=True)
    second.write_bytes(first.read_bytes())
    return first, second


def test_two_results_need_the_problem_for_the_25th_digit(compare, golden, results):
    assert compare(*results, "--problem", golden).code == 0
    subprocess.run(wrong_digit(shlex.quote(str(results[0])), 25), shell=True, check=True)

    with_it, without = compare(*results, "--problem", golden), compare(*results)

    assert (with_it.code, without.code) == (1, 0)
    assert "A does not verify" in with_it.out
    assert "B verifies" in with_it.out
    assert "only the printed objectives count" in without.out
    assert "x agree to 24.2 digits" in without.out


def test_two_results_with_different_phases(compare, results):
    results[1].write_text(results[1].read_text().replace("pdOPT", "pFEAS"))
    assert compare(*results).code == compare(*reversed(results)).code == 1


def test_bad_sdpb_tolerance_is_named_with_its_line(tmp_path):
    (tmp_path / "p").write_text("precision = 512\ndualityGapThreshold = tiny\n")
    with pytest.raises(InputError, match=r"p:2: dualityGapThreshold: .*'tiny'"):
        chosen_parameters("sdpb", tmp_path / "p")
