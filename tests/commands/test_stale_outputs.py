"""Each command through each kind of failure, with the outputs of an earlier run in place."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest
from sdp_samples import ORIGINALS, cubic_sdp

from clusdp.sdpa_io import InputError, text_input
from clusdp.sdpa_io.output import OutputFile
from clusdp.sdpa_io.sdp import container, read_sdp, writer

SAMPLES = ORIGINALS.parent
NEAR = "--initialMatrixScalePrimal 10 --initialMatrixScaleDual 10 --precision 256"
THREE_POINT = "clusdp example three-point --dimension 3 --degree 2 --parameters param"
PROGRAMS = {"clusdp": "cli.main:main", "sdpa_dd": "sdpa_gmp:main_dd", "sdpa_qd": "sdpa_gmp:main_qd"}


class Case(NamedTuple):
    """`outputs` are the files that a script would read. `source` is one that the command reads."""

    line: str
    source: str
    outputs: str
    bad_value: str = "--precision none"


def sdpb_files(folder):
    names = ("out.txt", "y.txt", "z.txt", "x_1.txt", "Y_matrix_0.txt", "c_minus_By/c_minus_By.json")
    return " ".join(f"{folder}/{name}" for name in names)


SDP = "new/control.json new/pmp_info.json"
ALL_PARTS = f"--writeSolution x,y,z,X,Y --noFinalCheckpoint {NEAR}"
CASES = {
    "sdpa_gmp": Case("sdpa_gmp -ds a.dat-s -o r", "a.dat-s", "r", "-numThreads none"),
    "sdpa_dd": Case("sdpa_dd a.dat-s r.dat", "a.dat-s", "r.dat", "-p a.dat-s"),
    "sdpa_qd": Case("sdpa_qd -o r.gz -ds a.dat-s", "a.dat-s", "r.gz", "-is param"),
    "sdpb": Case(f"sdpb -s cubic.json {ALL_PARTS}", "cubic.json", sdpb_files("cubic.json_out")),
    "sdpb, by file": Case(f"sdpb -p sdpb.param {ALL_PARTS}", "cubic.json", sdpb_files("o")),
    "sdpb 1.0": Case(f"sdpb -s t.xml {NEAR}", "t.xml", "t.out t.xml_out/out.txt"),
    "sdpb 1.0, -o": Case(f"sdpb -s t.xml -o r.out {NEAR}", "t.xml", "r.out"),
    "pmp2sdp": Case("pmp2sdp 128 cubic.json new", "cubic.json", SDP),
    "pmp2sdp, zip": Case("pmp2sdp -zp128 -i cubic.json -o new", "cubic.json", "new"),
    "pvm2sdp": Case("pvm2sdp 128 t.xml new", "t.xml", SDP, "none"),
    "sdp2input": Case("sdp2input --precision 128 -i cubic.json -o new", "cubic.json", SDP),
    "spectrum": Case(
        "spectrum --precision 256 -i sdp/pmp_info.json --solution sdp_out --thresh 1e-9 -o s.json",
        "sdp/pmp_info.json",
        "s.json",
    ),
    "approx_objective": Case(
        "approx_objective --precision 256 --sdp sdp --writeSolverState",
        "sdp/objectives.json",
        "sdp_out/Q_cholesky.txt",
    ),
    "solve": Case("clusdp solve a.dat-s -or --plot r.svg", "a.dat-s", "r r.svg"),
    "prove": Case("clusdp prove a.dat-s --output=r.json", "a.dat-s", "r.json", "--digits 0"),
    "convert": Case("clusdp convert cubic.json r.dat-s", "cubic.json", "r.dat-s"),
    "convert, SDP": Case("clusdp convert cubic.json new --to sdp", "cubic.json", SDP),
    "example": Case(f"{THREE_POINT} --write r.dat-s", "param", "r.dat-s"),
    "compare": Case(
        "clusdp compare --baseline base.json --json r.json --junit r.xml --markdown r.md",
        "base.json",
        "r.json r.xml r.md",
        "--threads 0",
    ),
}


def entry(program):
    module, _, name = PROGRAMS.get(program, f"{program}:main").partition(":")
    return f"clusdp.commands.{module}", name


def run(line):
    program, *words = line.split()
    module, name = entry(program)
    try:
        return getattr(import_module(module), name)(words)
    except SystemExit as leaving:
        return leaving.code


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    cubic_sdp(folder)
    shutil.copy(SAMPLES / "proof-1" / "eigenvalue.dat-s", folder / "a.dat-s")
    shutil.copy(SAMPLES / "baseline-1.json", folder / "base.json")
    shutil.copy(ORIGINALS / "good.xml", folder / "t.xml")
    (folder / "param").write_text("100\n1e-9\n1e4\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-9\n")
    (folder / "sdpb.param").write_text("sdpDir = cubic.json\noutDir = o\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert run(f"sdpb -s sdp {ALL_PARTS}") == 0
    return folder


@pytest.fixture(autouse=True)
def folder(inputs, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # hundreds of runs
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))


def contents(folder="."):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def with_words(case, words):
    """Before the other arguments, so that the outputs are found after the fault."""
    first = case.line.split()
    count = 1 + (first[0] == "clusdp") + (first[1] == "example") + 2 * (first[0] == "sdpa_dd")
    return " ".join([*first[:count], words, *first[count:]])


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def at_reading(patch, case, error):
    """When the command opens its source to do its work. It may have a look at it before."""

    def guarded(path, *arguments):
        if os.fspath(path) == case.source and not any(earlier(case)):
            raise error
        return open(path, *arguments)

    for module in (text_input, container):
        patch.setattr(module, "open", guarded, raising=False)


def earlier(case):
    return [Path(name).read_bytes() for name in case.outputs.split() if Path(name).exists()]


def full_disk(patch, case):
    error = OSError(errno.ENOSPC, "No space left on device")
    patch.setattr(OutputFile, "_pour", raising(error))
    patch.setattr(writer, "_write_directory", raising(error))
    patch.setattr(writer, "_write_zip", raising(error))


def bad_launch(patch, case):
    patch.setenv("PMI_RANK", "0")
    patch.setenv("PMI_SIZE", "2")
    for name in ("CLUSDP_MPI", "CLUSDP_THREADS"):
        patch.setenv(name, "perhaps")


# Each may return another command line.
FAILURES = {
    "unknown option": lambda patch, case: with_words(case, "--nonsense 3"),
    "bad value": lambda patch, case: with_words(case, case.bad_value),
    "missing input": lambda patch, case: os.unlink(case.source),
    "bad input": lambda patch, case: Path(case.source).write_text("{\n") and None,
    "failing disk": lambda patch, case: at_reading(patch, case, OSError(errno.EIO, "I/O error")),
    "no memory": lambda patch, case: at_reading(patch, case, MemoryError()),
    "Ctrl-C": lambda patch, case: at_reading(patch, case, KeyboardInterrupt()),
    "full disk": full_disk,
    "bad environment": bad_launch,
}
# These are no failures there.
HARMLESS = {
    "unknown option": ("sdpa_gmp", "sdpa_dd", "sdpa_qd"),
    "bad environment": ("convert", "convert, SDP", "compare"),
}


@pytest.mark.parametrize("name", CASES)
def test_no_failure_leaves_an_earlier_output_or_loses_it(monkeypatch, tmp_path, name):
    case = CASES[name]
    assert run(case.line) == 0
    old = earlier(case)
    assert len(old) == len(case.outputs.split())
    assert all(old)

    for number, (kind, arrange) in enumerate(FAILURES.items()):
        if name in HARMLESS.get(kind, ()):
            continue
        with monkeypatch.context() as patch:
            patch.chdir(shutil.copytree(".", tmp_path / str(number)))
            assert run(arrange(patch, case) or case.line) != 0, kind
            assert not any(earlier(case)), kind
            assert {*old} <= {*contents().values()}, kind

    monkeypatch.chdir(tmp_path / "1")
    assert run(case.line) == 0
    assert all(earlier(case))
    assert not list(Path().rglob("*.clusdp-stale"))


@pytest.mark.parametrize("name", ["sdpa_gmp", "sdpb 1.0", "pvm2sdp", "solve"])
def test_nor_does_a_kill(name):
    case = CASES[name]
    assert run(case.line) == 0
    os.unlink(case.source)
    os.mkfifo(case.source)
    program, *words = case.line.split()
    script = "import sys, {0}; sys.exit({0}.{1}())".format(*entry(program))

    with subprocess.Popen([sys.executable, "-c", script, *words]) as job:  # noqa: SIM117
        with open(case.source, "wb"):  # returns once the command reads
            job.kill()

    assert job.returncode == -signal.SIGKILL
    assert not any(earlier(case))


@pytest.mark.parametrize("option", ["", "--noFinalCheckpoint"])
def test_a_breakdown_leaves_the_result_of_sdpb_1_empty(capsys, option):
    assert run(f"sdpb -s t.xml {option}") == 0
    shutil.copy(ORIGINALS / "singular.xml", "t.xml")
    assert run(f"sdpb -s t.xml {option}") == 1
    assert "not numerically HPD" in capsys.readouterr().err
    assert Path("t.out").read_text() == Path("t.xml_out/out.txt").read_text() == ""


def test_a_failed_conversion_leaves_nothing_to_solve():
    assert run("pmp2sdp 128 absent.json sdp") == 1
    with pytest.raises(InputError, match=r"no control\.json"):
        read_sdp("sdp")


@pytest.mark.parametrize(
    "line",
    [
        "sdpb --help -s sdp",
        "sdpb --version -s sdp",
        "sdpb -s t.xml -o cubic.json",
        "sdpa_gmp absent a.dat-s",
        "pmp2sdp 128 absent.json .",
        "pmp2sdp -h 128 cubic.json sdp",
        "pvm2sdp 128 cubic.json t.xml",
        "clusdp solve -o param",
        "clusdp solve a.dat-s -o a.dat-s",
        "clusdp prove absent -o cubic.json",
        "clusdp convert a.dat-s param",
        "clusdp convert absent cubic.json a.dat-s",
        "clusdp compare --json param a.dat-s",
        "clusdp compare --baseline base.json --json base.json",
    ],
)
def test_what_is_no_output_stays_in_place(line):
    before = contents()
    run(line)
    assert contents() == before


def test_a_conversion_says_where_a_file_went_if_the_names_may_be_swapped(capsys):
    text = Path("a.dat-s").read_text()
    assert run("clusdp convert new.dat a.dat-s") == 1
    assert Path(capsys.readouterr().err.splitlines()[0].split()[-1]).read_text() == text


def test_a_listed_input_is_no_earlier_output():
    Path("all.nsv").write_text("cubic.json\0")
    assert run("clusdp convert all.nsv cubic.json") == 1
    assert json.loads(Path("cubic.json").read_text())["objective"]


def test_a_solution_that_is_the_start_stays_until_it_is_replaced():
    y = Path("sdp_out/y.txt").read_text()
    assert run("sdpb -s sdp -i sdp_out --nonsense") == 1
    assert (Path("sdp_out/out.txt").read_text(), Path("sdp_out/y.txt").read_text()) == ("", y)
    assert run("sdpb -s sdp -i sdp_out --maxIterations 0") == 0


def test_a_new_solution_is_not_mixed_with_parts_of_the_old():
    assert run(CASES["approx_objective"].line) == 0
    assert run("sdpb -s sdp --maxIterations 1 --writeSolution y") == 0
    assert sorted(path.name for path in Path("sdp_out").glob("[!.]*.txt")) == ["out.txt", "y.txt"]


def test_a_link_and_the_permissions_outlast_a_failure():
    os.symlink("far", "r")
    assert run(CASES["sdpa_gmp"].line) == 0
    os.chmod("far", 0o600)
    assert run("sdpa_gmp -ds absent -o r") == 1
    assert not os.path.exists("far")
    assert run(CASES["sdpa_gmp"].line) == 0
    assert (os.readlink("r"), os.stat("far").st_mode & 0o777) == ("far", 0o600)
