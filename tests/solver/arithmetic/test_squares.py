"""Constraints that are sums of squares Σ λvvᵀ, which have kernels of their own."""

import random
from array import array
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_mat
from matrices import absolute, diagonal, random_definite, random_matrix, to_flint, unit_error

from clusdp.solver.arithmetic.backend import kernels
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.engine.operator import Operator
from clusdp.solver.problem import Block, Cluster, Entries, Problem

pytestmark = pytest.mark.usefixtures("backend")

BITS = 320
SIZE = 26


class Squares:
    """Graded vectors; the later ones of a constraint start with zeros, and one is shared."""

    def __init__(self, count, most, signs=(1,)):
        rng = random.Random(count)
        self.owners, self.weights, self.vectors = [], [], []
        for owner in range(count):
            for layer in range(rng.randint(1, most)):
                scale, zeros = Fraction(2) ** rng.randint(-60, 60), min(5 * layer, SIZE - 1)
                tail = [rng.randint(-999, 999) * scale for _ in range(SIZE - zeros)]
                self.owners.append(owner)
                self.weights.append(rng.choice(signs) * rng.choice((1, 4, Fraction(3, 8))))
                self.vectors.append([0] * zeros + tail)
        columns = list(range(SIZE, SIZE + len(self.vectors)))
        self.vectors[-1], columns[-1] = self.vectors[0], columns[0]
        places = [(i, k) for k in range(len(columns)) for i in range(SIZE)]
        vectors = Entries(
            *(array("q", side) for side in zip(*places, strict=True)),
            Numerals.of(self.vectors[k][i] for i, k in places),
        )
        terms = Entries(array("q", columns), array("q", columns), Numerals.of(self.weights))
        block = Block(SIZE, owners=array("q", self.owners), terms=terms, vectors=vectors)
        self.operator = Operator(Problem((Cluster((block,), Numerals.of([0] * count)),)), BITS)

        self.v = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in v] for v in self.vectors])
        self.m = fmpq_mat(count, len(columns))  # sums the squares of each constraint
        for k, (owner, weight) in enumerate(zip(self.owners, self.weights, strict=True)):
            self.m[owner, k] = fmpq(weight.numerator, weight.denominator)


def schur(m, v, p, q):
    left, right = ((v * side * v.transpose()).entries() for side in (p, q))
    both = fmpq_mat(v.nrows(), v.nrows(), [x * y for x, y in zip(left, right, strict=True)])
    return m * both * m.transpose()


def assert_schur(squares, p, q):
    found = to_flint(squares.operator.schur(p, q))
    parts = squares.m, squares.v, to_flint(p), to_flint(q)
    exact, scale = schur(*parts), schur(*map(absolute, parts))
    for a in range(found.nrows()):
        for b in range(a + 1):
            size = max(scale[a, a] * scale[b, b], scale[a, b] ** 2)
            assert (found[a, b] - exact[a, b]) ** 2 <= size * (SIZE * unit_error(BITS)) ** 2


@pytest.mark.parametrize(
    ("count", "most", "signs"), [(53, 1, (1,)), (27, 3, (-1, 1)), (9, 9, (1,))]
)
def test_schur_matrix_of_graded_definite_matrices(count, most, signs):
    rng = random.Random(5)
    p, q = (random_definite(rng, SIZE, BITS, 80, 40) for _ in range(2))
    assert_schur(Squares(count, most, signs), p, q)


def test_schur_matrix_of_matrices_without_a_factor():
    rng = random.Random(6)
    p, q = (random_matrix(rng, SIZE, SIZE, BITS).symmetric_part() for _ in range(2))
    assert_schur(Squares(20, 2), p, q)


def test_both_maps():
    rng, squares = random.Random(7), Squares(30, 2, (-1, 1))
    x = random_matrix(rng, 30, 1, BITS)
    matrix = random_matrix(rng, SIZE, SIZE, BITS).symmetric_part()

    def maps(m, v, x, matrix):
        pairings = v * matrix * v.transpose()
        lengths = fmpq_mat(v.nrows(), 1, [pairings[k, k] for k in range(v.nrows())])
        combined = v.transpose() * diagonal((m.transpose() * x).entries()) * v
        return combined.entries() + (m * lengths).entries()

    parts = squares.m, squares.v, to_flint(x), to_flint(matrix)
    found = to_flint(squares.operator.combine(x)).entries()
    found += to_flint(squares.operator.inner(matrix)).entries()
    for ours, exact, size in zip(found, maps(*parts), maps(*map(absolute, parts)), strict=True):
        assert abs(ours - exact) <= SIZE * unit_error(BITS) * size


def test_threads_do_not_change_a_bit():
    rng, operator = random.Random(8), Squares(110, 2).operator
    p, q = (random_definite(rng, SIZE, BITS) for _ in range(2))
    with kernels(1):
        alone = operator.schur(p, q)
    with kernels(3):
        assert not (operator.schur(p, q) - alone).nonzero()
