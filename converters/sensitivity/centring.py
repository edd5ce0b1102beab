"""The Schur system of the central path beside a solution.

S = ⟨A, X⁻¹ A Y⟩ holds the curvature of the optimum only where XY = μI. Elsewhere it is wrong by up
to as much as XY/μ differs from I, however small μ is, and SDPB's rules may stop 1% away.
"""

from __future__ import annotations

from fractions import Fraction

from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import BlockMatrix
from ...solver.engine.iterate import Iterate, Residuals, factors_of, measure
from ...solver.engine.low_rank_policy import NewtonMatrices
from ...solver.engine.newton import NewtonSystem
from ...solver.engine.operator import Operator
from ...solver.engine.schur import SchurSystem, SingularSystem
from ...solver.engine.timers import Timers
from ...solver.state import Point

_MAX_STEPS = 30
_STEP_FRACTION = Fraction(9, 10)
_NEAR = Fraction(1, 100)  # from here on, each step must gain or rounding errors have taken over


def iterate_at(operator: Operator, point: Point) -> Iterate | None:
    """None unless X and Y are positive definite."""
    factors = factors_of(point, operator.comm)
    return factors and Iterate(point, factors, *measure(operator, point))


def central_system(
    operator: Operator, start: Iterate, goal: Fraction
) -> tuple[SchurSystem, Fraction]:
    """With the distance from the path, which is at most `goal` if the precision allows.

    Newton's steps keep μ and the residuals, so they need no interior. Raises SingularSystem.
    """
    matrices, mu = NewtonMatrices(operator, operator), start.measures.mu
    unchanged = Residuals(*(part.times(0) for part in start.residuals))
    newton, distance = NewtonSystem(operator, matrices, start, Timers()), _distance(start, mu)
    for _ in range(_MAX_STEPS):
        if distance <= goal:
            break
        point = newton.iterate.point
        change = newton.removing(unchanged, newton.x_inverse.times(mu) - point.Y).change
        least = min(newton.least_eigenvalues(change))
        step = _STEP_FRACTION / max(-least, _STEP_FRACTION)
        if not (moved := iterate_at(operator, point.plus(step, change))):
            break
        nearer = _distance(moved, mu)
        if distance < _NEAR and nearer > distance / 2:
            break
        try:
            newton, distance = NewtonSystem(operator, matrices, moved, Timers()), nearer
        except SingularSystem:
            break
    return newton.schur, distance


def _distance(iterate: Iterate, mu: Fraction) -> Fraction:
    """The largest entry of LᵀYL/μ − I, for X = LLᵀ."""
    factor, Y = iterate.factors.X, iterate.point.Y
    scaled = product(factor, product(Y, factor), transpose_a=True)
    return (scaled - BlockMatrix.identity(Y.shapes, Y.bits, mu)).max_abs() / mu
