"""The binary packing bound: the paper's values, and the paper's own form of the program."""

import runpy
import sys
from fractions import Fraction
from math import factorial
from pathlib import Path

import pytest
from flint import arb, ctx

from clusdp.commands.cli.main import main
from clusdp.converters.polynomial import Model, laguerre_basis, pi, variables
from clusdp.converters.polynomial.applications import binary_packing
from clusdp.solver import Status
from clusdp.solver.numbers import exact

SCRIPT = Path(__file__).resolve().parents[3] / "examples" / "packing_plot.py"


def solved(*arguments):
    precision, rules = binary_packing.defaults(*arguments)
    return binary_packing.model(*arguments, precision).solve(rules)


def bound(*arguments):
    solution = solved(*arguments)
    assert solution.status is Status.OPTIMAL
    return exact(solution.objective)


def bound_in_monomials(dimension, radii, degree):
    """With f̂ = Σ Aₖ·|v|²ᵏ·e^(−π|v|²), and the volumes from the gamma function."""
    [x] = variables("x")
    model, sizes = Model(), range(2)
    A = [model.symmetric(f"A{k}", 2) for k in range(degree + 1)]
    M = model.free("M")

    def f(r, s, at):
        basis = laguerre_basis(degree, Fraction(dimension, 2) - 1, pi() * at)
        return sum(A[k][r, s] * (one * factorial(k) / pi() ** k) for k, one in enumerate(basis))

    with ctx.workprec(300):
        half = arb(dimension) / 2
        unit = arb.pi() ** half / (half + 1).gamma()
        roots = [exact((unit * arb(str(radius)) ** dimension).sqrt()) for radius in radii]
    model.constrain_nonnegative([[A[0][r, s] - roots[r] * roots[s] for s in sizes] for r in sizes])
    model.constrain_nonnegative(
        [[sum(one[r, s] * x**k for k, one in enumerate(A)) for s in sizes] for r in sizes], x
    )
    for r in sizes:
        model.constrain_nonnegative(M - f(r, r, 0))
        for s in range(r + 1):
            model.constrain_nonnegative(-f(r, s, x), x - (radii[r] + radii[s]) ** 2)
    model.minimise(M)
    solution = model.solve()
    assert solution.status is Status.OPTIMAL
    return exact(solution.objective)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_bound_is_that_of_the_program_in_monomials(dimension):
    expected = bound_in_monomials(dimension, [Fraction(3, 4), Fraction(1)], 5)
    assert abs(bound(dimension, "3/4", 5, 1) - expected) < 1e-28


def test_an_even_degree_and_swapped_radii_change_nothing():
    assert abs(bound(2, "1/2", 5, 1) - bound(2, 2, 6, "1/2")) < 1e-28


def test_equal_spheres_in_dimension_8_come_close_to_the_e8_lattice():
    assert 1 < bound(8, 1, 11, "0.7") / (pi() ** 4 / 384) < 1.02


def test_too_low_a_degree_gives_no_bound():
    # At degree 1, fᵣᵣ ≤ 0 needs 2π(2Rᵣ)² above the dimension.
    assert solved(2, "1/10", 1, 1).status is not Status.OPTIMAL


@pytest.mark.parametrize(
    "arguments", [(0, 1, 3), (2, 0, 3), (2, 1, 0), (2, 1, 3, -1), (2, -1, 3, -1)]
)
def test_arguments_out_of_range_are_refused(arguments):
    with pytest.raises(ValueError, match="must be"):
        binary_packing.model(*arguments)


@pytest.mark.parametrize(
    ("options", "expected", "error"),
    [
        ("--dimension 2 --ratio 1/10 --degree 31", "1.155", 5e-4),
        ("--dimension 2 --ratio 1/10 --degree 31 --scale 1.35", "0.9697", 5e-5),
        # The paper's text names degree 71 and the scale 1.9, but this gives its plotted value.
        pytest.param(
            "--dimension 8 --ratio 1/2 --degree 51",
            "0.2918498997756539",
            1e-15,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_command_prints_the_papers_values(options, expected, error, capsys):
    assert main(["example", "binary-packing", "--quiet", *options.split()]) == 0
    name, digits = capsys.readouterr().out.splitlines()[-1].split(" = ")
    assert name == "bound"
    assert len(digits) > 28
    assert abs(Fraction(digits) - Fraction(expected)) < error


def test_the_script_draws_the_bound(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    picture = tmp_path / "bound.svg"
    # At scale 1 and so low a degree, the large spheres alone decide the bound.
    monkeypatch.setattr(sys, "argv", ["", str(picture), "--degree=5", "--steps=2", "--scale=3/4"])
    script = runpy.run_path(str(SCRIPT))

    printed = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert list(printed) == ["1/2", "1"]
    ratios, scale = [Fraction(1, 2), Fraction(1)], Fraction(3, 4)
    expected = [float(bound_in_monomials(2, [ratio * scale, scale], 5)) for ratio in ratios]
    assert expected[0] - 0.01 > expected[1] > pi() / 12**0.5  # the hexagonal packing
    assert list(map(float, printed.values())) == pytest.approx(expected, rel=1e-15, abs=0)
    [curve] = script["axes"].lines
    assert list(curve.get_xdata()) == ratios
    assert list(curve.get_ydata()) == pytest.approx(expected, rel=1e-15, abs=0)
    assert "ratio of the radii" in picture.read_text("utf-8")
