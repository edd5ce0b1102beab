"""`spectrum` in Python."""

import json

import mpmath
import pytest
from sdp_samples import CUBIC, cubic_sdp, scalar_program

import clusdp
from clusdp.commands import sdpb
from clusdp.converters import spectrum
from clusdp.sdpa_io import InputError, InputWarning


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cubic_sdp(tmp_path)


@pytest.mark.parametrize("problem", ["cubic.json", "sdp"])
@pytest.mark.parametrize("in_files", [False, True])
def test_the_minimum_of_a_cubic(problem, in_files):
    if in_files:
        assert sdpb.main(["-s", problem, "-o", "out", "--precision=256"]) == 0
    solution = "out" if in_files else clusdp.solve(problem, digits=40)

    cubic, constant = spectrum(problem, solution, threshold="1e-10")

    assert mpmath.mp.prec == 53
    [zero], [[weight]] = cubic.zeros, cubic.lambdas
    with mpmath.workdps(40):
        assert abs(3 * zero**2 - 2) < 1e-25
        assert abs(weight**2 - mpmath.exp(zero)) < 1e-20
    assert cubic.error < 1e-20
    assert cubic.path.endswith("cubic.json")
    assert constant.zeros == constant.lambdas == []


def test_a_zero_above_the_limit_is_dropped_with_a_warning():
    with pytest.warns(InputWarning, match="block 0: the minimum at 0.816497 is above"):
        cubic, _ = spectrum("sdp", clusdp.solve("sdp"), threshold="1e-10", max_zero="0.5")
    assert cubic.zeros == []
    assert cubic.error > 0.1


def test_a_block_without_a_spectrum_raises(tmp_path):
    answer = clusdp.solve("cubic.json")
    first, _ = CUBIC["PositiveMatrixWithPrefactorArray"]
    violated = {"polynomials": [[[["0"], ["1"]], [["0"], ["0"]]], [[["0"], ["0"]], [["2"], ["0"]]]]}
    program = CUBIC | {"PositiveMatrixWithPrefactorArray": [first, violated]}
    (tmp_path / "other.json").write_text(json.dumps(program))
    with pytest.raises(InputError, match=r"block 1: c - By has the eigenvalue -1\.08866"):
        spectrum("other.json", answer, threshold="1e-10")


def test_mistakes_are_named(tmp_path):
    answer = clusdp.solve("sdp")
    (tmp_path / "other.json").write_text(json.dumps(scalar_program([(1, -1)])))
    with pytest.raises(ValueError, match="x does not have the problem's sizes"):
        spectrum("other.json", answer, threshold="1e-10")
    with pytest.raises(ValueError, match="threshold must be above 0"):
        spectrum("sdp", answer, threshold=0)
    clusdp.convert("sdp", "p.dat-s")
    with pytest.raises(InputError, match="found an SDPA file"):
        spectrum("p.dat-s", answer, threshold="1e-10")
    (tmp_path / "sdp/pmp_info.json").unlink()
    with pytest.raises(InputError, match=r"no pmp_info\.json describes block 0"):
        spectrum("sdp", answer, threshold="1e-10")
