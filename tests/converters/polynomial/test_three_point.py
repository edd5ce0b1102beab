"""The three-point bound, against SDPA-GMP 7.1.3's optima for independently generated files."""

import re
import subprocess
import sys
from fractions import Fraction

import pytest

from clusdp.converters.polynomial.applications import three_point

BOUNDS = [
    (4, "1/2", "26"),
    (4, "1/6", "10"),  # the Petersen code
    (5, "1/2", "25.5584290975702497078000601847"),
    pytest.param(6, "1/2", "25.3230693956370675881545978122", marks=pytest.mark.slow),
    pytest.param(7, "1/2", "24.7711258788447616057505614569", marks=pytest.mark.slow),
]
each_bound = pytest.mark.parametrize(("degree", "cos", "bound"), BOUNDS)
each_formulation = pytest.mark.parametrize("formulation", ["factors", "free"])


def command(module, *arguments):
    code = f"from clusdp.commands.{module} import main; raise SystemExit(main())"
    line = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True)


def example(dimension, degree, *more):
    sizes = "--dimension", dimension, "--degree", degree
    return command("cli.main", "example", "three-point", "--quiet", *sizes, *more)


def printed_bound(run):
    assert run.returncode == 0, run.stdout + run.stderr
    return Fraction(re.search(r"^bound = (\S+)$", run.stdout, re.MULTILINE)[1])


def printed_error(run):
    return Fraction(re.search(r"^objective .* \+/- (\S+)$", run.stdout, re.MULTILINE)[1])


def agree(found, expected):
    return abs(found / Fraction(expected) - 1) < Fraction(1, 10**28)


@each_formulation
@each_bound
def test_bound(degree, cos, bound, formulation):
    run = example(4, degree, "--cos", cos, "--formulation", formulation)
    assert agree(printed_bound(run), bound)
    assert printed_error(run) <= Fraction(1, 10**28)


@each_formulation
@each_bound
def test_written_file_has_the_same_bound(degree, cos, bound, formulation, tmp_path):
    data, result, parameters = (tmp_path / name for name in ("bound.dat-s", "out", "parameters"))
    run = example(4, degree, "--cos", cos, "--formulation", formulation, "--write", data)
    assert run.returncode == 0, run.stderr
    assert "objective = -(SDPA's objective - 1)" in data.read_text()[:1000]
    lines = "200 1e-30 1e4 2 -1e5 1e5 0.1 0.3 0.9 1e-30 256 %+.60Fe NOPRINT NOPRINT NOPRINT"
    parameters.write_text("\n".join(lines.split()) + "\n")

    command("sdpa_gmp", "-ds", data, "-o", result, "-p", parameters)

    text = result.read_text()
    assert "pdOPT" in text
    # objValPrimal is c·x, printed with 17 digits only.
    c = [line for line in data.read_text().splitlines() if line[0] not in '*"'][3].split()
    x = re.search(r"xVec =\s*{(.*?)}", text, re.DOTALL)[1].split(",")
    assert agree(1 - sum(Fraction(a) * Fraction(b) for a, b in zip(c, x, strict=True)), bound)


@pytest.mark.slow
def test_defaults_serve_other_dimensions():
    assert agree(printed_bound(example(8, 4)), 240)  # the roots of E₈
    # No bound is below a known arrangement, of 582 spheres.
    assert 582 < printed_bound(example(11, 4)) < 1000


@pytest.mark.slow
def test_a_high_degree_keeps_its_digits():
    """The solution grows with the degree, and with it the effect of a residual on the bound."""
    run = example(4, 11)
    assert printed_error(run) <= Fraction(1, 10**28)
    assert 24 < printed_bound(run) < Fraction("24.7711")  # the 24-cell, and the bound of degree 7


def test_blocks_have_the_sizes_of_the_molien_series():
    problem = three_point.model(4, 6).build()
    reduced = [23, 7, 27, 16, 4, 18, 11, 2, 11, 7, 1, 6, 11, 2, 11]
    sizes = [block.size for block in problem.blocks]
    assert sorted(sizes) == sorted([*range(1, 8), *[1] * 13, 7, 6, *reduced])
    assert (problem.constraint_count, problem.free_count) == (115, 0)


@pytest.mark.parametrize("cos", ["1", "-1", "7/2"])
def test_impossible_cosine_is_refused(cos):
    run = example(4, 3, f"--cos={cos}")
    assert run.returncode != 0
    assert "the cosine must be between -1 and 1" in run.stderr
    assert "Traceback" not in run.stderr
