"""The binary checkpoint's bytes and files."""

import os
import random
import struct
import zlib
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

import pytest

from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.checkpoint.files import CheckpointFiles
from clusdp.sdpa_io.checkpoint.header import ClusterOutline, Header, Outline, to_json
from clusdp.sdpa_io.checkpoint.records import MAGIC, encoded, records_of
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape
from clusdp.solver.rules.auto.memory import Memory

ONE = Fraction(1)
OUTLINE = Outline("a", 1, (ClusterOutline("b", 1, (1,)), ClusterOutline("c", 2, (2, -2))))
HEADER = Header((OUTLINE,), 128, 128, (ONE, ONE), 0, (ONE,) * 3, (), *[False] * 3, (ONE,) * 5, ())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def random_point(draw, outline, bits):
    x = [Shape(cluster.constraints, 1) for cluster in outline.clusters]
    blocks = [shape for cluster in outline.clusters for shape in cluster.shapes]

    def matrix(shapes):
        count = sum(shape.entries for shape in shapes)
        values = (draw.randint(-3, 3) * Fraction(7) ** draw.randint(-99, 99) for _ in range(count))
        return BlockMatrix.from_fractions(shapes, values, bits)

    return [matrix(shapes) for shapes in (x, blocks, [Shape(outline.free, 1)], blocks)]


def content(iteration=0):
    point = random_point(random.Random(iteration), OUTLINE, 128)
    return b"".join(encoded(HEADER._replace(iteration=iteration), records_of(point, OUTLINE)))


def stored_iteration(files=None):
    files = files or CheckpointFiles("ck", lambda warning: None)
    return files.read(lambda reader: reader.point(0) and reader.header.iteration)


def sealed(text, version=1, length=None):
    preamble = MAGIC + struct.pack("<IQ", version, length or len(text))
    return preamble + struct.pack("<I", zlib.crc32(preamble)) + text + sha256(text).digest()


@pytest.mark.parametrize("seed", range(12))
def test_points_come_back_whole_and_by_cluster(monkeypatch, seed):
    monkeypatch.setattr("clusdp.sdpa_io.checkpoint.records._PIECE_SIZE", 200)
    draw = random.Random(seed)
    clusters = tuple(
        ClusterOutline("d", draw.randint(0, 4), tuple(draw.choices([-3, -1, 2, 5], k=count)))
        for count in draw.choices(range(3), k=draw.randint(1, 4))
    )
    outline, bits = Outline("e", draw.randint(0, 3), clusters), 64 * draw.randint(2, 9)
    header = HEADER._replace(outlines=(outline,), bits=bits, scales=(), log=("row\n",))
    point, start = random_point(draw, outline, bits), random_point(draw, outline, bits)
    files = CheckpointFiles("ck", pytest.fail)
    files.write(encoded(header, [*records_of(point, outline), *records_of(start, outline)]))

    assert files.read(lambda reader: reader.header) == header
    read = files.read(lambda reader: reader.point(0, start=True))
    assert [(m.shapes, m.fractions()) for m in read] == [(m.shapes, m.fractions()) for m in start]
    parts = files.read(lambda one: [one.point(0, clusters=[j]) for j in range(len(clusters))])
    for name in (0, 1, 3):
        assert [v for part in parts for v in part[name].fractions()] == point[name].fractions()


def test_words_are_little_endian():
    number = BlockMatrix.from_fractions([Shape(1, 1)], [-5], 128)  # −0.101₂ · 2³
    assert number.raw(range(1)) == struct.pack("<qQQ", 2 * 3 + 1, 0b101 << 61, 0)


def test_any_damage_falls_back_on_the_previous_checkpoint():
    good = content(2)
    Path("ck.previous").write_bytes(content(1))
    flipped = [good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :] for at in range(0, len(good), 3)]
    cut = [good[:at] for at in range(0, len(good), 23)]
    for damaged in [*flipped, *cut, good + b"\n", bytes(len(good))]:
        Path("ck").unlink(missing_ok=True)  # truncating would make some file systems flush
        Path("ck").write_bytes(damaged)
        warnings = []
        assert stored_iteration(CheckpointFiles("ck", warnings.append)) == 1
        assert "ck: the checkpoint is damaged" in str(warnings[0])


@pytest.mark.parametrize(("damaged", "aside"), [(MAGIC, []), (b"notes", ["ck.damaged-1"])])
def test_damaged_checkpoint_does_not_replace_the_previous_one(damaged, aside):
    Path("ck").write_bytes(damaged)
    Path("ck.previous").write_bytes(content(1))
    files = CheckpointFiles("ck", lambda warning: None)
    stored_iteration(files)
    files.write([content(3)])
    expected = {"ck": content(3), "ck.previous": content(1)} | dict.fromkeys(aside, damaged)
    assert {name: Path(name).read_bytes() for name in os.listdir()} == expected


@pytest.mark.parametrize(
    "bad",
    [
        sealed(b"{}", length=1 << 62),
        sealed(b"[" * 100_000),
        sealed(b"\xff"),
        *(
            sealed(to_json(HEADER).replace(old, new))
            for old, new in [
                (b"[2,-2]", b"[1000000000,-2]"),
                (b"[2,-2]", b"[2.5]"),
                (b'"a",1', b'"a",1000000000000'),
                (b'"a",1', b'"a",-1'),
                (b'"bits":128', b'"bits":640000000'),
                (b"1/1", b"1/0"),
            ]
        ),
        *(
            b"".join(encoded(HEADER, [[number * count] for count in (1, 3, 14)]))
            for number in (struct.pack("<qQQ", 1 << 60, 1 << 63, 0), struct.pack("<qQQ", 0, 1, 0))
        ),
    ],
    ids=range(11),
)
def test_impossible_content_with_right_checksums_is_refused(bad):
    Path("ck").write_bytes(bad)
    with pytest.raises(InputError, match=r"ck: the checkpoint is damaged.*no older one"):
        stored_iteration()


@pytest.mark.parametrize(("place", "value"), [(0, 0), (1, 1 << 99), (2, 3), (5, 0), (9, None)])
def test_memory_of_our_method_is_checked(place, value):
    def save(memory):
        header = HEADER._replace(method="auto", memory=tuple(map(Fraction, memory)))
        point = random_point(random.Random(0), OUTLINE, 128)
        Path("ck").write_bytes(b"".join(encoded(header, records_of(point, OUTLINE))))

    memory = list(Memory.first(ONE, 0, 128).stored())
    save(memory)
    assert stored_iteration() == 0
    memory[place : place + 1] = [] if value is None else [value]
    save(memory)
    with pytest.raises(InputError, match="its header is not valid"):
        stored_iteration()


def test_newer_version_is_not_passed_over():
    Path("ck").write_bytes(sealed(b"?", version=3))
    Path("ck.previous").write_bytes(content(1))
    with pytest.raises(InputError, match="a newer clusdp"):
        stored_iteration()


def test_deleting_the_checkpoint_starts_afresh_as_does_an_empty_file():
    Path("ck.previous").write_bytes(content(1))
    assert stored_iteration() is None
    Path("ck.previous").unlink()
    Path("ck").touch()
    assert stored_iteration() is None


@pytest.mark.parametrize("name", ["ck", "ck.previous"])
def test_other_files_are_never_replaced(name):
    Path(name).write_text("notes")
    with pytest.raises(InputError, match=f"{name}: exists and is no checkpoint"):
        CheckpointFiles("ck", pytest.fail).write([content()])
    assert (os.listdir(), Path(name).read_text()) == ([name], "notes")
