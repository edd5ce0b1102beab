"""A point inside the cone, with the factors that prove it and its residuals."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ..arithmetic.linalg import minus_product
from ..arithmetic.matrix import BlockMatrix, Shape
from ..problem import Problem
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
    return Point(*(part.with_bits(bits) for part in start))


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


def measure(operator: Operator, point: Point) -> tuple[Residuals, Measures]:
    comm = operator.comm
    free, dual = operator.free_objective, dual_remainder(operator, operator.rhs, point)
    if len(free):
        coupling = stacked(operator.free, len(free))
        own = minus_product(comm.once(free), coupling, stacked(point.x, 1), transpose_a=True)
        free = comm.summed(own)
    matrix = operator.combine(point.x) - operator.objective - point.X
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
    return Residuals(matrix, free, dual), measures
