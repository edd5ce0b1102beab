"""Shared vectors, Kronecker products and arrows, and when a factored form is used."""

import random
from array import array
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from planted import (
    assert_deviation_holds,
    block_of,
    exactly,
    forced_form,
    matrix_of,
    random_vector,
    significant,
    vector_count,
)

from clusdp.solver.arithmetic import backend
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.presolve.low_rank import with_factors
from clusdp.solver.presolve.low_rank.inspection import survey
from clusdp.solver.problem import Entries

each_writer = pytest.mark.parametrize(
    "write", [exactly, significant(17), significant(80)], ids=["exact", "17 digits", "80 digits"]
)


def weight(rng):
    return Fraction(rng.choice([-1, 1]) * rng.randint(1, 999), 7) * 10 ** Fraction(
        rng.randint(-40, 40)
    )


def kinds(block, bits=256):
    return Counter(found.kind for found in survey(block, max(block.owners) + 1, bits).constraints)


def powers_of_two(values):
    return all((abs(x.numerator) * x.denominator).bit_count() == 1 for x in values)


def pooled_block(rng, write, count=40, size=16):
    pool = [random_vector(rng, size) for _ in range(8)]
    pairs = [(rng.choice(pool), rng.choice(pool)) for _ in range(count)]
    return block_of(size, [matrix_of([(weight(rng), v, w)]) for v, w in pairs], write)


@each_writer
def test_vectors_of_symmetric_and_nonsymmetric_terms_are_entered_once(write):
    block = pooled_block(random.Random(1), write)
    factored = with_factors(block, 40, 256).factored

    assert (len(factored.terms), vector_count(factored)) == (40, 8)
    assert_deviation_holds(block, factored, 256)
    found = survey(block, 40, 256)
    assert (found.vectors, found.shared_vectors, found.used) == (8, 8, True)
    assert found.factored_cost < found.plain_cost
    assert found.deviation == factored.deviation
    assert kinds(block).keys() == {"symmetric", "nonsymmetric"}


@pytest.mark.parametrize(("rank", "digits"), [(2, 17), (3, 80), (4, 17), (5, 80), (6, 17)])
def test_a_pool_is_recovered_from_sums_of_its_squares(rank, digits):
    rng = random.Random(rank)
    pool = [random_vector(rng, 16) for _ in range(4 * rank)]
    choices = [rng.sample(pool, rank) for _ in range(40)]
    matrices = []
    for vectors in choices:
        scale = weight(rng)
        matrices.append(matrix_of([(scale * rng.choice([-3, -1, 2, 5]), v, v) for v in vectors]))
    block = block_of(16, matrices, significant(digits))
    factored = forced_form(block, 256)

    assert len(factored.terms) <= 40 * rank
    assert vector_count(factored) == len({tuple(v) for vectors in choices for v in vectors})
    assert_deviation_holds(block, factored, 256)


# At 17 digits, an ill-conditioned basis can deviate too far; that matrix keeps its own 4 vectors.
@pytest.mark.parametrize(("digits", "unshared"), [(80, 0), (17, 1)])
def test_sums_of_nonsymmetric_terms_keep_their_shared_sides(digits, unshared):
    rng = random.Random(3)
    pool = [random_vector(rng, 14) for _ in range(6)]
    matrices = [
        matrix_of([(1, v, random_vector(rng, 14)) for v in rng.sample(pool, 2)]) for _ in range(20)
    ]
    block = block_of(14, matrices, significant(digits))
    factored = forced_form(block, 256)

    assert vector_count(factored) <= 6 + 2 * 20 + 2 * unshared
    assert_deviation_holds(block, factored, 256)


def test_vectors_that_differ_beyond_their_digits_stay_apart():
    v = random_vector(random.Random(4), 8)
    w = [v[0] * (1 + Fraction(1, 10**13)), *v[1:]]
    block = block_of(8, [matrix_of([(1, v, v)]), matrix_of([(1, w, w)])], significant(17))
    assert vector_count(forced_form(block, 256)) == 2


def kronecker_block(terms_of_points, grid, interleaved, write):
    """A ⊗ E_rs or E_rs ⊗ A for all r ≤ s and each A = Σ λ vvᵀ."""
    size = len(terms_of_points[0][0][1])

    def placed(v, r):
        out = [0] * (grid * size)
        out[slice(r, None, grid) if interleaved else slice(r * size, (r + 1) * size)] = v
        return out

    matrices = [
        matrix_of([(scale, placed(v, r), placed(v, s)) for scale, v in terms])
        for r, s in combinations_with_replacement(range(grid), 2)
        for terms in terms_of_points
    ]
    return block_of(grid * size, matrices, write)


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(
    ("size", "grid"), [(2, 2), (3, 3), (7, 2), pytest.param(16, 2, marks=pytest.mark.slow)]
)
def test_sampled_bases_come_back_once_for_each_point_and_row(size, grid, interleaved):
    points = [Fraction((4 * k + 1) ** 2, 71) for k in range(2 * size - 1)]
    terms = [
        [(Fraction(3, 17) ** (k * k // 4), [x**power for power in range(size)])]
        for k, x in enumerate(points)
    ]
    block = kronecker_block(terms, grid, interleaved, significant(230))
    factored = forced_form(block, 768)

    assert vector_count(factored) == grid * len(points)
    assert len(factored.vectors) == grid * len(points) * size
    assert len(factored.terms) == len(points) * grid * (grid + 1) // 2
    assert powers_of_two(factored.terms.values)
    assert factored.deviation < 1e-227
    assert_deviation_holds(block, factored, 768)
    assert kinds(block, 768).keys() == {"kronecker"}


@each_writer
@pytest.mark.parametrize("interleaved", [False, True])
def test_kronecker_products_of_indefinite_matrices_share_their_vectors(write, interleaved):
    rng = random.Random(5)
    terms = [[(sign, random_vector(rng, 8)) for sign in (1, -1, 1)] for _ in range(5)]
    block = kronecker_block(terms, 2, interleaved, write)
    factored = forced_form(block, 256)

    assert vector_count(factored) == 2 * 3 * 5
    assert_deviation_holds(block, factored, 256)


def test_lyapunov_matrices_share_their_rows_and_stay_exact():
    rng = random.Random(6)
    size = 14
    rows = [[Fraction(rng.randint(-(10**5), 10**5), 500) for _ in range(size)] for _ in range(size)]
    units = [[int(i == j) for j in range(size)] for i in range(size)]
    matrices = [
        matrix_of([(1, units[a], rows[b]) for a, b in {(i, j), (j, i)}])
        for i, j in combinations_with_replacement(range(size), 2)
    ]
    block = block_of(size, matrices, significant(5))
    factored = forced_form(block, 256)

    assert vector_count(factored) == size
    assert factored.deviation < Fraction(1, 2**250)
    assert_deviation_holds(block, factored, 256)
    assert kinds(block) == {"arrow": len(matrices)}


def test_matrices_without_structure_stay_entries_beside_the_factors():
    rng = random.Random(7)
    vectors = [random_vector(rng, 20) for _ in range(30)]
    identity = {(i, i): Fraction(1, 3) for i in range(20)}
    block = block_of(20, [*(matrix_of([(-3, v, v)]) for v in vectors), identity], significant(80))
    factored = with_factors(block, 31, 256).factored

    assert list(factored.owners).count(30) == 20
    assert list(factored.terms.values)[:30] == [-1] * 30
    assert_deviation_holds(block, factored, 256)


def test_other_kinds_of_block_come_back_as_they_are():
    block = pooled_block(random.Random(8), exactly)
    terms = block.terms
    repeated = replace(
        block,
        owners=block.owners * 2,
        terms=Entries(terms.rows * 2, terms.columns * 2, Numerals.joined([terms.values] * 2)),
    )
    one = Entries(array("q", [0]), array("q", [0]), Numerals.of([1]))
    diagonal = block_of(50, [{(i, i): 1 for i in range(50)}] * 40)

    for other in (
        repeated,
        replace(block, vectors=one),
        replace(diagonal, diagonal=True),
        diagonal,
    ):
        assert with_factors(other, 40, 256) is other
        assert not survey(other, 40, 256).used


def test_result_does_not_depend_on_the_threads():
    block = pooled_block(random.Random(9), significant(17), count=80)
    forms = []
    for count in (1, 3):
        with backend.kernels(count):
            forms.append(with_factors(block, 80, 256).factored)
    assert forms[0] is not None
    assert forms[0] == forms[1]
