"""A small problem of our own for `sdpb`, and ways to run the command and read what it leaves."""

import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import write_sdp

SCRIPT = "import sys\nfrom clusdp.commands.sdpb import main\nsys.exit(main())"
COMMAND = [sys.executable, "-c", SCRIPT]
OPTIMAL = "found primal-dual optimal solution"

# Maximise y with t³ − 2t − y ≥ 0 for t ≥ 0, so y = −√(32/27). The constant block is slack there.
CUBIC = {
    "objective": ["0", "1"],
    "normalization": ["1", "0"],
    "PositiveMatrixWithPrefactorArray": [
        {"polynomials": [[[["0", "-2", "0", "1"], ["-1"]]]]},
        {"polynomials": [[[["3"], ["1"]], [["1"], ["0"]]], [[["1"], ["0"]], [["2"], ["0"]]]]},
    ],
}


def cubic_sdp(folder, precision=256):
    """Also leaves it in the folder as sdp, and its polynomial program as cubic.json."""
    (folder / "cubic.json").write_text(json.dumps(CUBIC))
    sdp = pmp_to_sdp(read_pmp(folder / "cubic.json"), precision)
    write_sdp(sdp, folder / "sdp")
    return sdp


def assert_cubic_optimum(y):
    assert y < 0
    assert abs(y * y - Fraction(32, 27)) < 1e-28


def numbers_in(path):
    return [Fraction(word) for word in Path(path).read_text().split()[2:]]


def log_of(folder, name="iterations.json"):
    return json.loads(Path(folder, name).read_text())


def debian_sdpb():
    path = shutil.which("sdpb", path="/usr/bin")
    if path is None:
        pytest.skip("Debian's sdpb is not installed")
    if b"--sdpFile" not in subprocess.run([path, "--help"], capture_output=True).stdout:
        pytest.skip(f"{path} is not SDPB 1.0")
    return path
