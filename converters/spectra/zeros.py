"""Where the matrix polynomial P(t) with the samples c − By is singular, by SDPB 3.1's test.

An interior point is singular nowhere. So a zero is a minimum of det P, or the end t = 0, at which
χᵐ·det P is smaller than on the way to the next minima by the factor `threshold`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import prod
from typing import cast

from flint import acb, arb, arb_mat, arb_poly, ctx, fmpz_poly

from .samples import Samples, shown
from .symmetric import eigenpairs, unpacked

# Finding roots gets slow with the range of the coefficients. Sampled data stay far below this.
_MAX_RANGE = 16  # times the working precision


def find_zeros(
    samples: Samples,
    slacks: Sequence[arb],
    threshold: arb,
    max_zero: arb,
    noise: arb,
    warn: Callable[[str], None],
) -> list[arb]:
    """`noise` is the relative rounding error of the slacks. Raises ValueError."""
    if len(samples.points) == 1:
        return _of_constant(unpacked(slacks, samples.dim), threshold)
    matrix = _MatrixPolynomial(samples, slacks, noise)
    candidates = [arb(0)]
    for minimum in _minima(matrix.determinant()):
        if max_zero > 0 and minimum > max_zero:
            warn(f"the minimum at {shown(minimum)} is above the largest zero asked for")
        elif matrix.is_noise_beyond(minimum):  # as where the degree is less than it could be
            warn(f"the minimum at {shown(minimum)} is ignored, as rounding errors can make it")
        else:
            candidates.append(minimum)
    return _deep_ones(candidates, matrix, samples, threshold)


def _of_constant(matrix: list[list[arb]], threshold: arb) -> list[arb]:
    least, _ = eigenpairs(matrix)[0]
    if least <= -threshold:
        raise ValueError(f"c - By has the eigenvalue {shown(least)}, so y is not feasible")
    return [arb(0)] if least < threshold else []


class _MatrixPolynomial:
    def __init__(self, samples: Samples, slacks: Sequence[arb], noise: arb) -> None:
        self._samples, self._noise = samples, noise
        self._values = [
            [value / scaling for value, scaling in zip(entry, samples.scalings, strict=True)]
            for entry in samples.by_entry(slacks)
        ]

    def determinant(self) -> fmpz_poly:
        """Up to a positive factor."""
        points = self._samples.points
        entries = [arb_poly.interpolate(points, one, "newton") for one in self._values]
        determinant = _determinant(unpacked(_as_integers(entries), self._samples.dim))
        if determinant.is_zero() or all(map(self.is_noise_beyond, points)):
            raise ValueError("c - By is singular everywhere, so no zero is isolated")
        return determinant

    def determinant_at(self, point: arb, noise: arb | int = 0) -> arb:
        weights, wobble = self._samples.lagrange(point), arb(1, noise)
        entries = [
            sum((w * value * wobble for w, value in zip(weights, one, strict=True)), arb(0))
            for one in self._values
        ]
        return arb_mat(unpacked(entries, self._samples.dim)).det()

    def is_noise_beyond(self, point: arb) -> bool:
        """At two places, since a true zero may lie at one."""
        places = ((point * factor).mid() for factor in (arb(2).sqrt(), arb.pi()))
        return all(self.determinant_at(one, self._noise).contains(0) for one in places)


def _as_integers(polynomials: Sequence[arb_poly]) -> list[fmpz_poly]:
    """The midpoints, all times one power of two."""
    dyadics = [[one.mid().man_exp() for one in polynomial.coeffs()] for polynomial in polynomials]
    exponents = [int(exponent) for row in dyadics for mantissa, exponent in row if mantissa]
    least = min(exponents, default=0)
    if max(exponents, default=0) - least > _MAX_RANGE * ctx.prec:
        raise ValueError("the polynomial's coefficients differ too much in size for this precision")
    return [fmpz_poly([m and m << int(e) - least for m, e in row]) for row in dyadics]


def _determinant(rows: list[list[fmpz_poly]]) -> fmpz_poly:
    """By Bareiss's elimination, in which every division is exact."""
    previous = fmpz_poly([1])
    while len(rows) > 1:
        at = next((at for at, row in enumerate(rows) if not row[0].is_zero()), None)
        if at is None:
            return fmpz_poly()
        pivot, *top = [(-1) ** at * one for one in rows.pop(at)]
        rows = [
            [(pivot * one - first * above) // previous for one, above in zip(row, top, strict=True)]
            for first, *row in rows
        ]
        previous = pivot
    return rows[0][0]


def _minima(polynomial: fmpz_poly) -> list[arb]:
    """The positive ones, ascending. Real roots are proved to be so, and come with their order."""
    slope = polynomial.derivative()
    if slope.degree() < 1:
        return []
    roots = cast("list[tuple[acb, int]]", slope.complex_roots())  # its stub omits the orders
    crossings = [
        root.real.mid()
        for root, order in roots
        if order % 2 and root.imag.is_zero() and root.real > 0
    ]
    # Minima and maxima alternate, and the last is a minimum if the polynomial rises after it.
    return sorted(sorted(crossings, reverse=True)[int(slope.leading_coefficient() < 0) :: 2])


def _deep_ones(
    candidates: list[arb], matrix: _MatrixPolynomial, samples: Samples, threshold: arb
) -> list[arb]:
    def damped(point: arb) -> arb:
        return samples.prefactor_at(point) ** samples.dim * matrix.determinant_at(point)

    probes = [2 * a * b / (a + b) if a > 0 else b / 2 for a, b in pairwise(candidates)]
    heights = list(map(damped, probes or [next(one for one in samples.points if one != 0)]))
    zeros = []
    for at, candidate in enumerate(candidates):
        if candidate in samples.prefactor.poles:  # χ is infinite
            continue
        ratios = [damped(candidate) / height for height in heights[max(at - 1, 0) : at + 1]]
        depth = prod(ratios, start=arb(1)).mid()
        if not all(one.is_finite() for one in ratios):
            raise ValueError(f"the depth of the minimum at {shown(candidate)} is not defined")
        if depth < (threshold ** len(ratios)).mid():
            zeros.append(candidate)
    return zeros
