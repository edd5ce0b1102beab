"""Any problem as an SDPA file."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from checks import expand, fraction
from conversions import optimum
from problems import RandomProblem, Recipe
from references import assert_digits
from sdpa_samples import SPARSE, nonzero_entries, saved

from clusdp.converters import read_problem, write_problem
from clusdp.sdpa_io import InputError, Numerals, read_data
from clusdp.sdpa_io.header import Header, read_header
from clusdp.solver import ProblemBuilder, solve
from clusdp.solver.presolve.prepared import PreparedProblem

SAMPLE = Path(__file__).parents[2] / "samples" / "header-1.dat-s"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("density", [1, 0.5])
def test_entries_are_those_of_exact_arithmetic(tmp_path, seed, density):
    problem = RandomProblem(Recipe(clusters=2, free=2, terms=3, density=density), seed).problem
    write_problem(tmp_path / "a.dat-s", problem, precision=128)

    exact, expected = expand(problem), {}
    for k, matrices in enumerate([dict(enumerate(exact.C)), *exact.A]):
        for block, matrix in matrices.items():
            for j in range(matrix.ncols()):
                expected |= {(k, block + 1, i + 1, j + 1): matrix[i, j] for i in range(j + 1)}
        for free in range(2):
            value = exact.B[k - 1, free] if k else exact.c[free, 0]
            for row, sign in ((2 * free + 1, 1), (2 * free + 2, -1)):
                expected[k, len(exact.C) + 1, row, row] = sign * value
    found = nonzero_entries(read_data(tmp_path / "a.dat-s"))
    assert set(found) >= {place for place, value in expected.items() if value}
    for place, value in found.items():
        assert abs(value - fraction(expected[place])) < Fraction(1, 10**56)


@pytest.mark.parametrize("name", ["a.dat-s", "a.dat.gz"])
def test_the_file_has_the_same_optimum_and_structure(tmp_path, name):
    problem = RandomProblem(Recipe(clusters=3, free=2), 1).problem
    write_problem(tmp_path / name, problem)

    assert_digits(optimum(tmp_path / name), solve(problem).measures.dual_objective, 28)
    again = PreparedProblem(read_problem(tmp_path / name)).problem
    assert (len(again.clusters), again.free_count, again.constant) == (3, 2, problem.constant)


def test_plain_numbers_keep_their_text(tmp_path):
    text = SPARSE.replace("1 1 1 1 1", "1 1 1 1 1.000e+00").replace(
        "1 2\n", "1 2." + "3" * 300 + "\n"
    )
    write_problem(tmp_path / "b.dat-s", read_problem(saved(tmp_path / "a.dat-s", text)))

    assert (tmp_path / "b.dat-s").read_text().endswith(text.replace("2\n1\n2\n", "", 1))


def test_terms_that_cancel_leave_no_noise(tmp_path):
    builder = ProblemBuilder()
    Y = builder.psd_block(2)
    builder.constrain(Y.rank_one(["0.1", "0.7"]) + Y.rank_one(["0.7", "-0.1"]), 1)
    write_problem(tmp_path / "a.dat-s", builder.build())

    assert (tmp_path / "a.dat-s").read_text().endswith("\n1\n1 1 1 1 0.5\n1 1 2 2 0.5\n")


def test_the_stored_sample_of_the_header():
    header = read_header(read_data(SAMPLE).comments, SAMPLE)

    assert header == Header("-0.125", Numerals.of([2, 0]), 156, "sdpb")
    assert_digits(optimum(SAMPLE), 3 - Fraction(1, 8), 28)


def test_long_values_take_short_lines_without_a_label_of_the_result_file():
    header = Header("0." + "7" * 900, Numerals.of(["1." + "3" * 250] * 5), 99, "sdpb")
    comments = list(header.comments())

    assert max(map(len, comments)) < 240
    assert not re.search("gap|mu|digits|precision|phase|obj|time|main|Vec|Mat", "".join(comments))
    assert read_header(['"a title', *comments], "a") == header


@pytest.mark.parametrize(
    ("comment", "complaint"),
    [
        ("*clusdp/2 constant 1;", "found version '2', expected 1"),
        ("*clusdp/1 constant 1", "must be one value that ends in a semicolon"),
        ("*clusdp/1 constant 1;\n*clusdp/1 constant 2;", "must be one value"),
        ("*clusdp/1 constant one;", "'one' is not a number"),
        ("*clusdp/1 figures -3;", "at least 1"),
        ("*clusdp/1", "expected a key and a value"),
    ],
)
def test_a_damaged_header_is_refused(tmp_path, comment, complaint):
    with pytest.raises(InputError, match=f"a.dat-s: .*{complaint}"):
        read_problem(saved(tmp_path / "a.dat-s", f"{comment}\n{SPARSE}"))
