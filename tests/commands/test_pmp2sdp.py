"""The command pmp2sdp."""

import json
import re
import zipfile

import pytest
from pmp_samples import MATHEMATICA, XML, written

from clusdp.commands.pmp2sdp import main
from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import read_sdp


@pytest.fixture(autouse=True)
def _folder_with_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, "p.m", MATHEMATICA)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("arguments", "zipped", "block_file"),
    [
        ("200 p.m sdp", False, "block_data_0.bin"),
        ("-f json -i p.m -o sdp -p 200", False, "block_data_0.json"),
        ("--input=p.m --output sdp --prec=200 --zip", True, "block_data_0.bin"),
        ("200 p.m sdp -z --outputFormat=json -n -1", True, "block_data_0.json"),
    ],
)
def test_it_writes_the_sampled_program(tmp_path, capsys, arguments, zipped, block_file):
    assert main(arguments.split()) == 0

    out, err = capsys.readouterr()
    assert re.fullmatch(r"Processed 1 SDP blocks in [0-9.]+ seconds, output: sdp\n", out)
    assert not err
    if zipped:
        with zipfile.ZipFile("sdp") as archive:
            assert block_file in archive.namelist()
    else:
        assert (tmp_path / "sdp" / block_file).is_file()
    sdp, expected = read_sdp("sdp"), pmp_to_sdp(read_pmp("p.m"), 512)
    assert list(sdp.normalization) == [1, 0]
    for name in ("c", "B", "even_basis", "odd_basis"):
        pairs = zip(getattr(sdp.blocks[0], name), getattr(expected.blocks[0], name), strict=True)
        assert all(abs(u - v) <= abs(v) / 2**254 for u, v in pairs)


def test_the_limit_on_poles_removes_points(tmp_path, capsys):
    assert main(["128", "p.m", "sdp", "--maxNumPoles", "0", "-v", "none"]) == 0

    assert json.loads((tmp_path / "sdp" / "block_info_0.json").read_text())["num_points"] == 2
    assert capsys.readouterr() == ("", "")


def test_an_earlier_sdp_is_replaced_with_a_warning(tmp_path, capsys):
    written(tmp_path, "p.xml", XML)
    assert main(["128", "p.m", "sdp"]) == 0
    assert main(["128", "p.xml", "sdp", "-f", "json"]) == 0

    assert capsys.readouterr().err.endswith("exists and will be overwritten.\n")
    assert read_sdp("sdp").normalization is None
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p.m", "p.xml", "sdp"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("128 p.m", "'--output' is required"),
        ("0 p.m new", "'--precision' is invalid"),
        ("128 p.m new -f xml", "expected bin or json"),
        ("128 p.m new --version", "unrecognised option"),
        ("128 absent.json new", "absent.json: cannot open"),
        ("128 bad.m new", "bad.m:3: block 0: default sample points"),
        ("128 p.m p.m", "input"),
        ("128 p.m .", "input"),
        ("128 p.m notes", "is not an SDP"),
        ("128 p.m notes/draft.txt -z", "is not an SDP"),
        ("128 p.m notes/draft.txt/sdp", "cannot write"),
    ],
)
def test_a_failure_changes_nothing(tmp_path, capsys, arguments, message):
    written(tmp_path, "notes/draft.txt", "keep me")
    written(tmp_path, "bad.m", MATHEMATICA.replace("0.5", "1.5"))
    assert main(["128", "p.m", "sdp"]) == 0
    before = contents(tmp_path)

    assert main(arguments.split()) == 1

    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_help_lists_the_options(capsys):
    assert main(["--help"]) == 0
    assert "-n [ --maxNumPoles ] arg (=-1)" in capsys.readouterr().out
