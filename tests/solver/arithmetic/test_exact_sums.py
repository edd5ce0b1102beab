"""Schur matrices and maps of the sizes at which they are summed by residues."""

import random
from array import array
from fractions import Fraction

import pytest
from checks import matrices, schur_by_definition
from flint import fmpq, fmpq_mat
from matrices import diagonal, random_definite, to_flint, unit_error

from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.engine.operator import Operator
from clusdp.solver.problem import Block, Cluster, Entries, Problem

pytestmark = pytest.mark.usefixtures("backend")

SIZES, COUNT = (13, 10), 20
DENOMINATORS = {
    "decimals": lambda rng: 10 ** rng.randint(0, 6),
    "fractions": lambda rng: rng.choice((1, 3, 7, 12)),
    "unrelated": lambda rng: rng.randint(900, 999),
}


def sparse_block(rng, size, owners, denominator):
    places = [(i, j) for i in range(size) for j in range(i, size)]
    chosen = [(t, *place) for t in owners for place in rng.sample(places, 12)]
    owners, rows, columns = (array("q", one) for one in zip(*chosen, strict=True))
    values = Numerals.of(Fraction(rng.randint(-999, 999), denominator(rng)) for _ in chosen)
    return Block(size, owners=owners, terms=Entries(rows, columns, values))


def definite_blocks(rng, bits, scales):
    values = [
        value * scale
        for size, scale in zip(SIZES, scales, strict=True)
        for value in random_definite(rng, size, bits, 30, 6).fractions()
    ]
    return BlockMatrix.from_fractions([Shape(size, size) for size in SIZES], values, bits)


@pytest.mark.parametrize(
    ("kinds", "bits"),
    [
        (("decimals", "fractions"), 320),
        (("fractions", "unrelated"), 448),
        (("unrelated",) * 2, 832),
    ],
)
def test_constraints_that_only_a_small_block_has_keep_their_digits(kinds, bits):
    rng = random.Random(bits)
    owners = range(COUNT - 5), range(3, COUNT)
    blocks = tuple(map(sparse_block, [rng] * 2, SIZES, owners, map(DENOMINATORS.get, kinds)))
    problem = Problem((Cluster(blocks, Numerals.of([0] * COUNT)),))
    p, q = (definite_blocks(rng, bits, scales) for scales in ((2**30, 1), (1, Fraction(1, 2**20))))

    found = to_flint(Operator(problem, bits).schur(p, q))

    exact = schur_by_definition(problem, matrices(p), matrices(q))
    for a in range(COUNT):
        for b in range(a + 1):
            allowed = exact[a, a] * exact[b, b] * unit_error(bits) ** 2
            assert (found[a, b] - exact[a, b]) ** 2 <= allowed
    assert found[COUNT - 1, 0] == 0


@pytest.mark.parametrize(("bits", "grading"), [(128, 5), (832, 20), (832, 400)])
def test_squares_of_graded_vectors(bits, grading):
    rng, size, count = random.Random(grading), 14, 19
    places = [(i, k) for k in range(count) for i in range(k % 3, size - 1)]  # a row has nothing
    values = [rng.randint(-999, 999) * 2 ** rng.randint(0, grading) for _ in places]
    vectors = Entries(*(array("q", one) for one in zip(*places, strict=True)), Numerals.of(values))
    columns = array("q", range(size, size + count))
    terms = Entries(columns, columns, Numerals.of([1] * count))
    block = Block(size, owners=array("q", range(count)), terms=terms, vectors=vectors)
    operator = Operator(Problem((Cluster((block,), Numerals.of([0] * count)),)), bits)
    v = fmpq_mat(size, count)
    for place, value in zip(places, values, strict=True):
        v[place] = value
    matrix = random_definite(rng, size, bits, 0, grading)
    weights = [Fraction(rng.randint(1, 99), 7 << rng.randint(0, grading)) for _ in range(count)]
    x = BlockMatrix.from_fractions([Shape(count, 1)], weights, bits)
    error = fmpq(size) * unit_error(bits)

    pairings, combined = v.transpose() * to_flint(matrix) * v, v * diagonal(to_flint(x).entries())
    combined *= v.transpose()
    lengths, schur = to_flint(operator.inner(matrix)), to_flint(operator.schur(matrix, matrix))
    for k in range(count):
        assert abs(lengths[k, 0] - pairings[k, k]) <= error * pairings[k, k]
        for m in range(k + 1):
            assert abs(schur[k, m] - pairings[k, m] ** 2) <= error * pairings[k, k] * pairings[m, m]
    missed = to_flint(operator.combine(x)) - combined
    for i in range(size):
        for j in range(size):
            assert missed[i, j] ** 2 <= error**2 * combined[i, i] * combined[j, j]


def test_maps_of_constraints_that_all_have_the_same_entries():
    rng, size, count, bits = random.Random(9), 7, 19, 256
    places = [(i, j) for i in range(size) for j in range(i, size) if (i, j) != (1, 4)]
    dense = [fmpq_mat(size, size) for _ in range(count)]
    chosen = [(t, *place) for t in range(1, count) for place in places]
    values = [rng.randint(1, 999) * rng.choice((-1, 2**70)) for _ in chosen]
    for (t, i, j), value in zip(chosen, values, strict=True):
        dense[t][i, j] = dense[t][j, i] = value
    owners, rows, columns = (array("q", one) for one in zip(*chosen, strict=True))
    block = Block(size, owners=owners, terms=Entries(rows, columns, Numerals.of(values)))
    operator = Operator(Problem((Cluster((block,), Numerals.of([0] * count)),)), bits)
    x = BlockMatrix.from_fractions([Shape(count, 1)], range(3, 3 + count), bits)

    combined = operator.combine(x)

    exact = sum((one * (3 + t) for t, one in enumerate(dense)), fmpq_mat(size, size))
    assert to_flint(combined) == exact
    assert operator.inner(combined).fractions() == [
        int(sum((one * exact)[i, i] for i in range(size))) for one in dense
    ]
