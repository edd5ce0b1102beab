"""Proofs about matrices whose eigenvalues are planted, and the balls that printed numbers mean."""

import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq, fmpq_mat

from clusdp.compat_suite.verify import Definiteness
from clusdp.compat_suite.verify.balls import Printing, ball, printed, range_of
from clusdp.compat_suite.verify.definiteness import Blocks, spectrum

LIMIT = Fraction("1e-30")


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(400):
        yield


def planted(order, least, radius, grading=1):
    """Half the eigenvalues are `least`, turned by a rational orthogonal matrix."""
    generator = random.Random(order)
    one = fmpq_mat(order, order, [int(i == j) for i in range(order) for j in range(order)])
    turn = one
    for _ in range(3):
        v = fmpq_mat(order, 1, [generator.randint(1, 9) for _ in range(order)])
        turn = turn * (one - 2 * v * v.transpose() / (v.transpose() * v)[0, 0])
    values = fmpq_mat(order, order)
    for i in range(order):
        values[i, i] = fmpq(*Fraction(least).as_integer_ratio()) if i % 2 else i + 1
    matrix = turn * values * turn.transpose()
    entries = [
        (arb(matrix[i, j]) + arb(0, radius)) / arb(grading) ** (i + j)
        for i in range(order)
        for j in range(order)
    ]
    return Blocks((order,), entries)


@pytest.mark.parametrize("order", [2, 7, 40])
@pytest.mark.parametrize(
    ("least", "radius", "expected"),
    [
        ("1e-35", "1e-40", Definiteness.PROVED),
        ("1e-35", "1e-30", Definiteness.UNDECIDED),
        ("0", "1e-40", Definiteness.UNDECIDED),
        ("-1e-35", "1e-30", Definiteness.UNDECIDED),
        ("-1e-35", "1e-40", Definiteness.DISPROVED),
        ("-1.001e-30", "1e-40", Definiteness.DISPROVED),
        ("-3", "1e-4", Definiteness.DISPROVED),
    ],
)
def test_the_least_eigenvalue_is_enclosed(order, least, radius, expected):
    definiteness, (low, high) = spectrum(planted(order, least, radius), LIMIT)
    deficit = max(-Fraction(least), 0)
    assert definiteness is expected
    assert low <= deficit <= high
    assert high - low <= deficit / 20 + 10 * order * Fraction(radius)
    assert (low > LIMIT) == (deficit > LIMIT)


def test_grading_does_not_hinder_a_proof():
    found = spectrum(planted(12, "1e-35", "1e-40", grading=10**9), LIMIT)
    assert found.definiteness is Definiteness.PROVED


@pytest.mark.parametrize(
    ("sizes", "values", "deficit"),
    [((2,), [0, 0, 0, 0], 0), ((2,), [0, 1, 1, 0], 1), ((-3, 1), [1, -2, 3, 0], 2)],
)
def test_exact_matrices_that_are_not_definite(sizes, values, deficit):
    definiteness, (low, high) = spectrum(Blocks(sizes, list(map(arb, values))), LIMIT)
    assert definiteness is Definiteness.DISPROVED
    assert deficit * Fraction("0.95") <= low <= deficit <= high <= deficit * Fraction("1.05")


@pytest.mark.parametrize(
    ("texts", "digits", "radii"),
    [
        ("+1.500e+02 -2.000e-03 +0.000e+00", 0, "5e-2 5e-7 0"),
        ("150.00 0.01 0.00", 0, "5e-3 5e-3 5e-3"),
        ("1 0.12345 1e-07 0", 0, "5e-5 5e-6 5e-12 0"),
        ("1 2", 8, "5e-8 5e-8"),
        ("1/3 0x1.8p1", 0, "0 0"),
    ],
)
def test_a_printed_number_stands_for_half_a_unit_around_it(texts, digits, radii):
    found = printed(texts.split(), Printing(digits))
    for value, radius in zip(found, map(Fraction, radii.split()), strict=True):
        low, high = range_of(value)
        assert radius <= (high - low) / 2 <= radius * Fraction("1.001") + Fraction("1e-100")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (".5", "1/2"),
        ("+2.", "2"),
        ("-2.E+001", "-20"),
        ("010", "10"),
        ("-0X1.8P-1", "-3/4"),
        ("-0x.8", "-1/2"),
        ("-1.5/0x9", "-1/6"),
        pytest.param("0." + "3" * 6000, "1/3", id="long"),
    ],
)
def test_every_kind_of_numeral_is_read(text, value):
    assert all(abs(end - Fraction(value)) < 1e-100 for end in range_of(ball(text)))
