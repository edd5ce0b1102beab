"""The ways in which bootstrap scripts drive SDPB's commands.

Each bisects for the largest gap that a measure with the moments k! can have, which is 2 − √2.
"""

import json
import os
import re
import shutil
from fractions import Fraction
from math import comb, factorial
from pathlib import Path

import pytest
from sdp_samples import ORIGINALS, parabola_program

from clusdp.commands import pmp2sdp, pvm2sdp, sdp2input, sdpb, spectrum

FIND = ["--findPrimalFeasible", "--findDualFeasible", "--noFinalCheckpoint"]
STEPS = 7


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


def tags(name, contents):
    return "".join(f"<{name}>{content}</{name}>" for content in contents)


def write_xml(gap):
    """A cubic that is not negative beyond the gap, and whose integral is −1, excludes it."""
    powers = [[comb(k, j) * gap ** (k - j) for j in range(k + 1)] for k in range(1, 4)]
    polynomials = [[-1]] + [[one[0] - factorial(k), *one[1:]] for k, one in enumerate(powers, 1)]
    vector = tags("polynomial", (tags("coeff", one) for one in polynomials))
    basis = tags("polynomial", [tags("coeff", [1]), tags("coeff", [-1, 1])])
    Path("gap.xml").write_text(
        f"<sdp><objective>{tags('elt', [0] * 4)}</objective><polynomialVectorMatrices>"
        "<polynomialVectorMatrix><rows>1</rows><cols>1</cols>"
        f"<elements><polynomialVector>{vector}</polynomialVector></elements>"
        f"<samplePoints>{tags('elt', [0.1, 1, 3, 6])}</samplePoints>"
        f"<sampleScalings>{tags('elt', [1, 0.4, 0.05, 0.002])}</sampleScalings>"
        f"<bilinearBasis>{basis}</bilinearBasis>"
        "</polynomialVectorMatrix></polynomialVectorMatrices></sdp>"
    )


def assert_bisection_finds_the_bound(is_excluded):
    low, high = 0.0, 1.0
    for _ in range(STEPS):
        write_xml(middle := (low + high) / 2)
        low, high = (low, middle) if is_excluded(middle) else (middle, high)
    assert low < 2 - 2**0.5 < high


def test_in_the_style_of_cboot(capsys):
    """SDPB 1.0's command line. The exit code is ignored, and the functional read from NAME.out."""

    def is_excluded(gap):
        sdpb.main(["-s", "gap.xml", *FIND, "--maxThreads", "1"])
        [side] = re.findall(r"found (\w+) feasible", capsys.readouterr().out)
        result = Path("gap.out").read_text()
        assert f"found {side} feasible" in result
        if side == "dual":
            y = [float(one) for one in re.search(r"y = \{(.*)\}", result)[1].split(",")]
            for t in (gap + step / 8 for step in range(80)):
                assert sum(one * (t**k - factorial(k)) for k, one in enumerate(y, 1)) >= 1
        return side == "dual"

    assert_bisection_finds_the_bound(is_excluded)

    shutil.copy(ORIGINALS / "singular.xml", "gap.xml")
    sdpb.main(["-s", "gap.xml", *FIND])
    assert "feasible solution" not in capsys.readouterr().out + Path("gap.out").read_text()


@pytest.mark.parametrize(
    "convert",
    [
        lambda: pmp2sdp.main(["-f", "json", "-i", "gap.xml", "-o", "gap", "-p", "256"]),
        lambda: pvm2sdp.main(["256", "gap.xml", "gap"]),
    ],
    ids=["pmp2sdp", "pvm2sdp"],
)
def test_in_the_style_of_pycftboot(convert):
    """One name for every step, and each line of out.txt is run as Python."""

    def solved():
        convert()
        sdpb.main(["-s", "gap", "--precision=256", *FIND])
        values = {}
        for line in Path("gap_out/out.txt").read_text().splitlines():
            name, value = line.split(" = ")
            exec(f"{name.replace(' ', '')} = {value}", values)
        return values.get("terminateReason")

    verdicts = {"found dual feasible solution": True, "found primal feasible solution": False}
    assert_bisection_finds_the_bound(lambda gap: verdicts[solved()])

    os.truncate("gap.xml", 100)
    assert solved() is None
    assert not os.path.exists("gap_out/y.txt")


@pytest.mark.parametrize("source", [["-i", "sdp/pmp_info.json"], ["--input", "pmp.json"]])
def test_sdp2input_sdpb_and_spectrum(source):
    """At the optimum, a + yt + t² is (t − √a)²."""
    precision = ["--precision", "448"]
    for root in (2, 3):
        Path("pmp.json").write_text(json.dumps(parabola_program(root**2)))
        assert sdp2input.main([*precision, "--input", "pmp.json", "--output", "sdp"]) == 0
        assert sdpb.main([*precision, "-s", "sdp", "--noFinalCheckpoint"]) == 0
        options = ["--solution", "sdp_out", "--threshold", "1e-10", "-o", "spectrum.json"]
        assert spectrum.main([*precision, *source, *options]) == 0

        [block] = json.loads(Path("spectrum.json").read_text())
        [zero] = block["zeros"]
        assert abs(Fraction(zero["zero"]) - root) < 1e-25
