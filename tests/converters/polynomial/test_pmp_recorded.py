"""Our SDPs against those that SDPB recorded, which are read here with Python's own JSON parser."""

import json
from fractions import Fraction
from itertools import chain

import pytest
from pmp_samples import written
from sdpb_cases import CASE_BITS, unpacked

from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.pmp import read_pmp, write_pmp


@pytest.fixture
def case(shared_data, tmp_path_factory):
    return lambda name: unpacked(shared_data, tmp_path_factory, name)


def loaded(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


def assert_close(ours, recorded, tolerance):
    for u, v in zip(ours, map(Fraction, recorded), strict=True):
        assert u == v or abs(u - v) < tolerance * (abs(u) + abs(v))


def assert_block_matches(block, folder, index, tolerance):
    assert loaded(folder, f"block_info_{index}") == {"dim": block.dim, "num_points": block.points}
    data = loaded(folder, f"block_data_{index}")
    assert_close(block.c, data["c"], tolerance)
    matrices = ("B", "bilinear_bases_even", "bilinear_bases_odd")
    for ours, key in zip((block.B, *block.bases), matrices, strict=True):
        assert_close(ours, chain(*data[key]), tolerance)


def assert_info_matches(block, folder, index, tolerance):
    info = loaded(folder, "pmp_info")[index]
    samples = ("samplePoints", "sampleScalings", "reducedSampleScalings")
    for ours, key in zip(block.pmp_info[3:], samples, strict=True):
        assert_close(ours, info[key], tolerance)
    for ours, key in zip(block.pmp_info[1:3], ("prefactor", "reducedPrefactor"), strict=True):
        recorded = [info[key]["constant"], info[key]["base"], *info[key]["poles"]]
        assert_close(chain(*ours), recorded, tolerance)


def assert_matches(sdp, folder, tolerance, info_tolerance=None):
    objectives = loaded(folder, "objectives")
    assert_close(sdp.constant, [objectives["constant"]], tolerance)
    assert_close(sdp.objective, objectives["b"], tolerance)
    assert len(sdp.blocks) == loaded(folder, "control")["num_blocks"]
    for index, block in enumerate(sdp.blocks):
        assert_block_matches(block, folder, index, tolerance)
        assert_info_matches(block, folder, index, info_tolerance or tolerance)


@pytest.mark.parametrize(("name", "bits"), CASE_BITS.items())
def test_every_input_gives_the_recorded_sdp(case, tmp_path, name, bits):
    recorded, tolerance = case(name) / "output" / "sdp", Fraction(1, 2 ** (bits // 2))
    inputs = sorted((case(name) / "input").glob("*.*"))
    assert inputs
    for path in inputs:
        pmp = read_pmp(path)
        sdp = pmp_to_sdp(pmp, bits)

        assert_matches(sdp, recorded, tolerance)
        if name.startswith("singlet"):
            normalization = loaded(recorded, "normalization")["normalization"]
            assert_close(sdp.normalization, normalization, tolerance)
        write_pmp(tmp_path / "copy.json", pmp)
        assert read_pmp(tmp_path / "copy.json") == pmp


def test_equal_objectives_merge(case):
    folder = case("readers") / "duplicate-objectives"
    sdp = pmp_to_sdp(read_pmp(folder / "pmp.nsv"), 512)

    assert_matches(sdp, folder / "sdp", Fraction(1, 2**392))


def test_unequal_objectives_are_refused(case):
    with pytest.raises(InputError, match="Found different objective vectors in input files:"):
        read_pmp(case("readers") / "wrong-objectives" / "pmp.nsv")


@pytest.mark.parametrize("name", ["1d.m", "nested/pmp.nsv"])
def test_other_spellings_of_1d(case, name):
    sdp = pmp_to_sdp(read_pmp(case("readers") / "own" / name), 768)

    # The points in the recorded pmp_info.json solve their equation to only 10⁻¹⁰⁶.
    assert_matches(sdp, case("1d") / "output" / "sdp", Fraction(1, 10**198), Fraction(1, 10**104))


def test_a_real_mathematica_export_with_a_pole_at_zero(case, tmp_path):
    folder = case("mathematica-block")
    written(tmp_path, "objective.json", json.dumps({"objective": ["1"] * 461}))
    pmp = read_pmp(written(tmp_path, "p.nsv", f"objective.json\0{folder / 'pmp_split2.m'}"))

    (block,) = pmp_to_sdp(pmp, 512).blocks

    assert not pmp.warnings
    assert_block_matches(block, folder / "sdp", 2, Fraction(1, 10**70))
    assert_info_matches(block, folder / "sdp", 2, Fraction(1, 10**70))
