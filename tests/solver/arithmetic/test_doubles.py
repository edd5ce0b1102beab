"""Hardware doubles give what long numbers give, to their own accuracy."""

import pickle
from array import array
from fractions import Fraction

import pytest
from problems import RandomProblem, Recipe

from clusdp.compat_suite.benchmarks.workloads import definite_blocks, random_blocks
from clusdp.solver.arithmetic import linalg
from clusdp.solver.arithmetic.backend import backend_names, kernels
from clusdp.solver.arithmetic.matrix import DOUBLE_BITS, BlockMatrix, Shape
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.engine.operator import Operator

SQUARES = [Shape(n, n) for n in (0, 1, 3, 13, 70)] + [Shape(5, 5, True)]


def assert_agree(operation, *matrices):
    narrow = [one.with_bits(DOUBLE_BITS) for one in matrices]
    found, expected = operation(*narrow), operation(*(one.with_bits(128) for one in narrow))
    if isinstance(found, BlockMatrix):
        assert (found.bits, found.shapes) == (DOUBLE_BITS, expected.shapes)
        assert (found.with_bits(128) - expected).max_abs() <= expected.max_abs() / 10**12
    else:
        assert abs(found - expected) <= abs(expected) / 10**11


@pytest.mark.parametrize("backend", backend_names())
def test_products_of_every_shape(backend, monkeypatch):
    monkeypatch.setenv("CLUSDP_BACKEND", backend)
    sizes = [(7, 5, 1), (1, 9, 6), (2, 3, 2), (13, 200, 17), (40, 1, 33), (0, 4, 5), (6, 0, 6)]
    a, b, c, at, bt = (
        random_blocks([Shape(size[i], size[j]) for size in sizes], 128, seed)
        for seed, (i, j) in enumerate([(0, 1), (1, 2), (0, 2), (1, 0), (2, 1)])
    )
    with kernels(2):
        assert_agree(linalg.product, a, b)
        assert_agree(lambda a, b: linalg.product(a, b, transpose_a=True, transpose_b=True), at, bt)
        assert_agree(lambda c, a, b: linalg.minus_product(c, a, b, transpose_a=True), c, at, b)
        assert_agree(linalg.gram, a)


def test_factors_and_solves():
    definite = definite_blocks(SQUARES, 128)
    factor = linalg.cholesky(definite)
    assert_agree(linalg.cholesky, definite)
    assert_agree(linalg.invert_lower, factor)
    full = linalg.cholesky(definite_blocks(SQUARES[:-1], 128))
    for width in (1, 20):
        right = random_blocks([Shape(one.rows, width) for one in SQUARES[:-1]], 128, 2)
        assert_agree(linalg.solve_factored, full, right)


@pytest.mark.parametrize("size", [1, 13, 48, 90])
@pytest.mark.parametrize("is_flat", [False, True])
def test_least_eigenvalue_has_the_digits_that_a_step_needs(size, is_flat):
    shapes = [Shape(size, size), Shape(3, 3, True)]
    definite = definite_blocks(shapes, 128)
    other = definite.times(-2) if is_flat else random_blocks(shapes, 128, 1).times(-9 * size)
    pair = linalg.cholesky(definite), other.symmetric_part()
    found = linalg.least_relative_eigenvalue(*(one.with_bits(DOUBLE_BITS) for one in pair))
    assert abs(found / linalg.least_relative_eigenvalue(*pair) - 1) < 3e-3


def test_failed_pivot_is_the_same():
    matrix = definite_blocks(SQUARES, 128)
    place = array("q", [matrix.positions(4)[50 * 71]])
    spoiled = matrix - BlockMatrix.scattered(SQUARES, place, matrix.take(place))
    with pytest.raises(linalg.NotPositiveDefinite, match="pivot 50 of block 4"):
        linalg.cholesky(spoiled.with_bits(DOUBLE_BITS))


def test_entrywise_work():
    a, b = (random_blocks(SQUARES, 128, seed) for seed in (1, 2))
    assert_agree(lambda a, b: abs(a.plus(Fraction(1, 3), b) - a.times(2)).symmetric_part(), a, b)
    assert_agree(lambda a: a.diagonal_part() + BlockMatrix.identity(SQUARES, a.bits, 3), a)
    assert_agree(BlockMatrix.dot, a, b)
    assert_agree(BlockMatrix.max_abs, a)


@pytest.mark.parametrize("kinds", [("entry",), ("dense",), ("entry", "symmetric", "nonsymmetric")])
def test_constraint_matrices(kinds):
    problem = RandomProblem(Recipe(blocks=((3, 2), (9, 1)), clusters=2, kinds=kinds), 1).problem
    x = random_blocks(problem.vector_shapes, 128, 1)
    P = definite_blocks(problem.matrix_shapes, 128)
    Q = linalg.gram(random_blocks(problem.matrix_shapes, 128, 2))
    assert_agree(lambda x: Operator(problem, x.bits).combine(x), x)
    assert_agree(lambda Q: Operator(problem, Q.bits).inner(Q), Q)
    assert_agree(lambda P, Q: linalg.cholesky(Operator(problem, P.bits).schur(P, Q)), P, Q)


def test_numbers_are_rounded_to_nearest_and_come_back_whole():
    texts = ["0.1", "-1e-200", "0.99999999999999999999", "123456789e250", "0", "1e-400"]
    narrow = Numerals.of(texts).rounded(DOUBLE_BITS)
    assert narrow.fractions() == [Fraction(float(text)) for text in texts]
    assert narrow.with_bits(64).fractions() == narrow.fractions()
    assert pickle.loads(pickle.dumps(narrow)).fractions() == narrow.fractions()
    assert Numerals.of(texts).rounded(53).bits == 64


def test_what_is_out_of_range_is_never_read_as_a_number():
    with pytest.raises(OverflowError):
        Numerals.of(["1e400"]).rounded(DOUBLE_BITS)
    infinite = Numerals.of(["1e300", "1"]).rounded(DOUBLE_BITS).times(10**100)
    for matrix in (infinite, infinite - infinite):
        for read in (matrix.max_abs, matrix.fractions, matrix.exponents):
            with pytest.raises(OverflowError):
                read()
