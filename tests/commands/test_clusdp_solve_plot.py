"""`clusdp solve --plot`."""

import os
import signal
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from clusdp.commands.cli.main import main
from clusdp.solver.driver.progress import Progress

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "pentagon.dat-s"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solve(plot, *arguments, problem=EXAMPLE):
    return main(["solve", str(problem), "--plot", plot, *arguments])


def labels():
    return [text.text for text in ElementTree.parse("plot.svg").iterfind(".//{*}text")]


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_name_chooses_the_format(name, start):
    assert solve(name) == 0
    assert Path(name).read_bytes().startswith(start)
    assert os.listdir() == [name]


def test_values_beyond_doubles_and_a_name_that_looks_like_a_formula():
    problem = Path("$\\bad{$<\x1b.dat-s")
    problem.write_text("1\n1\n1\n1\n0 1 1 1 1\n1 1 1 1 1\n")  # minimise x with x ≥ 1
    assert solve("plot.svg", "--digits", "420", "-q", problem=problem) == 0
    assert {"1e-400", "optimal", r"$\bad{$<\x1b.dat-s"} <= set(labels())


def test_a_failed_run_is_drawn():
    assert solve("plot.svg", "--max-iterations", "1") == 4
    assert "iteration limit" in labels()


def test_an_interrupted_run_is_drawn(monkeypatch):
    def interrupt(_, state):
        if state.iteration == 3:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Progress, "observe", interrupt)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert solve("plot.svg") == 130
    finally:
        signal.signal(signal.SIGINT, usual)
    assert "stopped" in labels()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plot.jpg"], "ends in .png, .svg or .pdf"),
        (["svg"], "ends in .png, .svg or .pdf"),
        (["missing/plot.svg"], "cannot open plot"),
        (["plot.svg", "-o", "./plot.svg"], "the same file"),
        (["plot.svg", "--initial", "plot.svg"], "also an input"),
    ],
)
def test_a_bad_name_is_refused_before_the_solve(arguments, message, capsys):
    assert solve(*arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not os.listdir()


def test_a_missing_library_is_named_before_the_solve(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert solve("plot.svg") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "pip install matplotlib" in line


def test_bad_input_sets_an_old_plot_aside():
    Path("plot.svg").write_text("old")
    assert solve("plot.svg", problem="missing.dat-s") == 1
    assert Path(".plot.svg.clusdp-stale").read_text() == "old"
