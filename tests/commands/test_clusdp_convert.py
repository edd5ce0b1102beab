"""`clusdp convert`, and `solve` and `inspect` on every format."""

import gzip
import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from conversions import MATHEMATICA_PMP, MATRIX_OPTIMUM, MATRIX_PMP, optimum
from references import assert_digits
from sdpa_samples import DENSE, ENTRIES, SPARSE, nonzero_entries, saved

from clusdp.commands.cli.main import main
from clusdp.converters import convert
from clusdp.converters.formats import load
from clusdp.sdpa_io import read_data, read_result

COMMAND = [sys.executable, "-c", "from clusdp.commands.cli.main import main; exit(main())"]
TARGETS = ["sparse", "dense", "pmp", "sdp", "sdp-bin", "zip", "zip-bin"]


@pytest.fixture
def clusdp(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "pmp.json", MATRIX_PMP)
    saved(tmp_path / "a.dat-s", SPARSE)

    def run(line, code=0):
        found = main(line.split())
        out, err = capsys.readouterr()
        assert found == code, err
        return out, err

    return run


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def numbers(path):
    sdp = load(path).record
    return sdp._replace(blocks=[block._replace(pmp_info=None) for block in sdp.blocks])


@pytest.mark.parametrize("to", TARGETS)
def test_every_format_is_recognised_without_its_name_and_solved(clusdp, to):
    out, report = clusdp(f"convert pmp.json nameless --to {to}")
    assert out == ""
    assert "objective" in report

    found = json.loads(clusdp("solve nameless --json")[0])
    assert_digits(Fraction(found["objective"]), MATRIX_OPTIMUM, 28)
    found = json.loads(clusdp("inspect nameless --json")[0])
    assert (found["constraints"], found["free_variables"], len(found["clusters"])) == (10, 1, 2)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("b.dat-s", b"*clusdp/1"),
        ("b.dat.gz", b"\x1f\x8b"),
        ("b.json", b"{"),
        ("b.zip", b"PK"),
        ("b", None),
        ("b.v2/", None),
    ],
)
def test_the_name_tells_the_format(clusdp, name, start):
    assert clusdp(f"convert pmp.json {name} -q") == ("", "")
    assert Path(name).read_bytes().startswith(start) if start else Path(name).is_dir()


def test_mathematica_lists_and_tar_files_are_recognised(clusdp):
    saved(Path("a.m"), MATHEMATICA_PMP)
    saved(Path("packed"), gzip.compress(MATHEMATICA_PMP.encode("utf-16")))
    saved(Path("list"), "a.m\0packed\0")
    clusdp("convert list sdp")
    for name in ("a.m", "packed", "list", shutil.make_archive("b", "gztar", "sdp")):
        assert_digits(optimum(name), 2, 28)


@pytest.mark.parametrize(("name", "text"), [("b.dat", SPARSE), ("b.dat-s", DENSE), ("b.m", DENSE)])
def test_the_content_overrules_the_name(clusdp, name, text):
    saved(Path(name), text)
    clusdp(f"convert {name} c.dat-s")
    assert nonzero_entries(read_data("c.dat-s")) == ENTRIES


def test_sparse_and_dense_keep_every_digit_and_comment(clusdp):
    text = '"a title\n' + SPARSE.replace("-1", "-1." + "23" * 400 + "e-7")
    saved(Path("a.dat-s"), text)
    clusdp("convert a.dat-s b.dat")
    clusdp("convert b.dat c.dat-s")
    assert Path("c.dat-s").read_text() == text


def test_archives_and_binary_blocks_lose_nothing(clusdp):
    clusdp("convert pmp.json json --precision 640")
    clusdp("convert json json.zip")
    assert numbers("json.zip") == numbers("json")

    clusdp("convert json.zip bin --to sdp-bin")
    for before, after in zip(numbers("json").blocks, numbers("bin").blocks, strict=True):
        for old, new, digits in zip(before.B, after.B, before.B.significant_digits(), strict=True):
            assert abs(new - old) <= abs(old) / 10 ** (digits + 1)
    clusdp("convert bin exact --to sdp")
    assert numbers("exact") == numbers("bin")
    assert Path("exact/block_data_0.json").exists()

    assert "are for --precision 640" in clusdp("convert bin bin.zip")[1]
    clusdp("convert bin.zip again")
    assert Path("again/block_data_0.bin").read_bytes() == Path("bin/block_data_0.bin").read_bytes()


@pytest.mark.parametrize("to", ["sparse", "pmp", "zip-bin"])
def test_pipes_on_both_sides(clusdp, to):
    clusdp(f"convert pmp.json in --to {to}")
    done = subprocess.run(
        [*COMMAND, "convert", "/dev/stdin", "/dev/stdout", "--to", "sparse"],
        input=Path("in").read_bytes(),
        capture_output=True,
        check=True,
    )
    assert_digits(optimum(saved(Path("out"), done.stdout)), MATRIX_OPTIMUM, 28)


def test_an_error_in_a_pipe_names_the_pipe():
    text = SPARSE + "1 1 3 3 1\n"
    done = subprocess.run(
        [*COMMAND, "solve", "/dev/stdin"], input=text, text=True, capture_output=True
    )
    assert done.stderr.startswith("/dev/stdin:9: row 3 is outside")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("absent out", "absent: cannot open"),
        ("cut.json out.zip", "cut.json:1: at $"),
        ("cut.dat-s new", "cut.dat-s:8: incomplete entry"),
        ("noise out.dat", "noise: data file holds binary data"),
        ("notes out.dat", "notes"),
        ("a.dat-s out.json", "only a polynomial matrix program"),
        ("a.dat-s out.txt", "the name does not tell the format"),
        ("a.dat-s out.zip.gz", "the name does not tell the format"),
        ("a.dat-s absent/out.dat", "absent/out.dat: cannot"),
        ("a.dat-s notes", "notes"),
        ("a.dat-s notes --to sparse", "notes: cannot"),
        ("a.dat-s a.dat-s", "would replace the input"),
        ("a.dat-s link.dat", "would replace the input"),
        ("list.nsv pmp.json", "would replace the input"),
        ("sdp sdp/ --to sdp-bin", "would replace the input"),
        ("sdp sdp/control.json --to sparse", "would replace the input"),
        ("sdp/pmp.json sdp", "would replace the input"),
    ],
)
def test_a_refusal_changes_nothing(clusdp, line, complaint):
    clusdp("convert pmp.json sdp")
    os.mkdir("notes")
    os.symlink("a.dat-s", "link.dat")
    for name, content in {
        "notes/thesis.tex": "precious",
        "sdp/pmp.json": MATRIX_PMP,
        "list.nsv": "pmp.json\0",
        "cut.json": MATRIX_PMP[:100],
        "cut.dat-s": SPARSE[:-4],
        "noise": bytes(range(256)),
    }.items():
        saved(Path(name), content)
    before = everything()

    assert complaint in clusdp(f"convert {line}", code=1)[1]
    assert everything() == before


def test_the_api_checks_its_arguments(clusdp):
    with pytest.raises(ValueError, match="to must be one of"):
        convert("a.dat-s", "out", "xml")
    with pytest.raises(ValueError, match="precision must be"):
        convert("a.dat-s", "out", precision=0)


def test_only_the_summary_has_the_constant(clusdp):
    clusdp("convert pmp.json b.dat-s")
    assert "objective     1.25000" in clusdp("solve b.dat-s -o ours")[0]
    program = "from clusdp.commands.sdpa_gmp import main; exit(main())"
    subprocess.run(
        [sys.executable, "-c", program, "b.dat-s", "gmp"], capture_output=True, check=True
    )

    for name in ("ours", "gmp"):
        assert_digits(read_result(name).primal_objective, 1, 15)


@pytest.mark.parametrize("option", ["--output out", "--initial a.dat-s"])
def test_sdpas_files_are_refused_for_sdpbs_problems(clusdp, option):
    before = everything()
    assert "convert it to a .dat-s file" in clusdp(f"solve pmp.json {option}", code=1)[1]
    assert everything() == before


def test_an_sdpa_file_imports_nothing_of_sdpbs(clusdp):
    program = "import sys; from clusdp.commands.cli.main import main; main(); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, "solve", "a.dat-s"], capture_output=True, text=True
    )
    unwanted = {"clusdp.sdpa_io.pmp", "clusdp.sdpa_io.sdp", "tempfile", "zipfile", "numpy", "flint"}
    assert "optimal" in done.stdout
    assert not unwanted & set(done.stdout.split())
