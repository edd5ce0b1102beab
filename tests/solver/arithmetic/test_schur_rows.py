"""Each way to the Schur matrix, on each back end, with graded X⁻¹ and Y."""

import random
from array import array
from fractions import Fraction

import pytest
from checks import schur_by_definition
from matrices import absolute, random_definite, random_matrix, to_flint, unit_error

from clusdp.solver.arithmetic.backend import kernels
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.engine.operator import Operator
from clusdp.solver.problem import Block, Cluster, Entries, Problem

pytestmark = pytest.mark.usefixtures("backend")

BITS = 192
# size, constraints, most entries in each, whether the coefficients are powers of two
PATTERNS = {
    "in lanes": (7, 45, 6, False),
    "directly": (14, 9, 1, True),
    "dense": (6, 18, 40, False),
}


def sparse_problem(rng, size, count, most, powers_of_two, sizes_only=False):
    owners = [t for t in range(count) for _ in range(rng.randint(1, most))]
    rows, columns = (array("q", rng.choices(range(size), k=len(owners))) for _ in range(2))
    values = [
        rng.choice((-1, 1) if powers_of_two else range(-99, 100))
        * Fraction(2) ** rng.randint(-40, 40)
        for _ in owners
    ]
    terms = Entries(rows, columns, Numerals.of(map(abs, values) if sizes_only else values))
    block = Block(size, owners=array("q", owners), terms=terms)
    return Problem((Cluster((block,), Numerals.of([0] * count)),))


def assert_schur(pattern, p, q):
    problem, sizes = (sparse_problem(random.Random(1), *pattern, flag) for flag in (False, True))
    found = to_flint(Operator(problem, BITS).schur(p, q))
    exact = schur_by_definition(problem, [to_flint(p)], [to_flint(q)])
    scale = schur_by_definition(sizes, [absolute(to_flint(p))], [absolute(to_flint(q))])
    for a in range(found.nrows()):
        for b in range(a + 1):
            allowed = (
                max(scale[a, a] * scale[b, b], scale[a, b] ** 2)
                * (pattern[2] * unit_error(BITS)) ** 2
            )
            assert (found[a, b] - exact[a, b]) ** 2 <= allowed


@pytest.mark.parametrize("pattern", PATTERNS.values(), ids=PATTERNS)
def test_graded_definite_matrices(pattern):
    rng = random.Random(2)
    assert_schur(pattern, *(random_definite(rng, pattern[0], BITS, 80, 100) for _ in range(2)))


def test_indefinite_matrices_do_not_overflow_the_lanes():
    rng = random.Random(3)
    assert_schur(
        PATTERNS["in lanes"], *(random_matrix(rng, 7, 7, BITS).symmetric_part() for _ in range(2))
    )


def test_threads_do_not_change_a_bit():
    rng = random.Random(4)
    operator = Operator(sparse_problem(rng, 12, 150, 8, False), BITS)
    p, q = (random_definite(rng, 12, BITS) for _ in range(2))
    with kernels(1):
        alone = operator.schur(p, q)
    with kernels(3):
        assert not (operator.schur(p, q) - alone).nonzero()
