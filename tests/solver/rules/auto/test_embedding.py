"""Directions of the homogeneous embedding meet its equations, in exact arithmetic."""

from fractions import Fraction

import checks
import pytest
from problems import RandomProblem, Recipe

from clusdp.solver import SdpaRules, solve
from clusdp.solver.arithmetic.linalg import cholesky
from clusdp.solver.engine.embedding import Embedding
from clusdp.solver.engine.iterate import CholeskyFactors, Iterate, measure
from clusdp.solver.engine.low_rank_policy import NewtonMatrices
from clusdp.solver.engine.newton import NewtonSystem
from clusdp.solver.engine.operator import Operator
from clusdp.solver.engine.timers import Timers

KAPPA, SIGMA = Fraction(7, 4), Fraction(1, 4)


@pytest.mark.parametrize("recipe", [Recipe(), Recipe(clusters=2, free=2)], ids=["plain", "free"])
def test_a_direction_removes_its_share_of_every_residual(recipe):
    problem = RandomProblem(recipe, 1).problem
    point = solve(problem, SdpaRules(max_iterations=1, start_scale=1, step_fraction="0.3")).point
    operator = Operator(problem, point.X.bits)
    factors = CholeskyFactors(cholesky(point.X), cholesky(point.Y))
    iterate = Iterate(point, factors, *measure(operator, point))
    embedding = Embedding(
        NewtonSystem(operator, NewtonMatrices(operator, operator), iterate, Timers()), KAPPA
    )
    direction = embedding.towards(SIGMA)
    dense = checks.expand(problem)

    def residuals(point, tau, kappa):
        x, X, y, Y = (
            read(part)
            for read, part in zip([checks.column, checks.matrices] * 2, point, strict=True)
        )
        tau, kappa = checks.rational(tau), checks.rational(kappa)
        scaled = dense._replace(C=[C * tau for C in dense.C])
        parts = [S - one for S, one in zip(checks.combination(scaled, x), X, strict=True)]
        parts += [dense.B.transpose() * x - dense.c * tau]
        parts += [checks.pairings(dense, Y) + dense.B * y - dense.b * tau]
        gap = (
            sum(map(checks.inner, dense.C, Y)) + checks.inner(dense.c, y) - checks.inner(dense.b, x)
        )
        return [entry for part in parts for entry in part.entries()] + [gap - kappa]

    before = residuals(point, 1, KAPPA)
    change = residuals(direction.change, direction.tau, direction.kappa)
    assert max(map(abs, before)) > 1
    for old, new in zip(before, change, strict=True):
        assert abs(checks.fraction(new) + (1 - SIGMA) * checks.fraction(old)) < 1e-80
    assert abs(KAPPA * direction.tau + direction.kappa - (SIGMA * embedding.mu - KAPPA)) < 1e-80
    assert embedding.accuracy(direction) > 80
