"""The bounds of `verify`, on problems whose optima are known from mathematics."""

import json
import re
from fractions import Fraction
from pathlib import Path
from random import Random

import degenerate
import npa
import pytest
from sdpa_samples import saved

import clusdp
from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
from clusdp.compat_suite.verify import Feasibility, effort, verify

pytestmark = pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")

PROVED, NOT_FOUND = Feasibility.PROVED, Feasibility.NOT_FOUND
# Minimise x₁ + 4x₂ with x₁x₂ ≥ 1. The optimum is 4, at x = (2, 1/2) and Y = [[1, −2], [−2, 4]].
HYPERBOLA = "0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved(text, method="sdpa"):
    saved(Path("a.dat-s"), text)
    main(["solve", "a.dat-s", "-o", "out", "--method", method])
    return verify("a.dat-s", "out", None)


def by_hand(text, x, X, Y):
    """In CSDP's format, where an entry that is left out is exactly 0."""
    saved(Path("a.dat-s"), text)
    lines = [" ".join(f"{value:.18e}" for value in x)]
    for number, matrix in ((1, X), (2, Y)):
        lines += [f"{number} {place} {value:.18e}" for place, value in matrix.items()]
    saved(Path("out"), "\n".join(lines))
    return verify("a.dat-s", "out", None)


def command(capsys, *options):
    capsys.readouterr()
    return main(["verify", "a.dat-s", "out", *options]), capsys.readouterr().out


def assert_encloses(found, optimum, digits=28):
    assert (found.primal_feasible, found.dual_feasible, found.enclosed) == (PROVED, PROVED, True)
    assert found.lower_bound <= optimum <= found.bound
    assert found.bound - found.lower_bound <= max(1, abs(optimum)) / Fraction(10) ** digits
    assert found.enclosed_to <= Fraction(1, 10**digits)


@pytest.mark.parametrize("order", [8, pytest.param(12, marks=pytest.mark.slow)])
def test_small_residuals_do_not_confirm_a_wrong_optimum(capsys, order):
    saved(Path("a.dat-s"), degenerate.moments(order, Random(0)).text)  # the optimum is 0
    saved(Path("p"), "200 1e-12 1e4 2 -1e5 1e5 0.1 0.3 0.9 1e-12 300".replace(" ", "\n"))
    sdpa_gmp.main(["-ds", "a.dat-s", "-o", "out", "-p", "p"])
    code, text = command(capsys)
    assert code == 0
    assert re.search("^verdict +the residuals .* but the optimum is not confirmed$", text, re.M)
    assert re.search("^dual side +no exactly feasible point was found near Y", text, re.M)
    assert "holds" not in text
    report = json.loads(command(capsys, "--json")[1])
    assert Fraction(report["dual_objective"]) > 1
    assert (report["proved"], report["enclosed"], report["lower_bound"]) == (False, False, None)
    assert (report["errors_proved"], report["dual_feasible"]) == (True, "not found")
    assert command(capsys, "--strict")[0] == command(capsys, "--enclose")[0] == 1
    main(["compare", "out", "out", "--problem", "a.dat-s", "--json", "compared"])
    assert "no exactly feasible dual point" in Path("compared").read_text()
    assert '"holds": true' not in Path("compared").read_text()


@pytest.mark.parametrize("family", degenerate.FAMILIES)
@pytest.mark.parametrize("size", [2, pytest.param(6, marks=pytest.mark.slow)])
def test_no_bound_is_false_without_an_interior(family, size):
    for mirror in (False, True):
        known = degenerate.member(family, size, size - mirror, mirror)
        found = solved((known if mirror else degenerate.hidden(known, size)).text)
        assert found.bound is None or known.primal.value <= found.bound
        assert found.lower_bound is None or found.lower_bound <= known.dual.value


@pytest.mark.parametrize("method", ["auto", "sdpa"])
@pytest.mark.parametrize("size", [3, 9])
def test_the_largest_eigenvalue_of_a_matrix_of_ones_is_enclosed(method, size):
    rows = range(1, size + 1)
    entries = [f"0 1 {i} {j} 1" for i in rows for j in rows if i <= j]
    entries += [f"1 1 {i} {i} 1" for i in rows]
    assert_encloses(solved("\n".join([f"1\n1\n{size}\n1", *entries]), method), size)


@pytest.mark.parametrize("exponent", [-40, 0, 40])
def test_the_scale_of_the_data_does_not_matter(exponent):
    text = f"2\n1\n2\n1e{exponent} 4\n0 1 1 2 -1\n1 1 1 1 1e{exponent}\n2 1 2 2 1\n"
    assert_encloses(solved(text, "auto"), 4)


@pytest.mark.parametrize("method", ["auto", "sdpa"])
def test_equalities_that_repeat_each_other_are_met_exactly(method):
    # 0.3x₁ = 0.9, in two pairs of different scales.
    factors = enumerate(["0.3", "-0.6", "0.1", "-0.7"], 1)
    pairs = "".join(f"1 2 {i} {i} {a}\n0 2 {i} {i} {3 * float(a):.1f}\n" for i, a in factors)
    assert_encloses(solved(f"2\n2\n2 -4\n1 4\n{HYPERBOLA}{pairs}", method), Fraction(13, 3))


@pytest.mark.parametrize(
    ("side", "outcome"), [("1.3", PROVED), ("1.3" + "0" * 60 + "1", NOT_FOUND)]
)
def test_dependent_and_empty_constraints_must_agree_exactly(side, outcome):
    # The third constraint is a tenth of the first and three tenths of the second.
    text = f"4\n1\n2\n1 4 {side} 0\n{HYPERBOLA}3 1 1 1 0.1\n3 1 2 2 0.3\n"
    X, Y = {"1 1 1": 2, "1 1 2": 1, "1 2 2": 0.5}, {"1 1 1": 1, "1 1 2": -2, "1 2 2": 4}
    found = by_hand(text, [2, 0.5, 0, 0], X, Y)
    assert (found.holds, found.dual_feasible) == (True, outcome)
    if outcome is PROVED:
        assert_encloses(found, 4, digits=12)


def test_equalities_that_differ_far_below_the_residuals_give_no_bound():
    pairs = "".join(
        f"1 2 {i} {i} {sign}1\n0 2 {i} {i} {sign}{value}\n"
        for i, (sign, value) in enumerate(
            [(sign, value) for value in ("2", "2." + "0" * 99 + "1") for sign in "+-"], 1
        )
    )
    X, Y = {"1 1 1": 2, "1 1 2": 1, "1 2 2": 0.5}, {"1 1 1": 1, "1 1 2": -2, "1 2 2": 4}
    found = by_hand(f"2\n2\n2 -4\n1 4\n{HYPERBOLA}{pairs}", [2, 0.5], X, Y)
    assert (found.holds, found.bound, found.primal_feasible) == (True, None, NOT_FOUND)


@pytest.mark.parametrize("large", [1e12, 1e300])
def test_rows_of_zeros_beside_huge_entries(capsys, large):
    # Minimise x₂ with x₁x₂ ≥ 1. The infimum 0 is not attained, and Y is E₂₂.
    X = {"1 1 1": large, "1 1 2": 1, "1 2 2": 2 / large}
    found = by_hand(f"2\n1\n2\n0 1\n{HYPERBOLA}", [large, 2 / large], X, {"1 2 2": 1})
    assert_encloses(found, 0, digits=11)
    assert (found.lower_bound, found.dimacs[1]) == (0, (0, 0))
    assert re.search("^Y +positive semidefinite, and singular", command(capsys)[1], re.M)


def test_one_side_gives_its_bound_when_the_other_is_not_semidefinite(capsys):
    X = {"1 1 1": 1, "1 1 2": 1}
    found = by_hand(f"2\n1\n2\n0 1\n{HYPERBOLA}", [1, 0], X, {"1 2 2": 1})
    assert (found.holds, found.lower_bound, found.bound) == (False, 0, None)
    assert re.search("^optimum +bounded from below only", command(capsys)[1], re.M)


def test_bounds_show_objectives_that_are_further_off_than_their_errors(capsys):
    # Minimise x with 10⁻⁴x ≥ 10⁻⁴ and x ≥ 0.99999. A residual of 10⁻⁹ hides the first.
    text = "1\n1\n-2\n1\n0 1 1 1 1e-4\n1 1 1 1 1e-4\n0 1 2 2 0.99999\n1 1 2 2 1\n"
    found = by_hand(text, [0.99999], {"1 1 1": 1e-12, "1 2 2": 1e-12}, {"1 1 1": 1e-12, "1 2 2": 1})
    assert found.holds
    assert found.lower_bound <= 1 <= found.bound
    assert "the optimum is enclosed only to" in command(capsys)[1]


def test_a_duality_gap_lies_between_the_bounds():
    # Minimise x₁ with [[0, x₁, 0], [x₁, x₂, 0], [0, 0, 1 + x₁]] ⪰ 0: 0, but −1 for the dual.
    text = "2\n1\n3\n1 0\n0 1 3 3 -1\n1 1 1 2 1\n1 1 3 3 1\n2 1 2 2 1\n"
    found = by_hand(text, [0, 1], {"1 2 2": 1, "1 3 3": 1}, {"1 1 1": 1, "1 3 3": 1})
    assert (found.holds, found.lower_bound, found.bound) == (False, -1, 0)


@pytest.mark.parametrize("size", [3, 6])
def test_a_constraint_that_makes_Y_singular_in_no_row(size):
    # With a unit diagonal and entries that sum to 0, Y₁₂ = 1 needs at least four rows.
    rows = range(1, size + 1)
    entries = [f"1 1 {i} {j} 1" for i in rows for j in rows if i <= j]
    entries += [f"{i + 1} 1 {i} {i} 1" for i in rows]
    text = "\n".join([f"{size + 1}\n1\n{size}\n0{' 1' * size}\n0 1 1 2 1", *entries])
    assert_encloses(solved(text, "auto"), 2 if size > 3 else -1)


@pytest.mark.parametrize("form", npa.FORMS)
def test_equalities_that_make_X_singular_in_no_row(form):
    clusdp.write_problem("b.dat-s", npa.FORMS[form](npa.SCENARIOS["all_outcomes"], 1))
    found = solved(Path("b.dat-s").read_text(), "auto")
    assert found.enclosed_to < 1e-28
    assert found.bound**2 <= 8 <= found.lower_bound**2  # Tsirelson's bound


@pytest.mark.parametrize("method", ["auto", "sdpb"])
def test_sdpb_with_free_variables(monkeypatch, method):
    # Maximise 5 − y with [[y + t², t], [t, 1 + t²]] ⪰ 0 and y − 3 + (t − 1)² ≥ 0 for t ≥ 0.
    corner, t = [["1", "0", "1"], ["0"]], [["0", "1"], ["0"]]
    matrices = [[[[["0", "0", "1"], ["1"]], t], [t, corner]], [[[["-2", "-2", "1"], ["1"]]]]]
    pmp = {
        "objective": ["5", "-1"],
        "normalization": ["1", "0"],
        "PositiveMatrixWithPrefactorArray": [{"polynomials": matrix} for matrix in matrices],
    }
    saved(Path("pmp.json"), json.dumps(pmp))
    monkeypatch.setenv("CLUSDP_METHOD", method)
    assert main(["convert", "pmp.json", "sdp"]) == 0
    assert sdpb.main(["-s", "sdp", "-o", "out", "-c", "", "--writeSolution", "x,y,X,Y"]) == 0
    assert_encloses(verify("sdp", "out"), 2)
    for file in Path("out").glob("[XY]_*"):
        file.unlink()
    found = verify("sdp", "out")
    assert (found.dual_feasible, found.enclosed) == (Feasibility.ABSENT, False)
    assert 0 <= found.bound - 2 < 1e-28


def test_a_search_that_would_take_too_long_is_left_out_unless_demanded(capsys, monkeypatch):
    monkeypatch.setattr(effort, "_LEAST_ALLOWANCE", 0)
    monkeypatch.setattr(effort, "_TIMES_THE_CHECK", 0)
    found = solved(f"2\n1\n2\n1 4\n{HYPERBOLA}")
    assert (found.dual_feasible, found.enclosed) == (Feasibility.NOT_TRIED, False)
    code, text = command(capsys, "--strict")
    assert (code, "the optimum is not confirmed" in text, "--enclose" in text) == (0, True, True)
    code, text = command(capsys, "--enclose", "--json")
    report = json.loads(text)
    assert (code, report["enclosed"]) == (0, True)
    assert Fraction(report["lower_bound"]) <= 4 <= Fraction(report["bound"])
