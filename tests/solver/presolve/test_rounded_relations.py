"""Relations that hold only within the digits written: found, named, and exact on request."""

import random
import warnings
from fractions import Fraction

import pytest
from checks import assert_encloses
from disguises import plain_problem
from planted import significant

import clusdp
from clusdp.converters import StructureWarning, solve
from clusdp.solver import ProblemBuilder, Status
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.settings import SDPA_GMP, with_options

# How numbers are written, and the remedy for that.
WRITERS = {
    "shortest doubles": (lambda value: repr(float(value)), 14),
    "doubles in 19 digits": (lambda value: f"{float(value):.18e}", 14),
    "binary doubles": (lambda value: Fraction(float(value)), 14),
    "8 digits": (significant(8), 8),
    "80 digits": (significant(80), 70),
}
DOUBLES = WRITERS["shortest doubles"][0]


def prepared(problem, **options):
    return PreparedProblem(problem, with_options(SDPA_GMP, {"detect": False, **options}))


def named(found):
    rounded = found.presolved.dependencies.rounded
    return [(one.relation.name, one.relation.others) for one in rounded]


def quietly_solved(problem, **options):
    with warnings.catch_warnings(action="ignore"):
        return clusdp.solve(problem, **options)


def of_rows(rows, write, rhs=None):
    """Constraints on the upper triangle of one block. By default a matrix of ones meets them."""
    places = [(i, j) for j in range(1, 9) for i in range(1, j + 1)][: len(rows[0])]
    entries = {
        (t, 1, *place): write(value)
        for t, row in enumerate(rows, 1)
        for place, value in zip(places, row, strict=True)
        if value
    }
    if rhs is None:
        rhs = [
            sum(v * (1 + (i != j)) for v, (i, j) in zip(row, places, strict=True)) for row in rows
        ]
    return plain_problem([places[-1][1]], [write(one) if one else 0 for one in rhs], entries)


def draw(rng, count):
    return [Fraction(rng.randint(-999, 999) or 1, rng.choice((21, 39, 57))) for _ in range(count)]


def mixed(weights, rows):
    return [sum(map(Fraction.__mul__, weights, column)) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize(("count", "decades"), [(3, 0), (8, 0), (8, 12), (20, 3)])
@pytest.mark.parametrize(("write", "remedy"), WRITERS.values(), ids=WRITERS)
def test_a_planted_relation_is_named_and_the_remedy_removes_it(write, remedy, count, decades):
    rng = random.Random(count + decades)
    rows = [draw(rng, 28) for _ in range(count)]
    rows.append(mixed(draw(rng, 2), [rows[0], rows[2]]))
    units = [Fraction(10) ** rng.randint(-decades, decades) for _ in rows]
    problem = of_rows(
        [[unit * v for v in row] for unit, row in zip(units, rows, strict=True)], write
    )

    found = prepared(problem)
    assert named(found) == [(str(count + 1), ["1", "3"])]
    assert (found.data_digits_remedy(), found.presolved.removed) == (remedy, [])

    cleaned = prepared(problem, data_digits=remedy)
    words = f"Removed constraint {count + 1}, which depends on 1, 3 to {remedy} digits"
    assert cleaned.warnings() == [words]
    assert (cleaned.data_digits_remedy(), cleaned.presolved.inexact_sides) == (None, set())


@pytest.mark.parametrize("method", ["auto", "sdpa", "sdpb"])
@pytest.mark.parametrize("digits", [17, 80])
def test_the_finding_is_the_same_at_any_precision(digits, method):
    rows = [draw(random.Random(seed), 6) for seed in range(3)]
    problem = of_rows([*rows, [v / 7 for v in rows[1]]], significant(digits))
    runs = [prepared(problem, method=method, precision=bits) for bits in (64, 256, 2048)]
    (warning,) = {one.warnings()[-1] for one in runs}
    assert f"constraint 4 is constraint 2 over 7 to the {digits} digits written" in warning
    for run in runs:
        assert run.presolved.inexact_sides == ({"dual"} if run.presolved.removed else set())
    assert [bool(one.presolved.removed) for one in runs[::2]] == [method != "auto", False]


@pytest.mark.parametrize("size", [6, 15, 28])
@pytest.mark.parametrize("write", [DOUBLES, significant(40), Fraction])
@pytest.mark.parametrize(
    "entry",
    [
        lambda i, j, size: Fraction(1, i + j + 1),
        lambda i, j, size: Fraction(1, i + j + 100),
        lambda i, j, size: Fraction(i + 1, size + 1) ** j,
        lambda i, j, size: (1 + Fraction(j, size + 1)) ** i,
    ],
    ids=["Hilbert", "Cauchy", "samples", "monomials"],
)
def test_ill_conditioning_is_no_relation(entry, write, size):
    rows = [[entry(i, j, size) for j in range(size)] for i in range(size)]
    assert prepared(of_rows(rows, write), precision=64).warnings() == []


@pytest.mark.parametrize(
    "rows",
    [
        [["1", "1"], ["1", "1.0000001"]],
        [["1.000000000000000e+00", "1e-30"], ["1.000000000000000e+00", "2e-30"]],
        [[10**17, 10**17 + 1], [10**17 + 1, 10**17 + 2]],
        [[1, 1], [1, 1 + Fraction(1, 3 * 10**90)]],
    ],
)
def test_numbers_that_were_not_rounded_are_taken_at_their_word(rows):
    found = prepared(of_rows(rows, lambda value: value, [1, 1]))
    assert (named(found), found.presolved.removed) == ([], [])


def test_a_member_with_a_small_share_is_found():
    first, second = (draw(random.Random(seed), 6) for seed in (1, 2))
    rows = [first, mixed([Fraction(1), Fraction(1, 10**4)], [first, second]), second]
    assert named(prepared(of_rows(rows, DOUBLES))) == [("3", ["1", "2"])]


def test_ill_conditioned_neighbours_lend_a_relation_neither_names_nor_right_sides():
    rows = [[Fraction(1, i + j + 1) for j in range(10)] for i in range(6)]
    problem = of_rows([*rows, [v / 3 for v in rows[4]]], DOUBLES, [1, 2, 3, 4, 0, 5, 0])
    words = "Removed constraint 7, which depends on 5 to 14 digits"
    assert prepared(problem, data_digits=14).warnings()[0] == words


def test_more_digits_than_hold_leave_the_warning():
    problem = of_rows([[1, 3], [Fraction(1, 3), 1]], significant(12))
    found = prepared(problem, data_digits=20)
    assert (found.presolved.removed, found.data_digits_remedy()) == ([], 12)


def test_a_contradiction_beyond_rounding_stays_one():
    problem = of_rows([[1, 3], [Fraction(1, 3), 1]], DOUBLES, [3, 2])
    assert "not exactly, and its right side is off by 1.0e+00" in prepared(problem).warnings()[0]
    assert quietly_solved(problem, data_digits=14).status is Status.DUAL_INFEASIBLE
    assert prepared(of_rows([[3, 3], [1, 1]], DOUBLES, [1, 2 / 3])).data_digits_remedy() is None


@pytest.mark.parametrize("method", ["auto", "sdpa"])
@pytest.mark.parametrize("exponent", [40, 400])
def test_the_slightest_mismatch_is_told(exponent, method):
    rows = [[1, 0, 0], [0, 0, 1], [1, 0, 1]]
    found = prepared(of_rows(rows, Fraction, [1, f"1e-{exponent}", 1]), method=method)
    assert f"right side of constraint 3 is off by 1.0e-{exponent}" in found.warnings()[1]
    assert (found.presolved.inexact_sides, found.contradicted_sides()) == ({"dual"}, set())


def test_an_exact_relation_among_long_numbers_needs_no_remedy():
    first, second = ([Fraction(float(v)) for v in draw(random.Random(seed), 6)] for seed in (1, 2))
    found = prepared(
        of_rows([first, second, mixed([Fraction(2), Fraction(3)], [first, second])], Fraction)
    )
    assert found.warnings() == ["Removed constraint 3, which depends on 1, 2"]
    assert found.presolved.inexact_sides == set()


@pytest.mark.parametrize("digits", [8, 50, 200])
def test_the_answer_is_that_of_the_data_as_written(digits):
    """Maximise Y₁₂ with Y₁₁/4 + Y₂₂ = 1. The same row over 7, rounded, fixes the diagonal."""
    first, second = (significant(digits)(Fraction(1, below)) for below in (28, 7))
    entries = {(0, 1, 1, 2): "0.5", (1, 1, 1, 1): "0.25", (1, 1, 2, 2): 1}
    entries |= {(2, 1, 1, 1): first, (2, 1, 2, 2): second}
    right = Fraction(first) * Fraction("3.2") + Fraction(second) * Fraction("0.2")
    problem = plain_problem([2], [1, right], entries)
    assert_encloses(quietly_solved(problem), Fraction(4, 5))
    assert_encloses(quietly_solved(problem, data_digits=digits, digits=60), 1, 60)


@pytest.mark.parametrize("in_columns", [False, True])
def test_rounding_in_the_free_variables_coefficients(in_columns):
    builder = ProblemBuilder()
    Y, y, z = builder.psd_block(2), builder.free_variable(), builder.free_variable()
    third = 1 / 3
    if in_columns:  # z's column is y's over 3
        builder.constrain(Y[0, 0] + y + third * z, 2)
        builder.constrain(Y[1, 1] + 3 * y + z, 9)
        builder.maximise(3 * y + z)
    else:  # the matrices are exact multiples
        builder.constrain(3 * Y[0, 0] + y, 6)
        builder.constrain(Y[0, 0] + third * y, 2)
        builder.constrain(Y[1, 1] + z, 0)
        builder.maximise(y + z)
    problem = builder.build()
    assert named(prepared(problem)) == [("2", ["1"])]
    assert_encloses(quietly_solved(problem, data_digits=14), 6)


def test_rounding_in_the_vectors_of_factored_constraints():
    builder = ProblemBuilder()
    Y = builder.psd_block(2)
    builder.constrain(Y.rank_one([3, 1]), 9)
    builder.constrain(Y.rank_one([1, 1 / 3]), 1)
    assert named(prepared(builder.build())) == [("2", ["1"])]


def test_the_option_and_its_variable(monkeypatch):
    problem = of_rows([[3, 0, 3], [1, 0, 1]], DOUBLES, [1, 1 / 3])
    with pytest.warns(StructureWarning, match="depends on 1 to 14 digits"):
        assert solve(problem, data_digits=14).status is Status.OPTIMAL
    assert "no effect" in prepared(problem, data_digits=14, presolve=False).warnings()[0]
    monkeypatch.setenv("CLUSDP_DATA_DIGITS", "30")
    assert prepared(problem).contradicted_sides() == {"dual"}
    assert prepared(problem, data_digits=14).contradicted_sides() == set()
    monkeypatch.setenv("CLUSDP_DATA_DIGITS", "many")
    with pytest.raises(ValueError, match="CLUSDP_DATA_DIGITS must be an integer from 1"):
        solve(problem)
    for bad in (0, -1, 1.5, "14", 10**6):
        with pytest.raises(ValueError, match="data_digits must be"):
            clusdp.solve(problem, data_digits=bad)


@pytest.mark.parametrize("length", [40, 70])
def test_a_recurrence_of_short_numbers_comes_close_to_a_relation_but_is_none(length):
    """The rows (1, 99, 1) come within 99^−length of the first unit vector."""
    entries = {(length + 1, 1, 1, 1): 1}
    for t in range(1, length + 1):
        entries |= {(t, 1, j, j): v for j, v in ((t, 99), (t + 1, 1), (t - 1, 1)) if j}
    found = prepared(plain_problem([length + 1], [1] * (length + 1), entries))
    assert (found.warnings(), found.problem.constraint_count) == ([], length + 1)
