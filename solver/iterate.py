"""A point inside the cone, with the factors that prove it and its residuals."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from .arithmetic.linalg import minus_product
from .arithmetic.matrix import BlockMatrix
from .operator import Operator, stacked
from .state import Measures, Point


class Factors(NamedTuple):
    """The Cholesky factors of X and Y."""

    X: BlockMatrix
    Y: BlockMatrix


class Residuals(NamedTuple):
    matrix: BlockMatrix  # Σ xₜAₜ − C − X
    free: BlockMatrix  # c − Bᵀx
    dual: BlockMatrix  # b − ⟨A, Y⟩ − By


class Iterate(NamedTuple):
    point: Point
    factors: Factors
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


def objectives(operator: Operator, point: Point) -> tuple[Fraction, Fraction]:
    """The primal and the dual one, without the constant."""
    dual = operator.objective.dot(point.Y) + operator.free_objective.dot(point.y)
    return operator.rhs.dot(point.x), dual


def measure(operator: Operator, point: Point) -> tuple[Residuals, Measures]:
    free, dual = operator.free_objective, operator.rhs - operator.inner(point.Y)
    if len(free):
        coupling = stacked(operator.free, len(free))
        free = minus_product(free, coupling, stacked(point.x, 1), transpose_a=True)
        dual = minus_product(stacked(dual, 1), coupling, point.y).reshaped(dual.shapes)
    matrix = operator.combine(point.x) - operator.objective - point.X
    primal_objective, dual_objective = objectives(operator, point)
    measures = Measures(
        primal_objective=operator.constant + primal_objective,
        dual_objective=operator.constant + dual_objective,
        matrix_error=matrix.max_abs(),
        free_error=free.max_abs(),
        dual_error=dual.max_abs(),
        mu=point.X.dot(point.Y) / operator.order,
        order=operator.order,
    )
    return Residuals(matrix, free, dual), measures
