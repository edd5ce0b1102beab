"""Each program in examples/ prints what mathematics says it should."""

import runpy
from pathlib import Path

import mpmath
import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


@pytest.fixture
def run(capsys):
    def run(name):
        names = runpy.run_path(str(EXAMPLES / f"{name}.py"))
        lines = capsys.readouterr().out.splitlines()
        return names, mpmath.mpf(lines[0].split()[-1]), lines[1:]

    with mpmath.workdps(70):
        yield run


@pytest.mark.parametrize(
    ("name", "optimum", "digits"),
    [
        ("delsarte", lambda: 240, 27),
        ("lovasz_theta", lambda: 4, 39),
        ("state_discrimination", lambda: (2 + mpmath.sqrt(2)) / 4, 50),
        ("npa_chsh", lambda: mpmath.sqrt(8), 29),
    ],
)
def test_known_optimum(run, name, optimum, digits):
    assert abs(run(name)[1] - optimum()) <= mpmath.mpf(10) ** -digits


def test_state_discrimination_is_short():
    lines = (EXAMPLES / "state_discrimination.py").read_text("utf-8").splitlines()
    assert len(list(filter(None, lines))) <= 8


def test_cohn_and_elkies_come_within_two_per_cent_of_e8(run):
    assert 1 < run("cohn_elkies")[1] / (mpmath.pi**4 / 384) < 1.02


def test_the_bootstrap_finds_the_planted_spectrum(run):
    _, weight, [spectrum] = run("bootstrap_pmp")
    assert abs(weight - 0.5) < 1e-29
    assert spectrum == "spectrum: [3.0, 5.0]"


def test_the_minimisers_are_where_newtons_method_ends(run):
    names, minimum, lines = run("polynomial_minimiser")

    def gradient(x, y):
        return 8 * x - 42 * x**3 / 5 + 2 * x**5 + y, x - 8 * y + 16 * y**3

    x, y = mpmath.findroot(gradient, (0.1, -0.7))
    assert abs(minimum - mpmath.mpmathify(names["camel"](x, y).constant())) < 1e-29
    assert lines[:2] == [f"at ({float(s * x):.12f}, {float(s * y):.12f})" for s in (-1, 1)]
