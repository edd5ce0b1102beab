"""The points at which a block was sampled."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import prod
from operator import mul

from flint import arb

from ...sdpa_io.sdp.pmp_info import SampledBlock
from ..polynomial.prefactors import DampedRational
from ..polynomial.reals import to_reals


class Samples:
    """With the reduced prefactor χ and its scalings, at python-flint's current precision."""

    def __init__(self, block: SampledBlock) -> None:
        """Raises ValueError."""
        self.dim = block.dim
        self.points = points = to_reals(block.info.sample_points)
        self.scalings = to_reals(block.info.reduced_sample_scalings)
        self.prefactor = DampedRational.of(block.info.reduced_prefactor)
        if len({point.man_exp() for point in points}) < len(points):
            raise ValueError("two sample points are equal")
        if not all(scaling > 0 for scaling in self.scalings):
            raise ValueError("a sample scaling is not positive")
        if not (self.prefactor.base > 0 and self.prefactor.constant != 0):
            raise ValueError("the prefactor's base is not positive, or its constant is 0")
        self._denominators = [
            prod((point - other for other in points if other is not point), start=arb(1))
            for point in points
        ]

    def by_entry(self, vector: Sequence[arb]) -> list[Sequence[arb]]:
        """A vector over the constraints, as the samples of each entry of the packed matrix."""
        count = len(self.points)
        return [vector[start : start + count] for start in range(0, len(vector), count)]

    def lagrange(self, point: arb) -> list[arb]:
        """The values of the Lagrange polynomials, also at a sample point."""
        distances = [point - one for one in self.points]
        before = accumulate(distances[:-1], mul, initial=arb(1))
        after = reversed(list(accumulate(distances[:0:-1], mul, initial=arb(1))))
        return [a * b / c for a, b, c in zip(before, after, self._denominators, strict=True)]

    def prefactor_at(self, point: arb) -> arb:
        return value_at(self.prefactor, point)


def value_at(prefactor: DampedRational, point: arb) -> arb:
    """Unlike the samples of χ, this does not keep away from poles."""
    distances = (point - pole for pole in prefactor.poles)
    return prefactor.constant * prefactor.base**point / prod(distances, start=arb(1))


def shown(number: arb) -> str:
    return number.mid().str(6, radius=False)
