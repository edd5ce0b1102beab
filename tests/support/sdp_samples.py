"""A small problem of our own for `sdpb`, and ways to run the command and read what it leaves."""

import json
import shutil
import subprocess
import sys
from fractions import Fraction
from math import comb, factorial
from pathlib import Path

import pytest

from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import write_sdp
from clusdp.solver.arithmetic.printing import decimal_text

SCRIPT = "import sys\nfrom clusdp.commands.sdpb import main\nsys.exit(main())"
COMMAND = [sys.executable, "-c", SCRIPT]
OPTIMAL = "found primal-dual optimal solution"
ORIGINALS = Path(__file__).resolve().parents[1] / "samples" / "originals"

# Maximise y with t³ − 2t − y ≥ 0 for t ≥ 0, so y = −√(32/27). The constant block is slack there.
CUBIC = {
    "objective": ["0", "1"],
    "normalization": ["1", "0"],
    "PositiveMatrixWithPrefactorArray": [
        {"polynomials": [[[["0", "-2", "0", "1"], ["-1"]]]]},
        {"polynomials": [[[["3"], ["1"]], [["1"], ["0"]]], [[["1"], ["0"]], [["2"], ["0"]]]]},
    ],
}


def scalar_program(rows):
    """Maximise y with a + b·y ≥ 0 for each row (a, b)."""
    blocks = [{"polynomials": [[[[str(a)], [str(b)]]]]} for a, b in rows]
    return CUBIC | {"PositiveMatrixWithPrefactorArray": blocks}


def parabola_program(a):
    """Maximise −y with a + yt + t² ≥ 0 for t ≥ 0, which gives 2√a."""
    block = {"polynomials": [[[[str(a), "0", "1"], ["0", "1"]]]]}
    return CUBIC | {"objective": ["0", "-1"], "PositiveMatrixWithPrefactorArray": [block]}


def gap_program(gap, scale="1", degree=3):
    """A bootstrap in small, with a zero objective: can a measure on t ≥ gap have the moments k!?

    A feasible z excludes it. The bound is the least Gauss-Laguerre node: 2 − √2 for degree 3.
    """
    powers = [
        [comb(k, j) * gap ** (k - j) * Fraction(scale) for j in range(k + 1)]
        for k in range(degree + 1)
    ]
    texts = [[decimal_text(one, 200) for one in power] for power in powers]
    return {
        "objective": ["0"] * len(powers),
        "normalization": [str(-factorial(k)) for k in range(len(powers))],
        "PositiveMatrixWithPrefactorArray": [{"polynomials": [[texts]]}],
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
