"""A point inside the cone, with the factors that prove it and its residuals."""

from __future__ import annotations

from fractions import Fraction

from ..arithmetic.linalg import NotPositiveDefinite, cholesky, minus_product
from ..arithmetic.matrix import BlockMatrix, Shape
from ..parallel.communicator import Communicator
from ..problem import Problem
from ..records import NamedTuple
from ..state import Measures, Point
from .operator import Operator, stacked


class CholeskyFactors(NamedTuple):
    """The Cholesky factors of X and Y."""

    X: BlockMatrix
    Y: BlockMatrix


class Residuals(NamedTuple):
    matrix: BlockMatrix  # Σ xₜAₜ − C − X
    free: BlockMatrix  # c − Bᵀx
    dual: BlockMatrix  # b − ⟨A, Y⟩ − By


class Iterate(NamedTuple):
    point: Point
    factors: CholeskyFactors
    residuals: Residuals
    measures: Measures


def default_start(operator: Operator, primal_scale: Fraction, dual_scale: Fraction) -> Point:
    bits = operator.bits
    return Point(
        x=BlockMatrix.zeros(operator.rhs.shapes, bits),
        X=BlockMatrix.identity(operator.shapes, bits, primal_scale),
        y=BlockMatrix.zeros(operator.free_objective.shapes, bits),
        Y=BlockMatrix.identity(operator.shapes, bits, dual_scale),
    )


def fitted_start(problem: Problem, start: Point, bits: int) -> Point:
    """The start at the working precision, once it has shown the problem's sizes."""
    x, matrix = problem.vector_shapes, problem.matrix_shapes
    expected = (x, matrix, [Shape(problem.free_count, 1)], matrix)
    for name, given, shapes in zip(Point._fields, start, expected, strict=True):
        if given.shapes != shapes:
            raise ValueError(f"the start's {name} does not have the problem's sizes")
    return start.with_bits(bits)


def factors_of(point: Point, comm: Communicator) -> CholeskyFactors | None:
    """None, on all ranks, if the point is not inside the cone."""
    try:
        factors = CholeskyFactors(cholesky(point.X), cholesky(point.Y))
    except NotPositiveDefinite:
        factors = None
    return None if comm.largest(factors is None) else factors


def objectives(operator: Operator, point: Point) -> tuple[Fraction, Fraction]:
    """The primal and the dual one, without the constant."""
    own = operator.rhs.dot(point.x), operator.objective.dot(point.Y)
    primal, dual = operator.comm.totals(*own)
    return primal, dual + operator.free_objective.dot(point.y)


def dual_remainder(operator: Operator, goal: BlockMatrix, point: Point) -> BlockMatrix:
    """goal − ⟨A, Y⟩ − By."""
    return free_remainder(operator, goal - operator.inner(point.Y), point)


def free_remainder(operator: Operator, goal: BlockMatrix, point: Point) -> BlockMatrix:
    """goal − By."""
    if not len(point.y):
        return goal
    coupling = stacked(operator.free, len(point.y))
    return minus_product(stacked(goal, 1), coupling, point.y).reshaped(goal.shapes)


def primal_remainder(operator: Operator, point: Point) -> BlockMatrix:
    """c − Bᵀx."""
    costs, comm = operator.free_objective, operator.comm
    if not len(costs):
        return costs
    coupling, x = stacked(operator.free, len(costs)), stacked(point.x, 1)
    return comm.summed(minus_product(comm.once(costs), coupling, x, transpose_a=True))


def residuals_of(operator: Operator, point: Point) -> Residuals:
    matrix = operator.combine(point.x) - operator.objective - point.X
    dual = dual_remainder(operator, operator.rhs, point)
    return Residuals(matrix, primal_remainder(operator, point), dual)


def drift(operator: Operator, iterate: Iterate) -> Fraction:
    """A residual changes the data, and moves the optimum by its product with the other side."""
    (x, _, y, Y), (matrix, free, dual) = iterate.point, iterate.residuals
    own = abs(dual).dot(abs(x)) + abs(matrix).dot(abs(Y))
    return operator.comm.total(own) + abs(free).dot(abs(y))


def measure(operator: Operator, point: Point) -> tuple[Residuals, Measures]:
    comm = operator.comm
    matrix, free, dual = residuals = residuals_of(operator, point)
    primal_objective, dual_objective = objectives(operator, point)
    matrix_error, dual_error = comm.maxima(matrix.max_abs(), dual.max_abs())
    measures = Measures(
        primal_objective=operator.constant + primal_objective,
        dual_objective=operator.constant + dual_objective,
        matrix_error=matrix_error,
        free_error=free.max_abs(),
        dual_error=dual_error,
        mu=comm.total(point.X.dot(point.Y)) / operator.order,
        order=operator.order,
    )
    return residuals, measures
