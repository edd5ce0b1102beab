"""A run of SDPB moves to us. Its files are written here from the description of their format."""

import json
import os
import shutil
import struct
from pathlib import Path

import pytest
from sdp_samples import CUBIC, OPTIMAL, assert_cubic_optimum, log_of, numbers_in
from sdpb_layouts import write_binary_checkpoint

from clusdp.commands.pmp2sdp import main as pmp2sdp
from clusdp.commands.sdpb import main
from clusdp.sdpa_io.sdp.solution import read_outcome

PRECISION = 256
SOLVE = ["-s", "sdp", f"--precision={PRECISION}", "--verbosity=0"]
SOLVE += ["--initialMatrixScalePrimal=1e4", "--initialMatrixScaleDual=1e4"]
ONE_RANK = [([4, 1, 6, 0, 3, 5, 2, 7], 1)]
SHARED = [([3], 4), ([1], 6), ([5], 2), ([2], 5), ([7], 3), ([6, 0], 1), ([4], 1)]


def block(*polynomials):
    return {"polynomials": [[[list(map(str, one)) for one in polynomials]]]}


def write_problem(shift=0):
    """The cubic's, with slack blocks: 0, 2, 3 and 7 have equal sizes, and so have 4, 5 and 6."""
    twin = block([5 + shift, -2, 1, 1], [-1])
    more = [twin, block([1, -1, 0, 2], [-2, -1])]
    more += [block([7], [1]), block([5 + shift], [2]), block([3], [-1]), twin]
    blocks = CUBIC["PositiveMatrixWithPrefactorArray"] + more
    Path("pmp.json").write_text(json.dumps(CUBIC | {"PositiveMatrixWithPrefactorArray": blocks}))
    assert pmp2sdp([str(PRECISION), "pmp.json", "sdp", "-v0"]) == 0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    write_problem()


def left_by_sdpb(iterations, groups, precision=PRECISION, old=False):
    assert main([*SOLVE, "-c", "text", f"--maxIterations={iterations}"]) == 0
    write_binary_checkpoint(Path("text"), Path("sdp.ck"), groups, precision, old=old)


def assert_same_point(folder):
    paths = list(Path("text").glob("*.txt"))
    assert len(paths) == 8 + 2 * 12 + 1
    for path in paths:
        ours, theirs = numbers_in(Path(folder, path.name)), numbers_in(path)
        size = max(map(abs, theirs))
        assert all(abs(u - v) <= size * 1e-50 for u, v in zip(ours, theirs, strict=True)), path


@pytest.mark.parametrize(
    ("iterations", "groups", "precision", "old"),
    [
        (0, SHARED, 256, False),
        (1, ONE_RANK, 256, False),
        (3, SHARED, 400, False),
        (25, ONE_RANK, 200, True),
        (500, SHARED, 256, True),
    ],
)
def test_every_block_finds_its_place(iterations, groups, precision, old):
    left_by_sdpb(iterations, groups, precision, old)
    assert main([*SOLVE, "-i", "sdp.ck", "-c", "again", "--maxIterations=0"]) == 0
    assert_same_point("again")


def test_the_run_goes_on_and_then_prefers_its_own_checkpoint():
    assert main([*SOLVE, "-c", "", "-o", "whole"]) == 0
    left_by_sdpb(4, SHARED)
    theirs = {path.name: path.read_bytes() for path in Path("sdp.ck").iterdir()}

    assert main([*SOLVE, "--maxIterations=2", "--checkpointInterval=0", "--noFinalCheckpoint"]) == 0
    assert main(SOLVE) == 0

    assert len(log_of("sdp_out")) == len(log_of("whole")) - 5
    assert read_outcome("sdp_out").reason == OPTIMAL
    assert_cubic_optimum(read_outcome("sdp_out").dual_objective)
    theirs["checkpoint.json.sdpb"] = theirs.pop("checkpoint.json")
    assert all(Path("sdp.ck", name).read_bytes() == one for name, one in theirs.items())


def test_a_later_run_of_sdpb_is_preferred_to_ours():
    assert main([*SOLVE, "--maxIterations=1"]) == 0
    os.utime("sdp.ck/clusdp.checkpoint", (0, 0))
    left_by_sdpb(3, ONE_RANK)
    assert main([*SOLVE, "--maxIterations=0"]) == 0
    assert_same_point("sdp.ck")


def swap(first, second):
    paths = [Path(f"sdp.ck/checkpoint_2_{rank}") for rank in (first, second)]
    for path, content in zip(paths, [one.read_bytes() for one in reversed(paths)], strict=True):
        path.write_bytes(content)


def overwrite(position, content, rank=0):
    with open(f"sdp.ck/checkpoint_2_{rank}", "r+b") as file:
        file.seek(position)
        file.write(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: os.unlink("sdp.ck/checkpoint_2_3"), "has no checkpoint_2_3"),
        (lambda: os.unlink("sdp.ck/checkpoint_2_21"), "its 7 blocks are not the 8"),
        (lambda: os.truncate("sdp.ck/checkpoint_2_0", 100), "_2_0: at byte 100: the file ends"),
        (lambda: overwrite(0, struct.pack("<q", -1)), "at byte 0: found a -1 x 1 matrix"),
        (lambda: overwrite(16, struct.pack("<i", 99)), "at byte 16: a number is damaged"),
        (lambda: swap(1, 10), "ranks were not consecutive"),
        (lambda: swap(2, 3), "ranks were not consecutive"),
        (lambda: write_problem(shift=10**5), "does not record which stored block is block 2"),
        (lambda: Path("sdp.ck/checkpoint.json").write_text("{}"), "checkpoint.json:1: at $"),
    ],
)
def test_what_cannot_be_recovered_is_refused_and_kept(capsys, spoil, message):
    left_by_sdpb(30, SHARED)
    spoil()
    before = {path: path.read_bytes() for path in Path("sdp.ck").iterdir()}

    assert main(SOLVE) == 1

    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path("sdp.ck").iterdir()} == before


def test_a_text_checkpoint_stands_in(capsys):
    left_by_sdpb(2, SHARED)
    os.unlink("sdp.ck/checkpoint_2_3")
    for path in Path("text").glob("*.txt"):
        shutil.copy(path, "sdp.ck")
    assert main([*SOLVE, "-i", "sdp.ck", "-c", "again", "--maxIterations=0"]) == 0
    assert "binary checkpoint is passed over" in capsys.readouterr().err
    assert_same_point("again")
