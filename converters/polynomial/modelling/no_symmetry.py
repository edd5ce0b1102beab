"""Sample sets and sums of squares for constraints without a symmetry."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import comb, cos, log, pi
from typing import Any, TypeAlias

from flint import fmpq_poly

from ....solver.numbers import exact
from ..bases import chebyshev_basis, graded_exponents, monomial_basis
from ..polynomials import Polynomial, variables
from ..sampled import Coefficient, SampleSet
from .symmetry_hook import SquareBlock
from .unisolvence import require_count, require_unisolvent

Box: TypeAlias = list[tuple[Fraction, Fraction]]


class NoSymmetry:
    """All polynomials in these variables. Without a `basis`, squares use Chebyshev polynomials."""

    def __init__(self, names: Sequence[str], basis: Sequence[Coefficient] | None = None) -> None:
        self._names, self._basis = names, basis
        self._variables = variables(names)

    def is_invariant(self, polynomial: Polynomial) -> bool:
        return True

    def invariants(self, degree: int) -> list[Polynomial]:
        return monomial_basis(degree, *self._variables)

    def samples(self, degree: int, on: Sequence[Polynomial], precision: int) -> SampleSet:
        """The corner of a grid whose indices add up to at most `degree`: it is unisolvent."""
        axes = grid_axes(self._names, degree, on)
        points = grid_points(axes, graded_exponents(degree, [1] * len(axes)))
        return SampleSet(self._variables, points, precision)

    def check_samples(self, samples: SampleSet, degree: int) -> None:
        space = f"the polynomials of degree {degree} in {', '.join(self._names)}"
        require_count(samples, self._dimension(degree), space)
        require_unisolvent(samples, self.invariants(degree), space)

    def squares(self, degree: int, samples: SampleSet) -> Sequence[SquareBlock]:
        half = degree // 2
        if self._basis is None:
            scaled = centred(self._variables, box_of(zip(*samples, strict=True)))
            return [[(1, chebyshev_basis(half, *samples.evaluate(scaled)))]]
        return [[(1, self.given_basis(half))]]

    def given_basis(self, half: int) -> list[Coefficient]:
        basis = [one for one in self._basis or () if one.degree <= half]
        if len(basis) != self._dimension(half):
            raise ValueError(
                f"the basis has {len(basis)} polynomials of degree at most {half}, "
                f"but the sums of squares need {self._dimension(half)}"
            )
        return basis

    def _dimension(self, degree: int) -> int:
        return comb(len(self._names) + degree, degree)


def grid_axes(names: Sequence[str], degree: int, on: Sequence[Polynomial]) -> list[list[Fraction]]:
    extents = (extent(name, on) for name in names)
    return [[low + (high - low) * node for node in _nodes(degree + 1)] for low, high in extents]


def grid_points(
    axes: Sequence[Sequence[Fraction]], places: Iterable[Sequence[int]]
) -> list[tuple[Fraction, ...]]:
    return [tuple(axis[at] for axis, at in zip(axes, place, strict=True)) for place in places]


def box_of(axes: Iterable[Sequence[Fraction]]) -> Box:
    return [(min(axis), max(axis)) for axis in axes]


def centred(coordinates: Sequence[Any], box: Box) -> list[Any]:
    """Each runs from −1 to 1 on the box."""
    pairs = zip(coordinates, box, strict=True)
    return [(2 * x - low - high) / (high - low or 1) for x, (low, high) in pairs]


@cache
def _nodes(count: int) -> list[Fraction]:
    """Chebyshev points of [0, 1], rounded, and each as far as can be from those before it."""
    scale = 1 << 8 + 2 * count.bit_length()
    angles = (pi * (k + 0.5) / count for k in range(count))
    distances = {round(scale * (1 + cos(angle)) / 2): 0.0 for angle in angles}
    chosen = []
    while distances:
        node = max(distances, key=distances.__getitem__)
        chosen.append(Fraction(node, scale))
        distances = {x: far + log(abs(x - node)) for x, far in distances.items() if x != node}
    return chosen


def extent(name: str, on: Sequence[Polynomial]) -> tuple[Fraction, Fraction]:
    """Roughly where S(on) lies along one axis: between the real roots of `on` there."""
    roots: set[Fraction] = set()
    rising = True
    for g in on:
        along = g(**{other: 0 for other in g.names if other != name})
        if along.degree:
            terms = along.over([name]).to_dict()
            univariate = fmpq_poly([terms.get((k,), 0) for k in range(along.degree + 1)])
            found: Any = univariate.numer().complex_roots()
            real = (root.real for root, _ in found if root.imag == 0)
            roots.update(_shortened(exact(root)) for root in real)
            rising = terms[along.degree,] > 0
    if len(roots) == 1:
        [root] = roots
        return (root, root + 2) if rising else (root - 2, root)
    return (min(roots), max(roots)) if roots else (Fraction(-1), Fraction(1))


def _shortened(value: Fraction) -> Fraction:
    """To about 24 bits, which keeps the coefficients of the basis short."""
    unit = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - 24)
    return round(value / unit) * unit
