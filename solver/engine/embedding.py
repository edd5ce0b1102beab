"""The homogeneous self-dual embedding, over the Newton system of the problem itself.

    X = Σ xₜAₜ − τC,   Bᵀx = τc,   ⟨A, Y⟩ + By = τb,   κ = ⟨C, Y⟩ + c·y − b·x,   XY = μI,   τκ = μ

Every multiple of a solution is one. So each step ends by dividing by τ, and an iterate is a point
of the problem itself, with κ beside it. If the problem is infeasible, the point grows along a ray.

The iterate z is also a direction, which doubles XY and the residuals. With N(H, w) the problem's
own direction that removes w times the residuals, that of the embedding is

    N(H, w) + dτ·(N(−2Y, 1) + z)

and the equation of κ fixes dτ. In this form no term is larger than μ, so none cancels.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from ..arithmetic.linalg import gram, minus_product, product
from ..arithmetic.matrix import BlockMatrix
from ..numbers import decades, truncated
from ..records import NamedTuple
from ..state import Point
from .iterate import CholeskyFactors, dual_remainder, factors_of, free_remainder
from .newton import NewtonSystem


class EmbeddedDirection(NamedTuple):
    """A direction of the embedding, which removes `weight` times the residuals."""

    change: Point
    relative_change: BlockMatrix  # dX·X⁻¹
    tau: Fraction
    kappa: Fraction
    weight: Fraction


class Landing(NamedTuple):
    """A point inside the cone, already divided by its τ."""

    point: Point
    kappa: Fraction
    factors: CholeskyFactors


class Embedding:
    def __init__(self, newton: NewtonSystem, kappa: Fraction) -> None:
        self._newton, self._kappa, operator = newton, kappa, newton.operator
        self._bits, self._comm = operator.bits, operator.comm
        point, _, residuals, measures = newton.iterate
        self.mu = truncated(
            (measures.mu * measures.order + kappa) / (measures.order + 1), self._bits
        )
        self._minus_y, self._slack = point.Y.times(-1), point.X + residuals.matrix
        drift = newton.matrices.maps.inner(newton.drift)
        self._load, self._pull = drift + residuals.dual, drift - residuals.dual
        own = point.x.dot(residuals.dual) + (point.Y + newton.drift).dot(residuals.matrix)
        gap_residual = measures.dual_objective - measures.primal_objective - kappa
        self._mismatch = self._comm.total(own) - point.y.dot(residuals.free) + gap_residual

        self._inner_of_y = free_remainder(operator, operator.rhs, point) - residuals.dual
        h, g = point.Y.times(-2), self._inner_of_y.times(-2)
        dx, dy, self._slope = self._multipliers(h, g, Fraction(1))
        self._slope += 2 * kappa
        self._along_tau = dx + point.x, dy + point.y

    def towards(
        self, sigma: Fraction, earlier: EmbeddedDirection | None = None
    ) -> EmbeddedDirection:
        """To the central point at sigma·μ, with the second-order term of an earlier direction."""
        target = sigma * self.mu
        h = self._minus_y.plus(target, self._newton.x_inverse) if target else self._minus_y
        pairs = [(earlier, earlier)] if earlier else []
        return self._solve(h, target - self._kappa, 1 - sigma, pairs)

    def series(self, predictor: EmbeddedDirection, order: int) -> list[EmbeddedDirection]:
        """The coefficients of t, t², … on the path along which XY and the residuals are 1 − t."""
        terms, zero = [predictor], Fraction(0)
        nothing = BlockMatrix.zeros(self._minus_y.shapes, self._bits)
        while len(terms) < order:
            pairs = list(zip(terms, reversed(terms), strict=True))
            terms.append(self._solve(nothing, zero, zero, pairs))
        # Only a further term would need these matrices.
        unused = BlockMatrix.zeros([], self._bits)
        return [one._replace(relative_change=unused) for one in terms]

    def reach(self, direction: EmbeddedDirection) -> float:
        """The step to the boundary, or 100 if that is less."""
        least = self._newton.least_eigenvalues(direction.change)
        return float(
            -1 / min(*least, direction.tau, direction.kappa / self._kappa, Fraction(-1, 100))
        )

    def landing(self, steps: Iterable[tuple[Fraction, EmbeddedDirection]]) -> Landing | None:
        """After these lengths along these directions. None if that is outside the cone."""
        steps = list(steps)
        tau = 1 + sum(length * one.tau for length, one in steps)
        kappa = self._kappa + sum(length * one.kappa for length, one in steps)
        if tau <= 0 or kappa <= 0:
            return None
        point = self._newton.iterate.point
        for length, one in steps:
            point = point.plus(length, one.change)
        shrink = truncated(Fraction(1) / tau, self._bits - 1)
        point = Point(*(part.times(shrink) for part in point))
        if (factors := factors_of(point, self._comm)) is None:
            return None
        return Landing(point, truncated(kappa * shrink, self._bits), factors)

    def centrality(self, landing: Landing) -> float:
        """The digits to which the eigenvalues of XY agree with μ, in the Euclidean norm."""
        (_, X, _, Y), kappa, factors = landing
        mu = (self._comm.total(X.dot(Y)) + kappa) / (self._newton.operator.order + 1)
        scaled = gram(product(factors.X, factors.Y, transpose_a=True))
        off = scaled - BlockMatrix.identity(scaled.shapes, self._bits, mu)
        return self._digits((self._comm.total(off.dot(off)) + (kappa - mu) ** 2) / mu**2)

    def accuracy(self, direction: EmbeddedDirection, level: int | None = None) -> float:
        """The digits of a direction that are right, in the norm in which X and Y are 1.

        All other equations hold by construction, so every error shows in that of the true ⟨A, dY⟩.
        With a `level`, that error also counts beside the residual, or what b would leave by then.
        """
        operator, residuals = self._newton.operator, self._newton.iterate.residuals
        goal = operator.rhs.times(direction.tau).plus(direction.weight, residuals.dual)
        missed = dual_remainder(operator, goal, direction.change)
        dx, _ = self._newton.schur.solve(missed, residuals.free.times(0))
        square = abs(self._comm.total(dx.dot(missed))) / self.mu
        if level is not None:
            sizes = (one.max_abs() for one in (missed, residuals.dual, operator.rhs))
            error, residual, rhs = self._comm.maxima(*sizes)
            if size := max(residual, rhs / 10**level):
                square = max(square, (error / size) ** 2)
        return self._digits(square)

    def _digits(self, square: Fraction) -> float:
        return -decades(max(square, Fraction(1, 4**self._bits))) / 2

    def _solve(
        self,
        h: BlockMatrix,
        h_kappa: Fraction,
        weight: Fraction,
        pairs: list[tuple[EmbeddedDirection, EmbeddedDirection]],
    ) -> EmbeddedDirection:
        """The products dY·dX and dτ·dκ of the `pairs` go to the right side."""
        newton, residual = self._newton, self._newton.iterate.residuals.matrix
        for left, right in pairs:
            h = minus_product(h, left.change.Y, right.relative_change)
            h_kappa -= left.tau * right.kappa
        if pairs:
            h = h.symmetric_part()
        is_known = h is self._minus_y
        pairings = self._inner_of_y.times(-1) if is_known else newton.matrices.maps.inner(h)
        dx, dy, gain = self._multipliers(h, pairings, weight)
        tau = truncated((h_kappa - gain) / self._slope, self._bits)
        dx, dy = dx.plus(tau, self._along_tau[0]), dy.plus(tau, self._along_tau[1])
        matrix = newton.operator.objective.times(-tau)
        if weight:
            matrix = matrix.plus(weight, residual)
        kappa = truncated(h_kappa - self._kappa * tau, self._bits)
        return EmbeddedDirection(*newton.completed(dx, dy, matrix, h), tau, kappa, weight)

    def _multipliers(
        self, h: BlockMatrix, pairings: BlockMatrix, weight: Fraction
    ) -> tuple[BlockMatrix, BlockMatrix, Fraction]:
        """dx and dy of N(H, weight), given ⟨A, H⟩; and the dκ that goes with them."""
        free = self._newton.iterate.residuals.free
        dx, dy = self._newton.schur.solve(pairings.plus(-weight, self._load), free.times(weight))
        own = self._comm.total(dx.dot(self._pull) - self._slack.dot(h))
        return dx, dy, own + dy.dot(free) + weight * self._mismatch
