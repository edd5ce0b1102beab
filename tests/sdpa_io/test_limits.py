"""Up to each limit a file is read, and past it the refusal names the limit."""

import gzip
import io
import json
import lzma
import os
import resource
import subprocess
import sys
import tarfile
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest
from pmp_samples import json_text, prefactor
from sdpa_samples import HEADER, SPARSE, TEN_PARAMETERS, saved

from clusdp.commands import pmp2sdp, sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
from clusdp.compat_suite.compare.baselines import read_baseline
from clusdp.compat_suite.verify import verify
from clusdp.converters import convert
from clusdp.converters.formats import load
from clusdp.sdpa_io import InputError, Numerals, limits, read_data, read_parameters
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import read_sdp, write_sdp
from clusdp.solver.parallel import memory

pytestmark = pytest.mark.usefixtures("samples")

COMMANDS = {
    "sdpa_gmp": lambda: sdpa_gmp.main(["-ds", "big.dat-s", "-o", "new"]),
    "sdpb": lambda: sdpb.main(["-s", "big.dat-s", "-o", "new"]),
    "solve": lambda: main(["solve", "big.dat-s"]),
    "inspect": lambda: main(["inspect", "big.dat-s"]),
    "convert": lambda: main(["convert", "big.dat-s", "new"]),
    "verify": lambda: main(["verify", "big.dat-s", "csdp.sol"]),
}


def with_block(size):
    return saved(Path("big.dat-s"), f"1\n1\n{size}\n1\n1 1 1 1 1\n")


def mathematica(*polynomials):
    entry = ",".join(polynomials)
    zeros = ",".join("0" * len(polynomials))
    return f"SDP[{{{zeros}}},{{}},{{PositiveMatrixWithPrefactor[1,{{{{{{{entry}}}}}}}]}}]"


def allow_memory(monkeypatch, size):
    monkeypatch.setattr(memory, "_ceilings", lambda: [(size, "this machine has")])


def test_the_manual_states_every_limit():
    page = (Path(__file__).resolve().parents[2] / "docs/reference/formats.md").read_text("utf-8")
    spellings = {10**18 - 1: "18 digits", 1 << 28: "256 MiB"}
    for name, value in vars(limits).items():
        if name.isupper():
            assert spellings.get(value, f"{value:,}") in page, name


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("size", "message"),
    [
        (10**9, "big.dat-s:3: block 1 has size 1000000000, expected 1 to 1000000,"),
        (-(10**9), "or -1 to -100000000 if diagonal"),
        (10**6, "needs at least"),
    ],
)
def test_a_tiny_file_with_a_huge_block_is_refused(capsys, command, size, message):
    with_block(size)
    assert COMMANDS[command]() in (1, 2)
    assert message in capsys.readouterr().err
    assert not os.path.isfile("new")


@pytest.mark.parametrize("size", [10**6, -(10**8)])
def test_the_largest_blocks_are_read(size):
    assert read_data(with_block(size)).block_sizes == (size,)
    with pytest.raises(InputError, match="expected 1 to"):
        read_data(with_block(size + (1 if size > 0 else -1)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100000001\n1\n1\n", ":1: number of variables must be at most 100000000"),
        ("100000000\n1\n1\n", "file ends after 0 of 100000000 objective"),
        ("1\n100000001\n", ":2: number of blocks must be at most 100000000"),
        (HEADER + f"{10**18} 1 1 1 1", ":5: matrix number .* expected 18 digits at most"),
    ],
)
def test_counts(text, message):
    with pytest.raises(InputError, match=message):
        read_data(saved(Path("a.dat-s"), text))


def test_a_dense_file_that_would_fill_the_disk_is_not_begun():
    with pytest.raises(InputError, match="would have 2000000000000 numbers, expected at most"):
        convert(with_block(10**6), "new.dat")
    assert not os.path.exists("new.dat")


def test_precision(capsys):
    lines = "\n".join(TEN_PARAMETERS)
    assert read_parameters(saved(Path("p"), f"{lines}\n65536")).precision == 65536
    with pytest.raises(InputError, match=":11: precision must be an integer from 1 to 65536"):
        read_parameters(saved(Path("p"), f"{lines}\n65537"))
    saved(Path("p"), "precision=65537")
    assert sdpb.main(["-s", "sdp", "-p", "p"]) == 1
    assert pmp2sdp.main(["1000000000", "program.m", "new"]) == 1
    assert capsys.readouterr().err.count("expected at most 65") == 2
    block = Path("sdp-bin/block_data_0.bin")
    saved(block, block.read_bytes()[:40] + (10**9).to_bytes(8, "little") + bytes(99))
    with pytest.raises(InputError, match="found the precision 1000000000, expected 1 to"):
        read_sdp("sdp-bin")


@pytest.mark.parametrize(
    ("name", "old", "new", "read"),
    [
        ("typed.dat-s", "0x1p0", "{}", load),
        ("param.sdpa", "1e-30", "{}", read_parameters),
        ("csdp.sol", "2 1", "2 {}", lambda path: verify("sparse.dat-s", path)),
        ("result.out", "xVec = \n{", "xVec = \n{{{},", lambda path: verify("sparse.dat-s", path)),
        ("program.json", '"0"', "{}", load),
        ("program.xml", "<elt>", "<elt>{}</elt><elt>", load),
        ("program.m", "{0,", "{{{},", load),
        ("sdp/objectives.json", '"b": [', '"b": ["{}",', lambda _: load("sdp")),
        ("out/y.txt", "1 1\n", "1 1 {} ", lambda _: verify("sdp", "out")),
    ],
)
def test_numbers_in_every_format(name, old, new, read):
    text = Path(name).read_text()
    for word, message in (
        ("7" * 300_001, "has more than 300000 characters"),
        ("1e100001", "has an exponent outside -100000..100000"),
        ("1e-" + "9" * 30, "has an exponent outside"),
        ("7" * 300_000 + "z", "not a number|expected a term"),  # a careless pattern takes hours
    ):
        saved(Path(name), text.replace(old, new.format(word), 1))
        with pytest.raises(InputError, match=rf"{Path(name).name}:\d+: .*({message})"):
            read(name)


def test_the_longest_and_the_largest_numbers_are_read():
    words = ["1" + "0" * 299_999, "1e100000", "1e-100000", "0x1p330000", "0x1p-330000"]
    data = read_data(saved(Path("a.dat-s"), f"5\n1\n1\n{' '.join(words)}\n1 1 1 1 1"))
    assert list(data.objective.texts()) == words
    with pytest.raises(InputError, match=r"outside -330000\.\.330000"):
        read_data(saved(Path("a.dat-s"), SPARSE + "1 1 2 2 0x1p330001"))


def test_a_number_that_could_not_be_read_back_is_not_written():
    sdp = read_sdp("sdp")
    block = sdp.blocks[0]._replace(c=Numerals.of(["1e100000"] * len(sdp.blocks[0].c)))
    with pytest.raises(InputError, match="exponent is out of range, beyond 330000"):
        write_sdp(sdp._replace(blocks=(block,)), "sdp", format="bin", precision=64)
    assert read_sdp("sdp") == sdp
    saved(Path("a.json"), json_text(["1e99999", "1"], ["1e-99999", "0"]))
    with pytest.raises(InputError, match=r"normalised objective, .* has an exponent outside"):
        convert("a.json", "new")


def test_options(capsys):
    saved(Path("p"), "maxSharedMemory=" + "1" * 10_000 + "z")
    assert sdpb.main(["-s", "sdp", "-p", "p"]) == 1
    assert "expected at most 10000 characters" in capsys.readouterr().err


def test_degree_and_poles():
    assert read_pmp(saved(Path("a.m"), mathematica("x^10000"))).blocks[0].degree == 10_000
    for name, text, message in (
        ("a.m", mathematica("x^10001"), "the power 10001 is too large, expected 10000"),
        ("a.json", json_text(polynomials=[[[[0] * 10_002]]]), "degree is 10001, expected at most"),
        ("a.json", json_text(prefactor=prefactor(1, 1, *[0] * 10_001)), "poles is 10001"),
    ):
        with pytest.raises(InputError, match=message):
            read_pmp(saved(Path(name), text))


def test_omitted_terms(monkeypatch):
    monkeypatch.setattr("clusdp.sdpa_io.pmp.mathematica.FREE_OMITTED_TERMS", 1000)
    assert len(read_pmp(saved(Path("a.m"), mathematica(*["x^499"] * 20))).objective) == 20
    with pytest.raises(InputError, match="stand for too many zero coefficients"):
        read_pmp(saved(Path("a.m"), mathematica(*["x^10000"] * 20)))


def test_nesting():
    def warnings_at(depth):
        info = Path("sdp/pmp_info.json")
        saved(info, json.dumps([original | {"new": "@"}]).replace('"@"', "[" * depth + "]" * depth))
        return [warning.message for warning in load("sdp").warnings]

    [original] = json.loads(Path("sdp/pmp_info.json").read_text())
    assert warnings_at(98) == []
    assert warnings_at(100_000) == ["JSON is nested more than 100 deep"]
    with pytest.raises(InputError, match="too deep a nesting"):
        read_baseline(saved(Path("a.json"), "[" * 100_000))
    for name, start, step in (("a.json", "{", '"objective":['), ("a.m", "SDP[", "{")):
        with pytest.raises(InputError, match=r"expected a number|is not a number"):
            read_pmp(saved(Path(name), start + step * 100_000))
    with pytest.raises(InputError, match="found the element 'sdp'"):
        read_pmp(saved(Path("a.xml"), "<sdp>" * 100_000))


def test_lists_of_lists():
    for depth in range(101):
        saved(Path(f"{depth}.nsv"), f"{depth - 1}.nsv" if depth else "program.m")
    assert len(read_pmp("99.nsv").blocks) == 1
    with pytest.raises(InputError, match="nested more than 100 deep"):
        read_pmp("100.nsv")
    for depth in range(60):
        saved(Path(f"{depth}.nsv"), f"{depth - 1}.nsv\0" * 2 if depth else "")
    with pytest.raises(InputError, match="repeat a file more than 1000 times"):
        read_pmp("59.nsv")


def zipped(content, method=zipfile.ZIP_DEFLATED, **declared):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        archive.writestr("control.json", content)
        for field, value in declared.items():
            setattr(archive.filelist[0], field, value)
    return buffer.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        (member := tarfile.TarInfo("control.json")).size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda content: lzma.compress(content, preset=0), zipped, tarred]
)
def test_unpacked_size(monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match=r"unpack to .* 500 times the packed size .*unpack it"):
        load(saved(Path("a"), pack(b" " * (3 << 20) + SPARSE.encode())))


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_member_is_not_unpacked_beyond_the_size_it_declares(method):
    path = saved(Path("a.zip"), zipped(b" " * (3 << 20), method, file_size=10))
    with pytest.raises(InputError, match=r"control.json: .*more than the 10 bytes it declares"):
        read_sdp(path)


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_member_of_its_declared_size_is_read(method):
    with zipfile.ZipFile("a.zip", "w", method) as archive:
        for file in Path("sdp").iterdir():
            padding = b" " * (3 << 20) if file.name == "control.json" else b""
            archive.writestr(file.name, padding + file.read_bytes())
    assert read_sdp("a.zip") == read_sdp("sdp")


def test_other_methods_of_zip_are_refused():
    with pytest.raises(InputError, match="method 93, expected deflate, bzip2 or LZMA"):
        read_sdp(saved(Path("a.zip"), zipped(b"{}", compress_type=93)))


def test_a_file_that_packs_as_usual_may_be_of_any_size(monkeypatch):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 1)
    assert read_data("sparse.dat-s.xz") == read_data("sparse.dat-s")
    assert read_sdp("deflated.zip") == read_sdp("sdp")


def test_memory_is_estimated_before_it_is_taken(monkeypatch):
    allow_memory(monkeypatch, 10**8)
    with open("a.dat-s", "wb") as file:
        file.truncate(2 * 10**8)
    with pytest.raises(InputError, match=r"reading it needs at least 0.2 GB, and .* has 0.1 GB"):
        load("a.dat-s")
    with pytest.raises(InputError, match=r"a.m: not enough memory: sampling it needs"):
        convert(saved(Path("a.m"), mathematica("x^10000", "1")), "new")
    allow_memory(monkeypatch, 10**6)
    sdp, ones = read_sdp("sdp"), Numerals.of([1] * 20_000)
    column = ones.take(range(200))
    block = sdp.blocks[0]._make([1, 200, ones, ones, column, column, None])
    write_sdp(sdp._replace(blocks=(block,)), "wide")
    with pytest.raises(InputError, match="wide: not enough memory: writing it as SDPA data"):
        convert("wide", "new.dat-s")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_the_limit_of_the_shell_counts():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (500_000_000,) * 2)

    script = "import sys\nfrom clusdp.commands.cli.main import main\nsys.exit(main())"
    command = [sys.executable, "-c", script, "solve", with_block(2000)]
    run = subprocess.run(command, preexec_fn=limit, capture_output=True, text=True)
    assert "and ulimit allows 0.5 GB" in run.stderr
    assert Fraction(run.stderr.partition("at least ")[2].split()[0]) > 1
