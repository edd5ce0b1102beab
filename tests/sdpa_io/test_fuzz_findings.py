"""Inputs that once crashed or stalled a reader, and a short seeded run of the fuzz targets."""

import random
import re
import tarfile
from fractions import Fraction
from pathlib import Path

import pytest
from fuzz_targets import TARGETS, read_input, seeds
from sdpa_samples import saved

from clusdp.compat_suite.compare.baselines import read_baseline
from clusdp.compat_suite.verify import verify
from clusdp.sdpa_io import InputError, Numerals
from clusdp.sdpa_io.sdp import read_sdp, write_sdp

pytestmark = pytest.mark.usefixtures("samples")


def changed(name, pattern, replacement):
    text, count = re.subn(pattern, lambda _: replacement, Path(name).read_text(), count=1)
    assert count
    return saved(Path(name), text)


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_samples_are_read_or_refused(samples, target):
    rng, whole = random.Random(target), list(seeds(target, samples))
    for seed in whole * (16 // len(whole)):
        start = rng.randrange(1, len(seed))
        stop = start + rng.choice([0, 1, 9, len(seed)])
        read_input(target, samples, seed[:start] + rng.randbytes(rng.randint(0, 2)) + seed[stop:])
    assert list(seeds(target, samples)) == whole


def test_resealing_lets_a_changed_checkpoint_be_read(samples):
    path = samples / "resealed.ck"
    saved(path, path.read_bytes().replace(b'"iteration":3', b'"iteration":77'))
    assert TARGETS["checkpoint"][path.name](path).endswith("at iteration 77")


def test_every_byte_at_every_place_of_a_hexadecimal_number():
    digits = "0123456789abcDEFf"
    for place in range(1, len(digits)):
        for letter in {*map(chr, range(33, 128))} - {*"./pP"}:
            text = digits[:place] + letter + digits[place + 1 :]
            if letter in "0123456789abcdefABCDEF":
                number = Numerals.of([f"0x{text}.{text[:place]}"]).rounded(192)[0]
                assert number == Fraction(int(text + text[:place], 16), 16**place)
            else:
                with pytest.raises(ValueError, match="is not a number"):
                    Numerals.of([f"0x{text}"])


def test_the_least_number_in_a_result_is_judged():
    changed("out/y.txt", r"(?<=\n).+", "1e-99999")
    changed("out/out.txt", r"(?<=primalError     = )[^;]+", "1e99999")
    assert "gives the primal residual as 1.0e+99999" in "".join(verify("sdp", "out").reasons)


def test_a_result_with_more_digits_than_any_precision():
    changed("version-1.out", r"(?<=runtime  = )\d+", "1." + "0" * 20_000)
    assert verify("program.m", "version-1.out", Fraction("1e-9")).holds


@pytest.mark.parametrize("label", ["xMat", "yMat"])
@pytest.mark.parametrize("empty", ["{}", "{\n}", '{"no numbers}', "{1, 2}"])
def test_a_matrix_without_blocks_is_not_taken_as_unprinted(label, empty):
    line = Path("result.out").read_text().splitlines().index(f"{label} = ") + 1
    changed("result.out", rf"(?s)(?<={label} = \n).*?\n}}", empty)
    with pytest.raises(InputError, match=rf"result.out:{line}: {label} has no blocks"):
        verify("sparse.dat-s", "result.out")


def test_a_vector_without_numbers_is_not_taken_as_unprinted():
    changed("result.out", r"(?<=xVec = \n).*", "{}")
    with pytest.raises(InputError, match="xVec has 0 numbers, expected 2"):
        verify("sparse.dat-s", "result.out")


def test_many_blank_lines_in_an_outcome():
    changed("out/out.txt", "^", "\n" * 300_000)
    assert verify("sdp", "out", Fraction("1e-9")).holds


def test_half_a_surrogate_pair():
    changed("sdp/pmp_info.json", r'"path":"[^"]*"', r'"path":"a\ud800"')
    write_sdp(read_sdp("sdp"), "again")
    assert read_sdp("again").blocks[0].pmp_info.path == "a?"
    with pytest.raises(InputError, match="machine: expected text in Unicode"):
        read_baseline(changed("baseline.json", '"machine": "', r'"machine": "\ud800'))


def test_a_tar_member_that_points_back():
    members = [tarfile.TarInfo(name) for name in "ab"]
    members[1].size = -tarfile.BLOCKSIZE
    content = b"".join(member.tobuf(tarfile.GNU_FORMAT) for member in members)
    with pytest.raises(InputError, match=r"cannot read the SDP|has no control"):
        read_sdp(saved(Path("a.tar"), content + bytes(1024)))
