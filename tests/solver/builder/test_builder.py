"""What the builder makes, judged without solving."""

import operator
from decimal import Decimal
from fractions import Fraction

import checks
import flint
import mpmath
import numpy as np
import pytest
import scipy.sparse
from problems import RandomProblem, Recipe, pentagon_theta

from clusdp.solver import ProblemBuilder, start_point

ROWS = [[2, -1, 0], [-1, 0, 5], [0, 5, 7]]


def exact_matrix(rows):
    return flint.fmpq_mat([[checks.rational(entry) for entry in row] for row in rows])


def matrix_of(make, size=3, grid=1):
    """The matrix of the expression `make(Y)`, the same as objective and as constraint."""
    builder = ProblemBuilder()
    expression = make(builder.psd_block(size, grid=grid))
    builder.constrain(expression, 1)
    builder.maximise(expression)
    dense = checks.expand(builder.build())
    assert dense.C[0] == dense.A[0][0]
    return dense.C[0]


def each(convert):
    return lambda rows: [[convert(entry) for entry in row] for row in rows]


ARRAYS = {
    "lists": list,
    "strings": each(str),
    "fractions": each(Fraction),
    "decimals": each(Decimal),
    "numpy-int": np.array,
    "numpy-float": lambda rows: np.array(rows, dtype=np.float32),
    "numpy-longdouble": lambda rows: np.array(rows, dtype=np.longdouble),
    "csr": scipy.sparse.csr_array,
    "coo-matrix": scipy.sparse.coo_matrix,
    "dok": lambda rows: scipy.sparse.dok_array(np.array(rows)),
    "mpmath": mpmath.matrix,
    "fmpz": flint.fmpz_mat,
    "fmpq": flint.fmpq_mat,
    "arb": flint.arb_mat,
}


@pytest.mark.parametrize("convert", ARRAYS.values(), ids=ARRAYS)
def test_every_array_type_serves_as_matrix_row_and_column(convert):
    row, column = convert([[1, 2, 0]]), convert([[2], [0], [-4]])

    assert matrix_of(lambda Y: Y.inner(convert(ROWS))) == exact_matrix(ROWS)
    assert matrix_of(lambda Y: Y.rank_one(row, column)) == exact_matrix(
        [[2, 2, -2], [2, 0, -4], [-2, -4, 0]]
    )


def test_sparse_entries_in_three_spellings():
    wanted = exact_matrix([[0, 0, 3], [0, 1, 0], [3, 0, 0]])
    repeated = scipy.sparse.coo_array(([1, 2, 3, 1], ([0, 0, 2, 1], [2, 2, 0, 1])))

    assert matrix_of(lambda Y: Y.inner({(0, 2): 3, (2, 0): "3", (1, 1): 1})) == wanted
    assert matrix_of(lambda Y: Y.inner(repeated)) == wanted
    assert matrix_of(lambda Y: 4 * Y[0, 2] + 2 * Y[2, 0] + Y[1, 1]) == wanted


@pytest.mark.parametrize(
    "kind", [str, float, Decimal, Fraction, mpmath.mpf, flint.arb, flint.fmpq, np.float64, np.int8]
)
def test_every_number_type_combines_with_expressions_on_either_side(kind):
    two = kind(2)
    builder = ProblemBuilder()
    s = builder.diagonal_block(2)
    builder.constrain(two * s[0] + two, two - s[1] * two / 8 + (two + s[0] / two) - two)

    dense = checks.expand(builder.build())

    assert [{0: exact_matrix([["3/2", 0], [0, "1/4"]])}] == dense.A
    assert dense.b[0, 0] == 0


def test_no_digit_is_lost():
    digits = "0." + "123456789" * 50
    assert matrix_of(lambda Y: Y.rank_one([digits]), 1) == exact_matrix([[Fraction(digits) ** 2]])


@pytest.mark.parametrize("seed", range(5))
def test_mixed_terms_on_sub_blocks_mean_what_they_are_defined_to(seed):
    made = RandomProblem(Recipe(clusters=3, free=2, terms=4, density=0.7), seed)
    dense = checks.expand(made.problem)

    assert [len(cluster.rhs) for cluster in made.problem.clusters] == [6, 6, 6]
    for number, wanted in enumerate(made.matrices):
        within, cluster = divmod(number, 3)
        found = dense.A[6 * cluster + within]
        assert [found[3 * cluster], found[3 * cluster + 1]] == list(map(exact_matrix, wanted))
    ones = checks.column([1] * 18)
    assert all(exact_matrix(np.eye(X.nrows())) == X for X in checks.combination(dense, ones))
    assert dense.B.transpose() * ones == dense.c
    assert dense.constant == flint.fmpq(7, 3)


def test_dictionary_has_each_used_vector_once():
    builder = ProblemBuilder()
    Y = builder.psd_block(3)
    builder.maximise(Y.rank_one([9, 9, 9]))
    builder.constrain(Y.rank_one([1, 2, 3]) + Y.rank_one([0, 5, 0]), 1)
    builder.constrain(Y.rank_one(np.array([1.0, 2, 3]), ["1", "0.5", 0]), 1)
    builder.constrain(Y.rank_one([1, Fraction(1, 2), 0]) + Y.rank_one([0, 0, 0]), 1)

    [block] = builder.build().blocks

    assert list(block.vectors.columns) == [0, 0, 0, 1, 1]


def test_clusters_are_components_and_neither_slacks_nor_free_variables_join_them():
    builder = ProblemBuilder()
    A, B, _, D = (builder.psd_block(size) for size in (2, 3, 4, 5))
    s, y = builder.diagonal_block(4), builder.free_variable()
    builder.constrain(A[0, 0] + s[2] + y, 1)
    builder.constrain(B[0, 0] + s[0] + y, 2)
    builder.constrain(D[0, 0] + s[3], 3)
    builder.constrain(D[1, 1] + A[1, 1], 4)

    clusters = builder.build().clusters

    assert [checks.column(cluster.rhs).entries() for cluster in clusters] == [[1, 3, 4], [2], []]
    sizes = [[block.size for block in cluster.blocks] for cluster in clusters]
    assert sizes == [[2, 5, 2], [3, 1], [4, 1]]


def test_long_sums_and_recurrences_are_expanded_without_recursion_or_blow_up():
    def fibonacci(Y, older=0, newer=1):
        newer = newer * Y
        for _ in range(200):
            older, newer = newer, newer + older
        return newer

    assert matrix_of(lambda Y: sum(Y[0, 0] for _ in range(20_000)), 1)[0, 0] == 20_000
    assert matrix_of(lambda Y: fibonacci(Y[0, 0]), 1)[0, 0] == flint.fmpz.fib_ui(201)


def foreign():
    return ProblemBuilder().psd_block(4)


MISTAKES = [
    (lambda b, Y, y: Y.inner(np.triu(np.ones((4, 4)))), ValueError, r"\(0, 1\) and \(1, 0\)"),
    (lambda b, Y, y: Y.inner({(1, 0): 1}, at=(1, 1)), ValueError, "symmetric"),
    (lambda b, Y, y: Y.inner(np.eye(3)), ValueError, "4 x 4 matrix, found 3 rows"),
    (lambda b, Y, y: Y.inner([[1, 0], [0]], at=(0, 1)), ValueError, "1 entries in row 1"),
    (lambda b, Y, y: Y.inner(scipy.sparse.eye(2)), ValueError, r"shape \(2, 2\)"),
    (lambda b, Y, y: Y.inner([1, 2, 3, 4]), TypeError, "a row"),
    (lambda b, Y, y: Y.inner({(0, 4): 1}), IndexError, "0 to 3, found 4"),
    (lambda b, Y, y: Y.inner(np.eye(4) * 1j), TypeError, r"entry \(0, 0\).*complex"),
    (lambda b, Y, y: Y.rank_one([1, 2]), ValueError, "length 4, found length 2"),
    (lambda b, Y, y: Y.rank_one(np.eye(2)), ValueError, "found a matrix"),
    (lambda b, Y, y: Y.rank_one("1234"), TypeError, "a vector"),
    (lambda b, Y, y: Y.rank_one([1, 2, np.nan, 4]), ValueError, "entry 2.*finite"),
    (lambda b, Y, y: Y.rank_one([1, 2], at=(0, 2)), IndexError, "grid=2"),
    (lambda b, Y, y: Y[-1, 0], IndexError, "found -1"),
    (lambda b, Y, y: Y[0], TypeError, "pair"),
    (lambda b, Y, y: b.diagonal_block(2)[2], IndexError, "0 to 1"),
    (lambda b, Y, y: Y[0, 0] * y, TypeError, "not linear"),
    (lambda b, Y, y: operator.add(y, foreign()[0, 0]), ValueError, "another ProblemBuilder"),
    (lambda b, Y, y: b.maximise(foreign()[0, 0]), ValueError, "another ProblemBuilder"),
    (lambda b, Y, y: b.constrain(foreign()[0, 0], 1), ValueError, "another ProblemBuilder"),
    (lambda b, Y, y: b.constrain(Y[0, 0] == 1, 0), TypeError, "not a == b"),
    (lambda b, Y, y: b.constrain(y, 1), ValueError, "no term in a semidefinite"),
    (lambda b, Y, y: b.constrain(y + Y[0, 1], Y[1, 0]), ValueError, "no term in a semidefinite"),
    (lambda b, Y, y: b.psd_block(0), ValueError, "size must be at least 1"),
    (lambda b, Y, y: b.psd_block(5, grid=2), ValueError, "grid must divide"),
    (lambda b, Y, y: (b.free_variable(), b.build()), ValueError, "variable 1 .*no constraint"),
    (lambda b, Y, y: ProblemBuilder().build(), ValueError, "no block"),
    (lambda b, Y, y: b.start_point(Y={foreign(): np.eye(4)}), ValueError, "another"),
    (lambda b, Y, y: b.start_point(x={y: 1}), TypeError, "Constraint"),
    (lambda b, Y, y: b.start_point(scale=0), ValueError, "positive"),
    (lambda b, Y, y: start_point(b.build(), X=[]), ValueError, "1 blocks in X, found 0"),
]


@pytest.mark.parametrize(("mistake", "error", "message"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named_at_its_call(mistake, error, message):
    builder = ProblemBuilder()
    Y, y = builder.psd_block(4, grid=2), builder.free_variable()
    builder.constrain(Y[0, 0] + y, 1)

    with pytest.raises(error, match=message):
        mistake(builder, Y, y)


def test_start_point_takes_values_in_the_problems_order():
    Y = np.eye(5) + 1
    point = start_point(pentagon_theta(), x=range(6), Y=[Y], scale="0.5", precision=100)

    assert point.x.fractions() == [0, 1, 2, 3, 4, 5]
    assert checks.matrices(point.X) == [exact_matrix(np.eye(5) / 2)]
    assert checks.matrices(point.Y) == [exact_matrix(Y)]
    assert {part.bits for part in point} == {192}
