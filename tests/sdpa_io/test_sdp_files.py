import json
import os
import random
import shutil
import struct
import tarfile
from fractions import Fraction
from pathlib import Path

import pytest
from sdp_samples import cubic_sdp
from sdpb_cases import unpacked

from clusdp.sdpa_io import InputError, Numerals
from clusdp.sdpa_io.json_input import JsonReader
from clusdp.sdpa_io.sdp import read_sdp, write_sdp


@pytest.fixture(autouse=True)
def sdp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return cubic_sdp(tmp_path)


def edit(name, **changes):
    path = Path("sdp", name)
    path.write_text(json.dumps(json.loads(path.read_text()) | changes, indent=1))


def test_every_container_keeps_every_digit(sdp):
    write_sdp(sdp, "sdp", command='a "quoted\\" word')
    write_sdp(sdp, "flat.zip", zipped=True)
    shutil.make_archive("nested", "zip", base_dir="sdp")
    with tarfile.open("packed", "w:gz") as archive:
        archive.add("sdp", ".")
    for name in ("sdp", "flat.zip", "nested.zip", "packed"):
        assert read_sdp(name) == sdp
    assert json.loads(Path("sdp/control.json").read_text())["command"] == 'a "quoted\\" word'


def test_layout_of_version_2_5(sdp):
    for index in range(2):
        info, data = (Path(f"sdp/block_{kind}_{index}.json") for kind in ("info", "data"))
        both = json.loads(info.read_text()) | json.loads(data.read_text())
        Path(f"sdp/block_{index}.json").write_text(json.dumps(both), "utf-16")
        info.unlink()
        data.unlink()
    Path("sdp/control.json").write_text('{"num_blocks": 2, "command": "not "escaped" \\x"}')
    assert read_sdp("sdp") == sdp


@pytest.mark.parametrize("precision", [64, 400, 1024])
def test_binary_blocks_are_rounded_once(sdp, precision):
    rng = random.Random(precision)
    values = [
        Fraction(rng.getrandbits(2000) - (1 << 1999), 3 ** rng.randrange(2000)) for _ in "abc"
    ]
    sdp = sdp._replace(blocks=(sdp.blocks[1]._replace(c=Numerals.of(values)), sdp.blocks[0]))
    write_sdp(sdp, "sdp", format="bin", precision=precision)
    binary = read_sdp("sdp")
    for block, exact in zip(binary.blocks, sdp.blocks, strict=True):
        for part in ("even_basis", "odd_basis", "c", "B"):
            for found, value in zip(getattr(block, part), getattr(exact, part), strict=True):
                assert abs(found - value) <= abs(value) / 2 ** (precision + 60)

    write_sdp(binary, "text")
    write_sdp(read_sdp("text"), "again", format="bin", precision=precision)
    assert "0x" not in Path("text/block_data_0.json").read_text()
    assert read_sdp("text") == read_sdp("again") == binary


def test_binary_layout_is_that_of_the_reference(shared_data, tmp_path_factory):
    reference = unpacked(shared_data, tmp_path_factory, "readers") / "own" / "sdp-bin-768"
    write_sdp(read_sdp(reference), "ours", format="bin", precision=768)
    ours, theirs = (Path(one, "block_data_0.bin").read_bytes() for one in ("ours", reference))
    assert ours == theirs


@pytest.mark.parametrize(
    ("head", "message"),
    [((2, 1, 0), "damaged"), ((0, -99, 0), "damaged"), ((0, 1, -(2**40)), "out of range")],
)
def test_a_damaged_binary_number_is_located(sdp, head, message):
    write_sdp(sdp, "sdp", format="bin", precision=64)
    path, first_number = Path("sdp/block_data_1.bin"), 70  # after the header, a shape, two tags
    content = bytearray(path.read_bytes())
    struct.pack_into("<Biq", content, first_number, *head)
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"at byte {first_number + 13}: .*{message}"):
        read_sdp("sdp")


def test_damaged_binary_blocks_and_archives_get_a_message(sdp):
    write_sdp(sdp, "sdp", format="bin", precision=64)
    write_sdp(sdp, "sdp.zip", zipped=True)
    for source, path in (("sdp", Path("sdp/block_data_1.bin")), ("sdp.zip", Path("sdp.zip"))):
        whole = path.read_bytes()
        damaged = [whole[:length] for length in range(0, len(whole), len(whole) // 50)]
        damaged.append(whole[:53] + struct.pack("<iii", *[2**31 - 1] * 3) + whole[65:])
        for content in damaged:
            path.write_bytes(content)
            with pytest.raises(InputError, match=path.name):
                read_sdp(source)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("control.json", {"num_blocks": 10**15}, "has no block_info_2.json"),
        ("control.json", {"num_blocks": 0}, "expected a positive integer"),
        ("block_info_0.json", {"dim": 10**9}, r"at \$.c: found 4 x 1 numbers"),
        ("block_info_0.json", {"dim": 0}, r"json:2: at \$.dim: found 0"),
        ("block_data_1.json", {"B": [["1"], ["1", "2"]]}, r"at \$.B\[1\]: found 2 numbers"),
        ("block_data_1.json", {"c": ["1", "2", "x"]}, r"json:11: at \$.c\[2\]: 'x' is not a"),
        ("block_data_1.json", {"d": []}, "unknown key 'd'"),
        ("objectives.json", {"b": ["1", "2"]}, "normalization.json: found 2 numbers, expected 3"),
    ],
)
def test_errors_name_the_place(name, changes, message):
    edit(name, **changes)
    with pytest.raises(InputError, match=message):
        read_sdp("sdp")


def test_broken_pmp_info_is_only_a_warning(sdp):
    Path("sdp/pmp_info.json").write_text("[{}]")
    warnings = []
    assert read_sdp("sdp", warnings).blocks[0] == sdp.blocks[0]._replace(pmp_info=None)
    assert "'prefactor' is missing" in warnings[0].message


@pytest.mark.parametrize("zipped", [False, True])
def test_only_an_sdp_is_replaced(sdp, zipped):
    shutil.copytree("sdp", "mixed", ignore=shutil.ignore_patterns("control.json", "block_*"))
    Path("mixed/notes.txt").write_text("mine")
    shutil.make_archive("mixed", "zip", "mixed")
    for target in ("mixed", "mixed.zip", "cubic.json", "."):
        with pytest.raises(InputError, match="is not an SDP"):
            write_sdp(sdp, target, zipped=zipped)
    with pytest.raises(InputError, match="an input"):
        write_sdp(sdp, "sdp", zipped=zipped, inputs=["./sdp"])

    smaller = sdp._replace(blocks=sdp.blocks[:1])
    write_sdp(smaller, "sdp", zipped=zipped)
    assert read_sdp("sdp") == smaller
    assert sorted(os.listdir()) == ["cubic.json", "mixed", "mixed.zip", "sdp"]


def test_failed_writing_keeps_the_old_sdp(sdp, monkeypatch):
    def refuse(*paths):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(InputError, match="No space left"):
        write_sdp(sdp._replace(blocks=sdp.blocks[:1]), "sdp")
    assert read_sdp("sdp") == sdp
    assert sorted(os.listdir()) == ["cubic.json", "sdp"]


@pytest.mark.parametrize("size", [1, 2, 7, 1000])
def test_json_may_be_cut_anywhere(size):
    text = '\ufeff{"a": ["1.50", -2e3 ,"\\u0033"],\n"é": {"x": [null, "]"]},\n"b": [1,]}'.encode()
    reader = JsonReader([text[at : at + size] for at in range(0, len(text), size)], "f")
    keys = reader.keys()
    assert (next(keys), list(reader.numerals().texts())) == ("a", ["1.50", "-2e3", "3"])
    assert (next(keys), reader.skip(), next(keys)) == ("é", None, "b")
    with pytest.raises(InputError, match=r"f:3: at \$.b\[1\]: found '\]', expected a number"):
        reader.numerals()
