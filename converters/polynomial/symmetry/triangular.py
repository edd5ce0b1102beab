"""The squares of one representation of a reflection group, with half of their entries zero.

The generators f₁, f₂, … enter a sum of squares only through Π = (⟨fₖ, fₗ⟩). With Π = LDLᵀ at each
sample, square j has the weight Dⱼ, and its vector is zero in the rows of the generators before j.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import getitem

from flint import fmpq

from ....solver.numbers import exact
from ....solver.origins import SAMPLES, Origin
from ..modelling.symmetry_hook import SquareBlock
from ..polynomials import Polynomial
from ..sampled import Coefficient, SampledPolynomial, SampleSet
from .adapted import Copy


class TriangularSquares:
    """`multipliers` are the invariants that multiply the generators, in order of degree.

    `origin` gives the generators at any precision.
    """

    def __init__(
        self,
        generators: Sequence[Copy],
        origin: Origin,
        weights: Sequence[fmpq],
        multipliers: Sequence[SampledPolynomial],
        samples: SampleSet,
    ) -> None:
        self._degrees = degrees = [one.degree for one in generators]
        factors = _sampled_factors(generators, samples, origin, weights)
        self._multipliers = multipliers
        self._pivots = [factors[j, j] for j in range(len(degrees))]
        # The blocks of all degrees share these objects, which are then converted once.
        self._columns: dict[tuple[int, int], Sequence[Coefficient]] = {}
        for j in range(len(degrees)):
            for k in range(len(degrees)):
                if k > j:
                    self._columns[k, j] = [w * factors[k, j] for w in multipliers]
                else:
                    zeros = [Polynomial(0)] * len(multipliers)
                    self._columns[k, j] = multipliers if k == j else zeros

    def block(self, half: int) -> SquareBlock:
        """For squares of polynomials of at most this degree."""
        rows = [
            (k, at)
            for k, degree in enumerate(self._degrees)
            for at, w in enumerate(self._multipliers)
            if degree + w.degree <= half
        ]
        used = sorted({k for k, _ in rows})
        return [(self._pivots[j], [self._columns[k, j][at] for k, at in rows]) for j in used]


def _sampled_factors(
    generators: Sequence[Copy], samples: SampleSet, origin: Origin, weights: Sequence[fmpq]
) -> dict[tuple[int, int], SampledPolynomial]:
    """L below the diagonal, and D on it."""
    parts = [[f.over(samples.names) for f in one.components] for one in generators]
    factors = []
    for point in samples:
        at = [fmpq(x.numerator, x.denominator) for x in point]
        factors.append(_factorised([[f(*at) for f in row] for row in parts], weights))
    # The exact factors are much longer than their rounded values, so they are not kept.
    whole = Origin(partial(_sampled_factors, origin=origin, weights=weights), origin, SAMPLES)

    def sampled(k: int, j: int) -> SampledPolynomial:
        high, low = generators[k].degree, generators[j].degree
        values, own = (exact(one[k][j]) for one in factors), Origin(getitem, whole, (k, j))
        return SampledPolynomial(samples, values, 2 * low if k == j else high - low, origin=own)

    return {(k, j): sampled(k, j) for k in range(len(generators)) for j in range(k + 1)}


def _factorised(rows: list[list[fmpq]], weights: Sequence[fmpq]) -> list[list[fmpq]]:
    """Exact Gram-Schmidt: each row's entries of L, and then its D."""

    def inner(a: Sequence[fmpq], b: Sequence[fmpq]) -> fmpq:
        return sum((w * x * y for w, x, y in zip(weights, a, b, strict=True)), fmpq(0))

    found: list[list[fmpq]] = []
    for k in range(len(rows)):
        line = []
        for j in range(k):
            share = inner(rows[k], rows[j]) / found[j][j] if found[j][j] else fmpq(0)
            rows[k] = [x - share * y for x, y in zip(rows[k], rows[j], strict=True)]
            line.append(share)
        found.append([*line, inner(rows[k], rows[k])])
    return found
