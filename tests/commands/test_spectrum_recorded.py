"""`spectrum` against SDPB 3.1's, from its solutions and from ours."""

from fractions import Fraction

import pytest
from planted_spectra import read_spectrum
from sdpb_cases import CASE_BITS, unpacked

from clusdp.commands import sdpb
from clusdp.commands.spectrum import main

SMALL, SINGLET = ("1d", "1d-old-sampling", "1d-constraints"), "singlet-cT-optimal"
TWENTY_DIGITS = Fraction(1, 2 * 10**20)


@pytest.fixture
def recorded(shared_data, tmp_path_factory, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: unpacked(shared_data, tmp_path_factory, name) / "output"


def spectrum_from(folder, solution, bits=768):
    assert main([str(bits), str(folder / "sdp/pmp_info.json"), str(solution), "s", "1e-10"]) == 0
    return read_spectrum("s")


def own_spectrum(folder, *options, out="out"):
    fixed = ["-s", str(folder / "sdp"), "-o", out, "--checkpointDir=", "--precision=768"]
    assert sdpb.main([*fixed, *options]) == 0
    return spectrum_from(folder, out)


def assert_agree(found, expected, tolerance, with_lambda=True):
    for (zeros, error), (others, other_error) in zip(found, expected, strict=True):
        assert abs(error - other_error) < tolerance
        for (zero, vector), (other, other_vector) in zip(zeros, others, strict=True):
            pairs = zip(vector, other_vector, strict=True) if with_lambda else ()
            for a, b in [(zero, other), *pairs]:
                assert abs(abs(a) - abs(b)) <= tolerance * (abs(a) + abs(b))


@pytest.mark.parametrize("name", [*SMALL, SINGLET])
def test_from_the_recorded_solution(recorded, name):
    folder = recorded(name)
    found = spectrum_from(folder, folder / "out", CASE_BITS[name])
    assert_agree(found, read_spectrum(folder / "spectrum.json"), Fraction(1, 2**99))


@pytest.mark.parametrize("method", ["sdpb", "auto"])
@pytest.mark.parametrize("name", SMALL)
def test_from_our_solution(recorded, name, method, monkeypatch):
    if method == "auto":
        monkeypatch.setenv("CLUSDP_METHOD", method)
    folder = recorded(name)
    assert_agree(own_spectrum(folder), read_spectrum(folder / "spectrum.json"), TWENTY_DIGITS)


@pytest.mark.slow
def test_the_singlet_from_our_solutions(recorded, monkeypatch):
    """At the recorded gap of 1e-30, one λ has only 9 right digits.

    SDPB's rules stop at the same point and repeat its error. Our method stops elsewhere, so its λ
    is held against theirs at a gap that leaves 20 digits.
    """
    folder = recorded(SINGLET)
    expected = read_spectrum(folder / "spectrum.json")
    assert_agree(own_spectrum(folder, "--writeSolution=x,y,X,Y"), expected, TWENTY_DIGITS)
    closer = own_spectrum(folder, "-i", "out", "--dualityGapThreshold=1e-45", out="closer")
    with pytest.raises(AssertionError):
        assert_agree(closer, expected, Fraction(1, 10**10))

    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    assert_agree(own_spectrum(folder), expected, TWENTY_DIGITS, with_lambda=False)
    assert_agree(own_spectrum(folder, "--dualityGapThreshold=1e-45"), closer, TWENTY_DIGITS)
