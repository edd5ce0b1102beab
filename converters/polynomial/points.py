"""Classical sets of sample points, as tuples of fractions.

Each set is unisolvent for the polynomials of at most the given degree. Any nearby points would do
as well, so irrational ones are rounded to short numbers, which are then exact at every precision.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import product

from ...solver.numbers import Number, exact
from .bases import graded_exponents

_GRID = 1 << 32


def chebyshev_points(degree: int, *intervals: tuple[Number, Number]) -> list[tuple[Fraction, ...]]:
    """The grid of `degree` + 1 zeros of a Chebyshev polynomial in each interval, or in [−1, 1]."""
    count = _count(degree)
    zeros = [_short(math.sin(math.pi * (2 * k - degree) / (2 * count))) for k in range(count)]
    axes = []
    for interval in intervals or [(-1, 1)]:
        low, high = map(exact, interval)
        if low >= high:
            raise ValueError(f"expected an interval of positive length, found [{low}, {high}]")
        axes.append([(low + high + (high - low) * zero) / 2 for zero in zeros])
    return list(product(*axes))


def laguerre_points(
    degree: int, *, start: Number = 0, decay: Number = 1
) -> list[tuple[Fraction, ...]]:
    """The `degree` + 1 points of Gauss's rule for the weight e^(−decay·x) on x ≥ start."""
    import numpy as np

    origin, rate = exact(start), exact(decay)
    if rate <= 0:
        raise ValueError(f"the decay must be positive, found {rate}")
    k = np.arange(_count(degree), dtype=float)
    zeros = np.linalg.eigvalsh(np.diag(2 * k + 1) + np.diag(k[1:], -1))
    return [(origin + _short(float(zero)) / rate,) for zero in zeros]


def simplex_points(degree: int, dimension: int) -> list[tuple[Fraction, ...]]:
    """The points x ≥ 0 with Σxᵢ ≤ 1 whose coordinates are multiples of 1/degree: a minimal set."""
    if dimension < 1:
        raise ValueError(f"the dimension must be positive, found {dimension}")
    parts = max(_count(degree) - 1, 1)
    lattice = graded_exponents(degree, [1] * dimension)
    return [tuple(Fraction(k, parts) for k in point) for point in lattice]


def _count(degree: int) -> int:
    if degree < 0:
        raise ValueError(f"the degree must not be negative, found {degree}")
    return degree + 1


def _short(value: float) -> Fraction:
    return Fraction(round(value * _GRID), _GRID)
