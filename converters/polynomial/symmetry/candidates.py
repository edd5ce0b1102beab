"""Points to choose samples among, and a basis of invariants that is well conditioned on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import frexp, prod
from operator import add, mul
from random import Random
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..bases import chebyshev_basis, graded_exponents
from ..modelling.no_symmetry import Box, extent
from ..points import chebyshev_points
from ..polynomials import Polynomial

Doubles: TypeAlias = NDArray[np.float64]

_PROBES = 4000
_ENOUGH_PROBES = 20
_LARGEST_GRID = 200_000
_SURPLUS = 8  # candidates for each sample


def bounding_box(names: Sequence[str], on: Sequence[Polynomial], elements: Doubles) -> Box:
    """Roughly that of S(on) and its images. Any box gives the same optimum."""
    low, high = np.array([extent(name, on) for name in names], float).T
    probes = low + (high - low) * _uniform(_PROBES, len(names))
    inside = np.ones(_PROBES, bool)
    for g in on:
        terms = Polynomial(g.over(names)).terms()
        inside &= sum(float(c) * np.prod(probes**powers, axis=1) for powers, c in terms) >= 0
    if inside.sum() >= _ENOUGH_PROBES:
        probes = probes[inside]
    ends = np.array([[(x := probes @ one.T).min(axis=0), x.max(axis=0)] for one in elements])
    box = []
    for least, most in zip(ends[:, 0].min(axis=0), ends[:, 1].max(axis=0), strict=True):
        unit = Fraction(2) ** (frexp(most - least)[1] - 5)
        box.append((round(Fraction(least) / unit) * unit, round(Fraction(most) / unit) * unit))
    return box


def candidate_points(
    box: Box, degree: int, elements: Doubles, needed: int
) -> list[tuple[Fraction, ...]]:
    """One point of each orbit in a Chebyshev grid; if those are too many, scattered points."""
    if (degree + 1) ** len(box) <= _LARGEST_GRID:
        grid = chebyshev_points(degree, *box)
        points = np.array(grid, float)
        # The largest value of a generic linear function on an orbit tells it from the others.
        generic = _uniform(2, len(box)) / abs(points).max(initial=1e-300)
        keys = reduce(np.maximum, (points @ (generic @ one).T for one in elements))
        _, kept = np.unique(np.floor(keys * 2**24 + 0.318309), axis=0, return_index=True)
        if len(kept) <= _SURPLUS * needed:
            return [grid[at] for at in sorted(kept)]
    parts = np.rint(2**30 * np.sin(np.pi / 2 * _uniform(_SURPLUS * needed, len(box))) ** 2)
    return [
        tuple(low + (high - low) * int(k) / 2**30 for (low, high), k in zip(box, row, strict=True))
        for row in parts
    ]


def permutes_axes(elements: Doubles) -> bool:
    """Whether each element is a permutation matrix, up to signs."""
    return bool(np.isin(elements, [-1, 0, 1]).all() and (abs(elements).sum(axis=2) == 1).all())


def chebyshev_orbit_sums(box: Box, degree: int, elements: Doubles, *variables: Any) -> list[Any]:
    """The invariants of a group that permutes the axes: it moves Tᵢ(x)Tⱼ(y)⋯ as it does xⁱyʲ⋯."""
    tables = [
        chebyshev_basis(degree, (x * 2 - (low + high)) / (high - low))
        for x, (low, high) in zip(variables, box, strict=True)
    ]
    sources = abs(elements).argmax(axis=1).tolist()
    signs = elements.sum(axis=2).astype(int).tolist()
    leading: dict[tuple[int, ...], Any] = {}

    def monomial(powers: tuple[int, ...]) -> Any:
        """The product of all factors but the last recurs for each power of that."""
        head, last = powers[:-1], tables[-1][powers[-1]]
        if head and head not in leading:
            leading[head] = reduce(mul, map(list.__getitem__, tables, head))
        return leading[head] * last if head else last

    sums = []
    for powers in graded_exponents(degree, [1] * len(box)):
        orbit: Counter[tuple[int, ...]] = Counter()
        for source, sign in zip(sources, signs, strict=True):
            orbit[tuple(powers[at] for at in source)] += prod(map(pow, sign, powers))
        if powers == max(orbit) and orbit[powers]:
            terms = (monomial(image) * (count // orbit[powers]) for image, count in orbit.items())
            sums.append(reduce(add, terms))
    return sums


def _uniform(count: int, dimension: int) -> Doubles:
    """The same numbers in [0, 1) on every run."""
    random = Random(0)
    return np.array([[random.random() for _ in range(dimension)] for _ in range(count)])
