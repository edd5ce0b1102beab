"""Problems without constraints: maximise ⟨F₀, Y⟩ over the whole cone, which is 0 if F₀ ⪯ 0."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from checks import assert_optimal
from sdpa_samples import nonzero_entries, saved

import clusdp
from clusdp.commands import sdpa_gmp
from clusdp.commands.cli.main import main
from clusdp.sdpa_io import read_data, read_result

SPARSE = "0\n2\n2 -1\n\n0 1 1 1 -2\n0 1 1 2 1\n0 1 2 2 -2\n0 2 1 1 -1\n"
ENTRIES = {(0, 1, 1, 1): -2, (0, 1, 1, 2): 1, (0, 1, 2, 2): -2, (0, 2, 1, 1): -1}
SPELLINGS = {
    "a.dat-s": SPARSE,
    "no-line-for-c.dat-s": SPARSE.replace("\n\n", "\n"),
    "labels.dat-s": "0 = mDIM\n2 = nBLOCK\n(2, -1) = bLOCKsTRUCT\n{}" + SPARSE.split("-1\n", 1)[1],
    "dense.dat": "0\n2\n2 -1\n{}\n{{{-2, 1}, {1, -2}}, {-1}}\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(Path("a.dat-s"), SPARSE)


@pytest.fixture
def optimum(capsys):
    def optimum(*words):
        capsys.readouterr()
        assert main(["solve", *words, "--json", "-q"]) == 0
        return Fraction(json.loads(capsys.readouterr().out)["dual_objective"])

    return optimum


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_empty_objective_may_be_written_or_left_out(name):
    data = read_data(saved(Path(name), SPELLINGS[name]))
    assert (len(data.objective), nonzero_entries(data)) == (0, ENTRIES)


@pytest.mark.parametrize("options", [[], ["--no-presolve"]])
def test_the_result_is_read_verified_and_compared(optimum, options):
    assert abs(optimum("a.dat-s", "-o", "out", *options)) < 1e-29
    assert len(read_result("out").x) == 0
    found = clusdp.verify("a.dat-s", "out")
    assert (found.proved, found.bound) == (True, 0)
    assert main(["compare", "out", "out", "--problem", "a.dat-s"]) == 0


def test_a_solution_in_csdps_format_has_an_empty_first_line():
    saved(Path("sol"), "\n1 1 1 1 2\n1 1 1 2 -1\n1 1 2 2 2\n1 2 1 1 1\n2 2 1 1 1e-40\n")
    assert clusdp.verify("a.dat-s", "sol", None).holds


@pytest.mark.parametrize(
    ("name", "text"), [("p.ini-s", "1 1 1 1 3\n2 2 1 1 2\n"), ("p.ini", "{}\n2 0 0 2 1\n1 0 0 1 3")]
)
def test_an_initial_point_has_no_x(optimum, name, text):
    saved(Path(name), text)
    assert abs(optimum("a.dat-s", "--initial", name)) < 1e-29


def test_a_checkpoint_resumes(optimum):
    assert main(["solve", "a.dat-s", "--checkpoint", "ck", "--max-iterations", "1"]) == 4
    assert optimum("a.dat-s", "--checkpoint", "ck") == optimum("a.dat-s")


@pytest.mark.parametrize("target", ["b.dat-s", "b.dat", "b.sdp", "b.zip"])
def test_converting_keeps_the_optimum(optimum, target):
    notes = clusdp.convert("a.dat-s", target)
    assert any("no free variable" in note for note in notes) == (".dat" not in target)
    assert abs(optimum(target)) < 1e-29


def test_inspect_counts_none(capsys):
    assert main(["inspect", "a.dat-s"]) == 0
    assert capsys.readouterr().out.split()[:2] == ["constraints", "0"]


def test_a_built_problem_is_solved_and_written():
    builder = clusdp.ProblemBuilder()
    Y, s = builder.psd_block(30), builder.diagonal_block(2)
    builder.maximise(5 + Y[0, 1] - sum(Y[i, i] for i in range(30)) - s[0] - s[1])
    clusdp.write_problem("built.dat-s", builder.build())
    for problem in (builder.build(), clusdp.read_problem("built.dat-s")):
        assert abs(assert_optimal(problem, clusdp.solve(problem)) - 5) < 1e-29


def test_sdpa_gmp_refuses_what_the_original_cannot_read(capsys):
    assert sdpa_gmp.main(["-ds", "a.dat-s", "-o", "out"]) == 1
    assert "a.dat-s:1: number of variables must be at least 1, found 0" in capsys.readouterr().err
    assert main(["compare", "--against", "clusdp", "a.dat-s"]) == 2
    assert "has no variables" in capsys.readouterr().err
