"""Every format gives the clean file's result however it was saved, or says what is wrong."""

import bz2
import codecs
import os
import subprocess
import sys
import unicodedata
import zipfile
from pathlib import Path

import pytest
from fuzz_targets import TARGETS
from sdpa_samples import HEADER, saved

from clusdp.commands import sdpa_gmp
from clusdp.compat_suite.verify import verify
from clusdp.converters.formats import load
from clusdp.sdpa_io import InputError, read_data, read_result
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import read_sdp
from clusdp.sdpa_io.sdp.checkpoint import has_checkpoint, read_checkpoint

pytestmark = pytest.mark.usefixtures("samples")

READERS = {name: read for readers in TARGETS.values() for name, read in readers.items()}
NO_TEXT = (".zip", ".tar", ".gz", ".xz", ".bin", ".ck", "wide.dat-s", "numeral.txt")
NO_TEXT += ("checkpoint.0", "_2_0", "_2_1", "_2_2")
SAVINGS = [
    ("utf-8-sig", "\r\n"),
    ("utf-8", "\r"),
    ("utf-16", "\r\n"),
    ("utf-16-be", "\n"),
    ("utf-32-le", "\n"),
]
COMMENTS = {
    "sparse.dat-s": "# {}\n",
    "dense.dat": "% {}\n",
    "point.ini-s": "* {}\n",
    "point.ini": '"{}\n',
    "param.sdpa": "* {}\n",
    "result.out": '"{}\n',
    "program.xml": "<!-- {} -->\n",
    "program.m": "(* {} *)\n",
    "sdpb.param": "# {}\n",
}


@pytest.mark.parametrize("name", [name for name in READERS if not name.endswith(NO_TEXT)])
def test_encodings_and_line_ends(samples, name):
    path, read = samples / name, READERS[name]
    text, clean = path.read_text(), read(path)
    for encoding, newline in SAVINGS:
        path.write_text(text, encoding, newline=newline)
        assert read(path) == clean, encoding
    if name in COMMENTS:
        for encoding in ("latin-1", "cp1252", "utf-8"):
            comment = "Lovász \x85 ÿ" if encoding == "latin-1" else "Lovász… ÿ"
            path.write_text(COMMENTS[name].format(comment) + text, encoding)
            assert read(path) == clean, encoding


@pytest.mark.parametrize("declared", ["UTF-16", "ISO-8859-1"])
def test_xml_that_declares_its_encoding(declared):
    text = f'<?xml version="1.0" encoding="{declared}"?><!-- é -->{Path("program.xml").read_text()}'
    assert read_pmp(saved(Path("a.xml"), text.encode(declared))) == read_pmp("program.xml")


@pytest.mark.parametrize(
    "name",
    [
        "dense.dat",
        "sparse.dat-s.gz",
        "program.json",
        "program.xml",
        "program.m",
        "list.nsv",
        "sdp.zip",
        "sdp.tar",
        "point.ini-s",
        "point.ini",
    ],
)
def test_names_in_capitals(samples, name):
    clean = READERS[name](samples / name)
    assert READERS[name](Path(name).rename(samples / f"É {name.upper()}")) == clean


def test_a_suffix_in_capitals_outranks_the_content():
    with pytest.raises(InputError, match="malformed XML"):
        read_pmp(saved(Path("A.XML.GZ"), "{}"))
    assert sdpa_gmp.main([str(Path("sparse.dat-s.gz").rename("A.DAT-S.GZ")), "new"]) == 0
    assert read_result("new").x == read_result("result.out").x


@pytest.mark.parametrize("respell", [str.upper, lambda name: name[:-3] + name[-3:].upper()])
def test_directories_copied_in_capitals(respell):
    def everything():
        sdp = read_sdp("sdp-bin")
        point = [part.fractions() for part in read_checkpoint("checkpoint", sdp, 128)]
        return sdp, verify("sdp", "out"), has_checkpoint("checkpoint"), point

    clean = everything()
    for folder in ("sdp", "sdp-bin", "out", "checkpoint"):
        for path in list(Path(folder).iterdir()):
            path.rename(path.with_name(respell(path.name)))
    assert everything() == clean


def test_a_zip_from_windows_or_macos():
    with zipfile.ZipFile("a.zip", "w") as archive:
        for path in Path("sdp").iterdir():
            archive.writestr(f"my sdp é\\{path.name}", codecs.BOM_UTF8 + path.read_bytes())
            archive.writestr(f"__MACOSX/my sdp é/._{path.name}", b"\0\5")
    assert load("a.zip").record == read_sdp("sdp")


@pytest.mark.parametrize(
    ("names", "content"),
    [
        ("ab", b"a\0b\0"),
        ("ab", b"\0a\0b"),
        ("12", b"1\x002\0"),
        ("ab", "a\0b\0".encode("utf-16")),
        (["a.m", "b"], "a.m\0b\0".encode("utf-16-le")),
        ("ab", b"a\0b\r\n"),
        (["é b.m"], "é b.m".encode("latin-1")),
        (["é b.m"], unicodedata.normalize("NFD", "é b.m").encode()),
        (["sdp/a"], b"sdp\\a\0"),
    ],
)
def test_names_in_a_list(names, content):
    for name in names:
        saved(Path(name), Path("program.m").read_bytes())
    pmp = load(saved(Path("a.nsv"), content)).record
    assert pmp.blocks == read_pmp("program.m").blocks * len(names)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dat-s", HEADER + "0 1 1 1 0,5\n1 1 1 1 1,25\n", "write decimals with a point"),
        ("a.dat", HEADER + "1 -0,5\n-0,5 0\n" + "1 0\n0 0\n" * 2, "write decimals with a point"),
        ("a.dat-s.bz2", bz2.compress(HEADER.encode()), "packed with bzip2, and must be unpacked"),
        ("a.dat-s.zst", b"\x28\xb5\x2f\xfd\0\0", "packed with Zstandard"),
        ("a.zip", b"PK\5\6" + bytes(18), "anything but one SDP must be unpacked"),
        ("a.nsv", "program.m\r\nprogram.m\r\n", "separated by NUL bytes, not by line ends"),
    ],
)
def test_what_cannot_be_read_is_named(name, content, message):
    with pytest.raises(InputError, match=message):
        load(saved(Path(name), content))


@pytest.mark.parametrize("name", ["result.out", "version-1.out", "out/x_0.txt", "baseline.json"])
def test_an_empty_file_is_called_so(samples, name):
    with pytest.raises(InputError, match="file is empty"):
        READERS[name](saved(samples / name, "\n"))


def test_wide_spaces_separate_numbers_but_not_thousands():
    row = "\xa0".join(["1.5"] * 5000)
    assert len(read_data(saved(Path("a.dat-s"), f"5000\n1\n1\n{row}\n1 1 1 1 1")).objective) == 5000
    with pytest.raises(InputError, match="is not a number"):
        read_data(saved(Path("a.dat-s"), HEADER + "1 1 1 1 1\u202f000.5"))


def test_a_locale_without_accents(samples):
    saved(Path("é.dat-s"), '"Lovász ϑ\n' + Path("sparse.dat-s").read_text())
    saved(Path("é.m"), Path("program.m").read_text())
    saved(Path("é.nsv"), "é.m".encode("latin-1"))
    saved(Path("é.param"), Path("sdpb.param").read_text() + "sdpDir=é sdp\noutDir=é out\n")
    script = """
import os
from clusdp.commands import cli, pmp2sdp, sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
for run, line in [
    (sdpa_gmp.main, "-ds|@.dat-s|-o|@.out"),
    (pmp2sdp.main, "128|@.nsv|@ sdp"),
    (sdpb.main, "-p|@.param"),
    (main, "verify|@ sdp|@ out|--tolerance|1e-9"),
    (main, "convert|@.dat-s|@.dat"),
    (main, "solve|@.dat"),
    (main, "inspect|@.nsv"),
]:
    assert run(line.replace("@", os.fsdecode(b"\\xc3\\xa9")).split("|")) == 0, line
"""
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    run = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | locale, capture_output=True
    )
    assert run.returncode == 0, run.stderr
    assert read_result("é.out").x == read_result("result.out").x
    assert Path("é.dat").read_text("utf-8").startswith('"Lovász ϑ\n')
    assert Path("é out/y.txt").read_text() == Path("out/y.txt").read_text()


@pytest.mark.parametrize(("name", "start"), [("OUT.GZ", b"\x1f\x8b"), ("OUT.XZ", b"\xfd7zXZ")])
def test_output_named_in_capitals_is_compressed(name, start):
    assert sdpa_gmp.main(["sparse.dat-s.gz", name]) == 0
    assert Path(name).read_bytes().startswith(start)
