"""The folder of SDPB 2.4 and earlier."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from sdp_samples import ORIGINALS, cubic_sdp
from sdpb_layouts import write_text_layout

from clusdp.commands.cli.main import main as clusdp
from clusdp.commands.sdpb import main as sdpb
from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.sdp import read_sdp, write_sdp
from clusdp.sdpa_io.sdp.solution import read_outcome


@pytest.fixture(autouse=True)
def sdp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = cubic_sdp(tmp_path)
    blocks = tuple(block._replace(pmp_info=None) for block in whole.blocks)
    bare = whole._replace(blocks=blocks, normalization=None)
    write_text_layout(bare, Path("old"), [[1], [], [0]])
    return bare


def test_the_ranks_files_are_joined_in_a_folder_or_an_archive(sdp):
    Path("old/blocks.3").write_text("left by a run on more ranks")
    warnings = []
    assert read_sdp("old", warnings) == sdp
    assert read_sdp(shutil.make_archive("old", "gztar", ".", "old"), warnings) == sdp
    assert warnings == []


@pytest.mark.parametrize("bases", [None, "1\n1 1\n0\n1 1\n2\n", "1\n1 1\n5\n0 1\n"])
def test_qboots_constant_block_is_solved_by_every_command(capsys, bases):
    """Maximise −y with 3 + y ≥ 0. Its odd part has a row, which SDPB's own has not."""
    shutil.copytree(ORIGINALS / "old_layout", "qboot")
    if bases:
        Path("qboot/bilinear_bases.0").write_text(bases)

    assert sdpb(["-s", "qboot", "--verbosity=0"]) == 0
    assert abs(read_outcome("qboot_out").dual_objective - 3) < 1e-28
    assert clusdp(["convert", "qboot", "new.zip", "-q"]) == 0
    for source in ("qboot", "new.zip"):
        assert clusdp(["solve", source, "--json", "-q"]) == 0
        assert abs(Fraction(json.loads(capsys.readouterr().out)["objective"]) - 3) < 1e-28


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("blocks.1", None, "old: the SDP has no blocks.1"),
        ("objectives", None, "old: the SDP has no objectives"),
        ("free_var_matrix.1", None, "old: the SDP has no free_var_matrix.1"),
        ("objectives", "", "objectives: file is empty"),
        ("objectives", "0\n2\n1\n", "objectives:3: file ends after 1 of 2 numbers of b"),
        ("objectives", "0\n1\n1,5\n", "objectives:3: found more numbers"),
        ("objectives", "0\n1\nnan\n", "objectives:3: 'nan'"),
        ("objectives", "0\n1000000000000\n", "objectives:2: the length of b is 1000000000000"),
        ("blocks.1", "2\n", "blocks.1:1: the number of ranks is 2, expected 3"),
        ("blocks.1", "3\n1\n1\n", "blocks.1:3: block 1 is listed twice"),
        ("blocks.2", "3 1 2 1 1 1 3 1 4 2 2 2 2 4 4\n", "no rank lists block 0"),
        ("blocks.2", "3\n1 0\n1 9999999\n", "blocks.2:3: a dimension is 9999999, expected 1 to"),
        ("blocks.2", "3\n1 0\n1 1\n1 3\n1 5\n", "blocks.2:5: the Schur size of block 0 is 5"),
        ("bilinear_bases.2", "1\n3 4\n", "bases.2:2: the height of the even basis of block 0 is 3"),
        ("primal_objective_c.1", "2\n1\n1\n", "c.1:1: the length of c is 2, expected 3"),
        ("free_var_matrix.1", "3 2\n", "matrix.1:1: the width of B is 2, expected 1"),
    ],
)
def test_a_fault_is_named_with_its_place(name, text, message):
    path = Path("old", name)
    path.unlink() if text is None else path.write_text(text)
    with pytest.raises(InputError) as caught:
        read_sdp("old")
    assert message in str(caught.value)


def test_a_file_that_may_be_cut_in_its_last_number_gets_a_warning():
    Path("old/objectives").write_text("0\n1\n1.2")
    read_sdp("old", warnings := [])
    assert [(one.line, "cut short" in one.message) for one in warnings] == [(3, True)]


def test_a_new_sdp_takes_its_place_and_one_beside_it_is_not_read_in_silence(sdp):
    write_sdp(sdp, "old")
    assert not list(Path("old").glob("*.[0-9]"))

    write_text_layout(sdp._replace(blocks=sdp.blocks[:1]), Path("old"), [[0]])
    assert read_sdp("old", warnings := []) == sdp
    assert "2.4 are ignored" in warnings[0].message
