"""From a polynomial program through `pmp2sdp` and `sdpb`, against runs of SDPB 3."""

import json
from fractions import Fraction

import pytest
from references import assert_digits
from sdp_samples import OPTIMAL, log_of, numbers_in
from sdpb_cases import CASE_BITS, unpacked

from clusdp.commands import pmp2sdp
from clusdp.commands.sdpb import main
from clusdp.sdpa_io.sdp import read_sdp
from clusdp.sdpa_io.sdp.solution import read_outcome

# Each case's input, and its arguments that are not the defaults.
CASES = {
    "1d": ("pmp.json", ""),
    "1d-old-sampling": ("pmp.json", ""),
    "1d-duplicate-poles": ("pmp.json", ""),
    "1d-constraints": ("pmp.xml", ""),
    "dfibo": (
        "pmp.xml",
        "--findDualFeasible --findPrimalFeasible --initialMatrixScalePrimal 1e10 "
        "--initialMatrixScaleDual 1e10 --maxComplementarity 1e30 --dualErrorThreshold 1e-10 "
        "--primalErrorThreshold 1e-153 --maxIterations 1000 --maxSharedMemory=100K",
    ),
    "singlet-cT-optimal": (
        "pmp.nsv",
        "--maxIterations 1000 --verbosity 2 --procGranularity 1 --writeSolution x,y,z",
    ),
    "singlet-primal-feasible-jump": (
        "pmp.nsv",
        "--primalErrorThreshold 1.0e-200 --dualErrorThreshold 1.0e-200 --writeSolution y,z "
        "--detectPrimalFeasibleJump --detectDualFeasibleJump --maxSharedMemory=100.1K",
    ),
}
SLOW = ("singlet-cT-optimal",)
UNCOMPARED = ("total_time", "iter_time", "block_name")
ERRORS = ("P-err", "p-err", "D-err", "R-err")


def assert_same_log(ours, theirs):
    assert len(ours) == len(theirs)
    for row, recorded in zip(ours, theirs, strict=True):
        assert list(row) == list(recorded)
        for key in recorded.keys() - UNCOMPARED:
            found, expected = Fraction(row[key]), Fraction(recorded[key])
            # Errors at the level of rounding are noise.
            if key not in ERRORS or max(found, expected) > 1e-150:
                assert abs(found - expected) <= abs(expected) / 10**8, (row["iteration"], key)


def assert_same_vector(found, expected):
    size = max(map(abs, expected))
    assert max(abs(a - b) for a, b in zip(found, expected, strict=True)) <= size / 10**8


def slacks(folder):
    blocks = json.loads((folder / "c_minus_By" / "c_minus_By.json").read_text())["c_minus_By"]
    return [list(map(Fraction, block)) for block in blocks]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in CASES]
)
def test_case_follows_the_recorded_run(shared_data, tmp_path_factory, tmp_path, name):
    case, (source, options) = unpacked(shared_data, tmp_path_factory, name), CASES[name]
    bits, sdp, out = str(CASE_BITS[name]), str(tmp_path / "sdp"), tmp_path / "sdp_out"
    zipped = ["--zip"] * (name == "dfibo")
    arguments = ["-s", sdp, "--precision", bits, *options.split()]

    assert pmp2sdp.main([bits, str(case / "input" / source), sdp, *zipped]) == 0
    assert main(arguments) == 0

    recorded = case / "output" / "out"
    ours, theirs = read_outcome(out), read_outcome(recorded)
    assert ours.reason == theirs.reason
    log = "iterations.1.json" if name == "singlet-cT-optimal" else "iterations.json"
    assert_same_log(log_of(out), log_of(recorded, log))
    digits = 28 if theirs.reason == OPTIMAL else 8
    assert_digits(ours.primal_objective, theirs.primal_objective, digits)
    assert_digits(ours.dual_objective, theirs.dual_objective, digits)
    for vector in recorded.glob("[xyz]*.txt"):
        assert_same_vector(numbers_in(out / vector.name), numbers_in(vector))
    for found, expected in zip(slacks(out), slacks(recorded), strict=True):
        assert_same_vector(found, expected)

    if theirs.reason == OPTIMAL:
        assert main(arguments) == 0
        assert log_of(out) == []
        assert read_outcome(out)[:-1] == ours[:-1]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("singlet" in name)) for name in CASES]
)
def test_our_method_gives_the_recorded_reason(
    shared_data, tmp_path_factory, tmp_path, monkeypatch, name
):
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    case, (source, options) = unpacked(shared_data, tmp_path_factory, name), CASES[name]
    files = ["-s", str(case / "input" / source), "-o", str(tmp_path), "-c", ""]

    assert main([*files, "--precision", str(CASE_BITS[name]), *options.split()]) == 0

    ours, theirs = read_outcome(tmp_path), read_outcome(case / "output" / "out")
    assert ours.reason == theirs.reason
    if theirs.reason == OPTIMAL:
        assert_digits(ours.primal_objective, theirs.primal_objective, 28)
    else:
        assert ours.primal_error < 1e-153
        assert ours.primal_objective < -0.1


def test_recorded_zip_is_read_and_solved(shared_data, tmp_path_factory, tmp_path):
    archive = unpacked(shared_data, tmp_path_factory, "sdp-zip") / "sdp.zip"
    recorded = unpacked(shared_data, tmp_path_factory, "1d-old-sampling") / "output"
    assert_same_numbers(read_sdp(archive), read_sdp(recorded / "sdp"), 190)

    assert main(["-s", str(archive), "-o", str(tmp_path), "-c", "", "--precision=1024"]) == 0

    expected = read_outcome(recorded / "out").primal_objective
    assert_digits(read_outcome(tmp_path).primal_objective, expected, 28)


def test_binary_blocks_hold_the_recorded_numbers(shared_data, tmp_path_factory):
    binary = unpacked(shared_data, tmp_path_factory, "readers") / "own" / "sdp-bin-768"
    recorded = unpacked(shared_data, tmp_path_factory, "1d") / "output" / "sdp"
    assert_same_numbers(read_sdp(binary), read_sdp(recorded), 230)


def assert_same_numbers(sdp, expected, digits):
    assert (sdp.constant, sdp.objective) == (expected.constant, expected.objective)
    for block, other in zip(sdp.blocks, expected.blocks, strict=True):
        assert block.psd_sizes == other.psd_sizes
        for part in ("even_basis", "odd_basis", "c", "B"):
            for pair in zip(getattr(block, part), getattr(other, part), strict=True):
                assert_digits(*pair, digits)
