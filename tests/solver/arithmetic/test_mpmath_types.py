"""Our mpmath values keep all digits on their way to another process, at mpmath's 53 bits."""

import copy
import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest

from clusdp.converters.polynomial import Model
from clusdp.solver import ProblemBuilder, solve
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape
from clusdp.solver.arithmetic.to_mpmath import to_matrices, to_number
from clusdp.solver.numbers import exact

WAYS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda value: pickle.loads(pickle.dumps(value)),
    "oldest pickle": lambda value: pickle.loads(pickle.dumps(value, 0)),
}
each_way = pytest.mark.parametrize("carried", WAYS.values(), ids=WAYS)
LONG = 1 + Fraction(1, 2**200)


@each_way
@pytest.mark.parametrize("value", [Fraction(0), -LONG, LONG / 2**9999, Fraction(2**16000 - 1)])
def test_numbers(carried, value):
    number = carried(carried(to_number(value, 16000)))
    assert isinstance(number, mpmath.mpf)
    assert exact(number) == value


@each_way
def test_matrices_and_their_parts(carried):
    values = [k * LONG for k in range(6)]
    [matrix] = to_matrices(BlockMatrix.from_fractions([Shape(2, 3)], values, 256))
    matrix = carried(matrix)

    for part, expected in [
        (matrix, values),
        (matrix.copy(), values),
        (matrix[1, :], values[3:]),
        (matrix.column(1), values[1::3]),
        (matrix.T, [values[at] for at in (0, 3, 1, 4, 2, 5)]),
    ]:
        assert isinstance(carried(part), mpmath.matrix)
        assert [exact(carried(entry)) for entry in carried(part)] == expected
    assert (matrix.rows, matrix.cols) == (2, 3)
    carried(matrix)[0, 1] = 7
    assert exact(matrix[0, 1]) == LONG


def test_mpmath_computes_with_them_at_its_own_precision():
    number = to_number(LONG, 256)
    [matrix] = to_matrices(BlockMatrix.from_fractions([Shape(2, 2)], [LONG, 0, 0, 2], 256))
    assert number - 1 == mpmath.ldexp(1, -200)
    assert (number + 0, repr(number)) == (1, "mpf('1.0')")
    with mpmath.workprec(500):
        assert exact(mpmath.det(matrix)) == 2 * LONG
        assert exact((matrix * matrix.T)[0, 0]) == exact(number * number) == LONG**2
        assert list(mpmath.eigsy(matrix)[0]) == [number, 2]


def test_the_golden_ratio_arrives_in_a_new_process_and_comes_back():
    builder, model = ProblemBuilder(), Model()
    Y, Z = builder.psd_block(2), model.psd("Z", 2)
    builder.maximise(Y.inner([[1, 1], [1, 0]]))
    builder.constrain(Y[0, 0] + Y[1, 1], 1)
    model.maximise(Z[0, 0] + 2 * Z[0, 1])
    model.constrain(Z[0, 0] + Z[1, 1], 1)
    result, solution = solve(builder.build()), model.solve()
    sent = [result.dual_objective, *result.x, solution.objective]
    sent += [result.Y[0], Y.Y(result), solution["Z"]]
    echo = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer), sys.stdout.buffer)"

    back = subprocess.check_output([sys.executable, "-c", echo], input=pickle.dumps(sent))

    for value in pickle.loads(back):
        is_matrix = isinstance(value, mpmath.matrix)
        x = exact(value[0, 0]) + 2 * exact(value[0, 1]) if is_matrix else exact(value)
        assert abs(x * x - x - 1) < 1e-28
