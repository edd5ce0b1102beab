"""The bound of de Laat, Oliveira and Vallentin on packings of spheres of two sizes.

Let f be a radial function to symmetric 2 × 2 matrices, and Wᵣₛ = √(volumeᵣ·volumeₛ). If f̂ ⪰ 0
everywhere, f̂(0) ⪰ W, and fᵣₛ ≤ 0 from the distance Rᵣ + Rₛ on, no density exceeds max fᵣᵣ(0).

With x = 2π|v|² and the Laguerre parameter n/2 − 1, the function Lₖ(x)·e^(−x/2) is (−1)ᵏ times its
Fourier transform. So we write f̂ = Σ Bₖ·Lₖ(x)·e^(−x/2), and f has the coefficients (−1)ᵏBₖ.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import log
from typing import Any

from ....solver.numbers import Number, exact
from ....solver.precision import DEFAULT_PRECISION
from ....solver.rules.sdpa import SdpaRules
from ..bases import laguerre_basis
from ..constants import pi, sqrt
from ..modelling.model import Model
from ..points import laguerre_points
from ..polynomials import at_least, variables
from ..sampled import SampledPolynomial, SampleSet

_SIZES = range(2)


def model(
    dimension: int,
    ratio: Number,
    degree: int,
    scale: Number = 1,
    precision: int = DEFAULT_PRECISION,
    *,
    provable: bool = False,
) -> Model:
    """For the radii scale·ratio and scale, and polynomials of at most this degree in x.

    SDPA's rules need each sample scaled by a factor, which is no polynomial. A `provable` model
    has no such factors, and keeps π and the roots exact.
    """
    radii = [exact(scale) * exact(ratio), exact(scale)]
    if min(radii) <= 0:
        raise ValueError(f"the ratio and the scale must be positive, found {ratio} and {scale}")
    # At an even degree the signs of f and f̂ force the leading terms to vanish.
    degree = (at_least(1, "the degree", degree) - 1) | 1
    alpha = Fraction(at_least(1, "the dimension", dimension), 2) - 1
    program, rounding = Model(precision), None if provable else precision
    bound = program.free("bound")
    coefficients = [program.symmetric(f"B{k}", 2) for k in range(degree + 1)]

    def f_hat(r: int, s: int, basis: Sequence[Any]) -> Any:
        return sum(B[r, s] * one for B, one in zip(coefficients, basis, strict=True))

    def f(r: int, s: int, basis: Sequence[Any]) -> Any:
        return f_hat(r, s, [-one if k % 2 else one for k, one in enumerate(basis)])

    [x] = variables("x")

    def half_line(start: Fraction) -> tuple[list[Any], list[Any]]:
        """The bases of f and of the squares, sampled on x ≥ start."""
        samples = SampleSet(x, laguerre_points(degree, start=start), precision)
        [sampled] = samples.evaluate([x])
        squares = laguerre_basis(degree // 2, 0, (sampled - start) / 2)
        if provable:
            return laguerre_basis(degree, alpha, sampled), squares
        # Any positive factors would do. These, near e^(−x/4), keep all values near 1.
        halvings = (round(float(point) / log(16)) for [point] in samples)
        damping = SampledPolynomial(samples, (Fraction(1, 1 << k) for k in halvings), 0)
        return (
            [one * damping**2 for one in laguerre_basis(degree, alpha, sampled)],
            [one * damping / damping.values[0] for one in squares],
        )

    basis, squares = half_line(Fraction(0))
    matrix = [[f_hat(r, s, basis) for s in _SIZES] for r in _SIZES]
    program.constrain_nonnegative(matrix, on=x, basis=squares)
    for r, s in [(0, 0), (0, 1), (1, 1)]:
        contact = 2 * pi(rounding) * (radii[r] + radii[s]) ** 2
        basis, squares = half_line(Fraction(contact))
        program.constrain_nonnegative(-f(r, s, basis), on=x - contact, basis=squares)

    at_zero = laguerre_basis(degree, alpha, 0)
    volumes = [_ball_volume(dimension, radius, rounding) for radius in radii]
    roots = [sqrt(volume, rounding) for volume in volumes]
    program.constrain_nonnegative(
        [[f_hat(r, s, at_zero) - roots[r] * roots[s] for s in _SIZES] for r in _SIZES]
    )
    for r in _SIZES:
        program.constrain_nonnegative(bound - f(r, r, at_zero))
    program.minimise(bound)
    return program


def defaults(
    dimension: int, ratio: Number, degree: int, scale: Number = 1
) -> tuple[int, SdpaRules]:
    """The precision and the parameters that SDPA's rules need. Our own method needs none."""
    # The multipliers count neighbours, and so grow exponentially with the dimension.
    start = 10 ** (4 + dimension // 2)
    precision = max(DEFAULT_PRECISION, 160 + 3 * dimension + degree)
    return precision, SdpaRules(start_scale=start, lower_bound=None, upper_bound=None)


def _ball_volume(dimension: int, radius: Fraction, precision: int | None) -> Fraction:
    volume = 2 * radius if dimension % 2 else Fraction(1)
    for n in range(2 + dimension % 2, dimension + 1, 2):
        volume *= 2 * pi(precision) * radius**2 / n
    return volume
