"""Ranks are found within the rounding of the digits written, and no further."""

import random
from array import array
from dataclasses import replace
from fractions import Fraction

import pytest
from planted import (
    assert_deviation_holds,
    block_of,
    decimals,
    exactly,
    forced_form,
    matrix_of,
    random_vector,
    significant,
)

from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.presolve.low_rank import with_factors
from clusdp.solver.presolve.low_rank.inspection import survey
from clusdp.solver.problem import Entries

SIZE = 10
# Each way to write a number, with the relative accuracy that it keeps at 256 bits.
WRITERS = {
    "fractions": (exactly, 1e-76),
    "17 digits": (significant(17), 1e-16),
    "80 digits": (significant(80), 1e-76),
    "230 digits": (significant(230), 1e-76),
    "repr": (lambda value: repr(float(value)), 1e-15),
    "%.17g": (lambda value: f"{float(value):.17g}", 1e-15),
    "%.18e": (lambda value: f"{float(value):.18e}", 1e-15),
}


def ranks(block, bits=256):
    return [found.rank for found in survey(block, max(block.owners) + 1, bits).constraints]


def planted_matrix(rng, rank, row_scales):
    vectors = [random_vector(rng, SIZE) for _ in range(rank)]
    vectors = [[x * scale for x, scale in zip(v, row_scales, strict=True)] for v in vectors]
    scale = Fraction(10) ** rng.randint(-40, 40)
    return matrix_of([(rng.choice([-1, 1]) * scale, v, v) for v in vectors])


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("spread", [0, 40], ids=["level rows", "graded rows"])
def test_planted_ranks_of_any_signature_and_scale_come_back(writer, spread):
    rng = random.Random(f"{writer} {spread}")
    write, accuracy = WRITERS[writer]
    scales = [Fraction(10) ** rng.randint(-spread, spread) for _ in range(SIZE)]
    planted = [1, 2, 3, 4, 5, 6] * 3
    block = block_of(SIZE, [planted_matrix(rng, rank, scales) for rank in planted], write)

    assert ranks(block) == planted
    factored = forced_form(block, 256)
    assert len(factored.terms) <= sum(planted)
    assert factored.deviation < 100 * accuracy
    assert_deviation_holds(block, factored, 256)


@pytest.mark.parametrize("writer", WRITERS)
def test_zero_diagonals_in_permuted_rows(writer):
    rng = random.Random(writer)
    size, matrices = 14, []
    for count in [1, 2, 3] * 3:
        left = rng.sample(range(size), size // 2)
        terms = []
        for _ in range(count):
            x = random_vector(rng, size)
            v = [x[i] * (i in left) for i in range(size)]
            terms.append((1, v, [x[i] - v[i] for i in range(size)]))
        matrices.append(matrix_of(terms))
    block = block_of(size, matrices, WRITERS[writer][0])

    assert ranks(block) == [2, 4, 6] * 3
    factored = forced_form(block, 256)
    assert len(factored.terms) == 18
    assert_deviation_holds(block, factored, 256)


def test_fixed_decimals_round_small_entries_coarsely_or_to_zero():
    rng = random.Random(1)
    scales = [Fraction(1, 10**power) for power in (0, 0, 0, 1, 2, 3, 5, 7, 8, 9)]
    vectors = [
        [x * scale for x, scale in zip(random_vector(rng, SIZE), scales, strict=True)]
        for _ in range(12)
    ]
    block = block_of(SIZE, [matrix_of([(1, v, v)]) for v in vectors], decimals(12))

    assert len(block.terms) < 12 * 55
    assert ranks(block) == [1] * 12
    assert_deviation_holds(block, forced_form(block, 256), 256)


@pytest.mark.parametrize(("digits", "size"), [(17, 1e-12), (30, 1e-22), (80, 1e-70)])
def test_matrices_just_off_low_rank_are_left_alone(digits, size):
    rng = random.Random(digits)
    matrices = []
    for rank in [1, 2, 3, 4, 5, 6] * 2:
        vectors = [random_vector(rng, SIZE) for _ in range(rank)]
        matrix = matrix_of([(rng.choice([-1, 1]), v, v) for v in vectors])
        matrices.append({at: x + Fraction(size * rng.uniform(-1, 1)) for at, x in matrix.items()})
    block = block_of(SIZE, matrices, significant(digits))

    assert ranks(block) == [None] * 12
    assert with_factors(block, 12, 256) is block


@pytest.mark.parametrize("place", [(0, 0), (1, 1), (9, 9), (0, 9), (3, 4), (2, 2), (2, 5)])
@pytest.mark.parametrize("padded", [False, True])
def test_rank_one_plus_a_tiny_term_is_not_rank_one(place, padded):
    v = [1, 2, 0, -1, 3, 1, 1, 2, -2, 3]
    matrix = matrix_of([(1, v, v)])
    matrix[place] += Fraction(1, 10**22)

    def shortest(value):
        return decimals(22)(value).rstrip("0").rstrip(".")

    block = block_of(SIZE, [matrix], significant(40) if padded else shortest)
    assert ranks(block) == [2 if place[0] == place[1] else 3]


def test_short_numbers_beside_long_ones_are_not_taken_as_rounded():
    v = random_vector(random.Random(2), 3)
    nearly = {(0, 0): 1, (0, 1): 0.5, (1, 1): 0.25000001}
    assert ranks(block_of(3, [matrix_of([(1, v, v)]), nearly], WRITERS["repr"][0])) == [1, 2]


@pytest.mark.parametrize(
    "texts", [("3", "2", "1"), ("1.00000", "0.333333", "0.111111"), (10**20, 10**20, 10**20 + 1)]
)
def test_integers_and_short_decimals_are_exact(texts):
    terms = Entries(array("q", [0, 0, 1]), array("q", [0, 1, 1]), Numerals.of(texts))
    block = replace(block_of(3, [{(0, 0): 1}]), owners=array("q", [0] * 3), terms=terms)
    assert ranks(block) == [2]


@pytest.mark.parametrize("bits", [64, 100, 768])
def test_deviation_follows_the_working_precision(bits):
    rng = random.Random(bits)
    block = block_of(SIZE, [planted_matrix(rng, rank, [1] * SIZE) for rank in (1, 2, 3)])

    assert ranks(block, bits) == [1, 2, 3]
    factored = forced_form(block, bits)
    assert factored.deviation < Fraction(64, 2**bits)
    assert_deviation_holds(block, factored, bits)


def test_numbers_at_the_ends_of_the_range_stay_entries():
    block = block_of(SIZE, [matrix_of([(1, [1] * SIZE, [1] * SIZE)])] * 20)
    extreme = Numerals.of(["1e100000"] * 55 + ["1e-100000"] * 55 + ["1"] * 55 * 18)
    block = replace(block, terms=replace(block.terms, values=extreme))

    assert ranks(block) == [None] * 2 + [1] * 18
    assert len(forced_form(block, 256).terms) == 2 * 55 + 18
