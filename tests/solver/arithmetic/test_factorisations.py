import random
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_mat
from matrices import (
    absolute,
    assert_within,
    diagonal,
    from_flint,
    random_definite,
    random_matrix,
    to_flint,
    unit_error,
)

from clusdp.solver.arithmetic.backend import kernels
from clusdp.solver.arithmetic.linalg import (
    NotPositiveDefinite,
    cholesky,
    invert_lower,
    least_relative_eigenvalue,
    semidefinite_cholesky,
    solve_lower,
)
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

pytestmark = pytest.mark.usefixtures("backend")

# size, bits, bits of condition, bits of scaling, band
DEFINITE = [
    (0, 128, 0, 0, None),
    (1, 64, 0, 50, None),
    (5, 128, 60, 300, None),
    (16, 64, 10, 0, None),
    (23, 320, 200, 200, None),
    (41, 320, 0, 2000, 2),
    (57, 192, 100, 0, None),
    (19, 832, 700, 100, None),
    (17, 4160, 3000, 100, None),
]


def assert_is_factor(factor, matrix):
    a, lower, size = to_flint(matrix), to_flint(factor), matrix.shapes[0].rows
    error = a - lower * lower.transpose()
    allowed = (size * unit_error(matrix.bits)) ** 2
    for i in range(size):
        assert lower[i, i] > 0
        for j in range(i + 1):
            assert error[i, j] ** 2 <= allowed * a[i, i] * a[j, j]
            assert i == j or lower[j, i] == 0


@pytest.mark.parametrize("case", DEFINITE)
def test_cholesky_is_accurate_relative_to_the_diagonal(case):
    matrix = random_definite(random.Random(1), *case)
    assert_is_factor(cholesky(matrix), matrix)


@pytest.mark.parametrize("band", [None, 30])
def test_cholesky_large_enough_for_residues(band):
    matrix = random_definite(random.Random(1), 107, 320, 150, 40, band)
    assert_is_factor(cholesky(matrix), matrix)


@pytest.mark.parametrize("bits", [128, 320])
def test_cholesky_of_a_large_matrix_with_a_known_factor(bits):
    size = 330  # long enough for the sums to need their carries
    entries = [min(i, j) + 1 for i in range(size) for j in range(size)]
    values = BlockMatrix.from_fractions([Shape(size + 1, 1)], range(size + 1), bits)
    shapes = [Shape(size, size)]
    expected = values.take(int(j <= i) for i in range(size) for j in range(size)).reshaped(shapes)
    found = cholesky(values.take(entries).reshaped(shapes))
    assert (found - expected).max_abs() < Fraction(1, 2 ** (bits - 38))


@pytest.mark.parametrize("size", [4, 30, 110])
@pytest.mark.parametrize("fault", ["zero row", "negative", "huge entry", "indefinite"])
def test_the_first_bad_pivot_is_named(size, fault):
    rng = random.Random(size)
    a = to_flint(random_definite(rng, size, 320, 20, 40, 9))
    row = rng.randrange(size // 2, size)
    if fault == "zero row":
        for j in range(size):
            a[row, j] = a[j, row] = 0
    elif fault == "negative":
        a[row, row] = -a[row, row]
    elif fault == "huge entry":
        a[row, 1] = a[1, row] = fmpq(2) ** 500
    else:
        a[row, row] = a[row, row - 1] ** 2 / a[row - 1, row - 1] * fmpq(99, 100)
    with pytest.raises(NotPositiveDefinite) as failure:
        cholesky(from_flint(a, 320))
    assert (failure.value.block, failure.value.pivot) == (0, row)


@pytest.mark.parametrize("size", [3, 24])
def test_a_singular_matrix_fails_or_has_a_pivot_of_rounding_size(size):
    matrix = BlockMatrix.from_fractions([Shape(size, size)], [3] * size**2, 192)
    try:
        pivot = cholesky(matrix)[size + 1]
    except NotPositiveDefinite:
        pivot = 0
    assert pivot**2 < Fraction(1, 2**170)


def test_diagonal_blocks():
    shapes = [Shape(1, 1), Shape(3, 3, True)]
    factor = cholesky(BlockMatrix.from_fractions(shapes, [1, 4, Fraction(1, 16), 64], 128))
    assert factor.fractions() == [1, 2, Fraction(1, 4), 8]
    assert invert_lower(factor).fractions() == [1, Fraction(1, 2), 4, Fraction(1, 8)]
    with pytest.raises(NotPositiveDefinite, match="pivot 1 of block 1"):
        cholesky(BlockMatrix.from_fractions(shapes, [1, 4, 0, -1], 128))


def assert_solves(lower, solution, right, bits):
    bound = absolute(lower) * absolute(solution) * (lower.nrows() * unit_error(bits))
    assert_within(lower * solution - right, bound)


@pytest.mark.parametrize("case", DEFINITE)
def test_substitution_is_backward_stable_entry_by_entry(case):
    rng, (size, bits) = random.Random(2), case[:2]
    factor = cholesky(random_definite(rng, *case))
    lower = to_flint(factor)
    for columns, pattern in ((0, "plain"), (1, "wild"), (11, "scaled")):
        right = random_matrix(rng, size, columns, bits, pattern)
        assert_solves(lower, to_flint(solve_lower(factor, right)), to_flint(right), bits)
        transposed = solve_lower(factor, right, transpose=True)
        assert_solves(lower.transpose(), to_flint(transposed), to_flint(right), bits)
    assert_solves(lower, to_flint(invert_lower(factor)), diagonal([1] * size), bits)


def test_a_singular_factor_is_refused():
    zero = BlockMatrix.zeros([Shape(2, 2)], 64)
    with pytest.raises(ValueError, match="singular"):
        solve_lower(zero, zero)


def planted_direction(rng, factor, eigenvalues):
    """L H Λ H Lᵀ for a reflection H."""
    size = len(eigenvalues)
    v = fmpq_mat(size, 1, [rng.randint(1, 9) for _ in range(size)])
    reflection = diagonal([1] * size) - v * v.transpose() * (2 / (v.transpose() * v)[0, 0])
    outer = to_flint(factor) * reflection
    return from_flint(outer * diagonal(eigenvalues) * outer.transpose(), factor.bits)


@pytest.mark.parametrize("case", DEFINITE[1:3] + DEFINITE[4:8])
def test_least_eigenvalue_has_a_doubles_accuracy(case):
    rng = random.Random(3)
    factor = cholesky(random_definite(rng, *case))
    eigenvalues = [fmpq(rng.randint(-5, 30), 7) for _ in range(case[0] - 1)] + [fmpq(-6, 7)]
    direction = planted_direction(rng, factor, eigenvalues)
    for inverse in (None, invert_lower(factor)):
        assert abs(least_relative_eigenvalue(factor, direction, inverse) + Fraction(6, 7)) < 1e-13


@pytest.mark.parametrize("least", [Fraction(-3), Fraction(-(10**400))])
def test_least_eigenvalue_beside_ones_too_large_for_a_double(least):
    rng = random.Random(4)
    factor = cholesky(random_definite(rng, 6, 2048))
    direction = planted_direction(rng, factor, [fmpq(10**450)] * 5 + [fmpq(int(least))])
    assert abs(least_relative_eigenvalue(factor, direction) / least - 1) < 1e-8


def test_least_eigenvalue_covers_all_blocks():
    shapes = [Shape(2, 2), Shape(0, 0), Shape(2, 2, True)]
    factor = BlockMatrix.identity(shapes, 64, 2)
    for scalar, expected in ((-8, -2), (8, -1)):
        direction = BlockMatrix.from_fractions(shapes, [0, 4, 4, 0, 1, scalar], 64)
        assert abs(least_relative_eigenvalue(factor, direction) - expected) < 1e-15


def test_threads_do_not_change_a_bit():
    matrix = random_definite(random.Random(5), 110, 320, 60, 30)
    results = []
    for threads in (1, 2, 5):
        with kernels(threads):
            factor = cholesky(matrix)
            results.append((factor.fractions(), invert_lower(factor).fractions()))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("size", [6, 35])
def test_semidefinite_factor_has_zero_columns_at_the_dependent_rows(size):
    rng = random.Random(size)
    rows = [[rng.randint(-9, 9) for _ in range(size + 5)] for _ in range(size)]
    rows[0] = [0] * (size + 5)
    for i in range(3, size, 7):
        rows[i] = [a - 2 * b for a, b in zip(rows[i - 1], rows[i - 2], strict=True)]
    exact = fmpq_mat(rows) * fmpq_mat(rows).transpose()
    floors = BlockMatrix.from_fractions([Shape(size, 1)], [Fraction(1, 2**100)] * size, 192)

    lower = to_flint(semidefinite_cholesky(from_flint(exact, 192), floors))

    assert [i for i in range(size) if lower[i, i] == 0] == [0, *range(3, size, 7)]
    assert max(absolute(exact - lower * lower.transpose()).entries()) < fmpq(1, 2**150)
