"""Sample points on t ≥ 0 that suit a damped rational prefactor, as SDPB 3.1 chooses them.

With λ = −ln(base) and σₚ = √(−p/(w − p)) for each pole p, the points lie in [0, w], where
Σ(1 − σₚ) + λw/2 is their number. Point k is w·sin²(θ/2) for the θ at which

    phase(θ) = Σ [2·arctan(tan(θ/2)/σₚ) − σₚθ] + (λw/2)(θ + sin θ)

equals π(k + ½). Both equations are increasing and concave, so that Newton's method converges
from any start to the left of the root.
"""

from __future__ import annotations

import math

from flint import acb, acb_poly, arb, ctx

from ...solver.arithmetic.flint_precision import flint_precision
from .prefactors import DampedRational

_NEAR_ZERO = "1e-10"
_LEAST_ANGLE = 1e-100
_DOUBLE_BITS = 36  # that a root found in doubles is sure to have


def half_line_points(prefactor: DampedRational, count: int) -> list[arb]:
    """Rising points, at python-flint's current precision. Raises ValueError."""
    if count == 1:
        return [arb(0)]
    if not 0 < prefactor.base < 1:
        raise ValueError("default sample points need a prefactor whose base is between 0 and 1")
    if any(pole > 0 for pole in prefactor.poles):
        raise ValueError("default sample points need a prefactor without positive poles")
    decay = -prefactor.base.log().mid()
    width = _width(prefactor.poles, decay, count)
    phase = _Phase(_sigmas(prefactor.poles, width), decay * width / 2)
    # Each pole at zero draws a point to itself. Those are spread evenly below the next one.
    drawn = min(count, sum(not abs(pole) > arb(_NEAR_ZERO) for pole in prefactor.poles))
    points, angle = [], _LEAST_ANGLE
    for index in range(drawn, count):
        angle = phase.rough_root(index, angle)
        points.append((width * (phase.refined_root(index, angle) / 2).sin() ** 2).mid())
    following = points[0] if points else width
    return [(following * index / drawn).mid() for index in range(drawn)] + points


def _sigmas(poles: list[arb], width: arb) -> list[arb]:
    return [(pole / (pole - width)).sqrt().mid() for pole in poles]


def _width(poles: list[arb], decay: arb, count: int) -> arb:
    def newton_step(width: arb) -> arb:
        shortfall, slope = count - decay * width / 2, decay / 2
        for pole, sigma in zip(poles, _sigmas(poles, width), strict=True):
            shortfall -= 1 - sigma
            slope += sigma / (2 * (width - pole))
        return (shortfall / slope).mid()

    width = arb(_NEAR_ZERO).mid()
    if sum(pole.is_zero() for pole in poles) >= count:
        return width  # the equation has no root
    while newton_step(width) < 0:
        width = (width / 2**32).mid()
    while True:
        step = newton_step(width)
        width = (width + step).mid()
        if not step * 2 ** (ctx.prec // 2) > width:
            return width


class _Phase:
    def __init__(self, sigmas: list[arb], damping: arb) -> None:
        self._damping, self._linear = damping, damping - sum(sigmas)
        self._rough = [float(sigma) for sigma in sigmas], float(damping)
        # The sum of the arctangents is the argument of Π(σₚ + i·tan(θ/2)), up to whole turns.
        # Evaluating that as a polynomial can cancel half a bit for each pole.
        self._guard_bits = len(sigmas) + 16
        with flint_precision(ctx.prec + self._guard_bits):
            self._product = acb_poly.from_roots([-acb(sigma) for sigma in sigmas])
            self._derivative = self._product.derivative()

    def rough_root(self, index: int, angle: float) -> float:
        """The root in doubles, from a start to its left."""
        sigmas, damping = self._rough
        start = angle
        while True:
            sine, cosine = math.sin(angle / 2), math.cos(angle / 2)
            value, slope = damping * (angle + math.sin(angle)), 2 * damping * cosine**2
            for sigma in sigmas:
                value += 2 * math.atan2(sine, sigma * cosine) - sigma * angle
                slope += sigma / (sine**2 + (sigma * cosine) ** 2) - sigma
            step = (math.pi * (index + 0.5) - value) / slope if slope > 0 else 0.0
            if step < 1e-13 * angle:
                break
            angle += step
        if angle == start:
            raise ValueError("the prefactor's scales are too far apart for default sample points")
        return angle

    def refined_root(self, index: int, rough: float) -> arb:
        """Each step doubles the correct bits, and runs at no more precision than that."""
        precisions = [ctx.prec]
        while precisions[-1] > 2 * _DOUBLE_BITS:
            precisions.append(precisions[-1] // 2 + 4)
        angle = arb(rough)
        for bits in reversed(precisions):
            with flint_precision(bits + self._guard_bits):
                angle = (angle - self._newton_step(index, angle)).mid()
        return angle

    def _newton_step(self, index: int, angle: arb) -> arb:
        sine, cosine = angle.sin_cos()
        tangent = acb(0, (sine / (1 + cosine)).mid())
        product = self._product(tangent).mid()
        excess = 2 * product.arg() + self._linear * angle + self._damping * sine
        excess -= arb.pi() * (index + 0.5)
        excess -= arb.pi() * 4 * round(float(excess) / (4 * math.pi))
        slope = (self._derivative(tangent) / product).real * 2 / (1 + cosine)
        return excess / (slope + self._linear + self._damping * cosine)
