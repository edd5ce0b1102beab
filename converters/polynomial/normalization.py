"""The equation n·z = 1, which removes one variable: y is z without the entry of the largest nᵢ."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction

from ...solver.arithmetic.linalg import minus_product
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals

_NOISE_BITS = 32


def eliminated_index(normalization: Sequence[Fraction]) -> int:
    return max(range(len(normalization)), key=lambda index: abs(normalization[index]))


def z_from_y(y: Sequence[Fraction], normalization: Numerals | None) -> list[Fraction]:
    """The polynomial program's variables, exactly, from those of its SDP."""
    if normalization is None:
        return [Fraction(1), *y]
    others = list(normalization)
    index = eliminated_index(others)
    largest = others.pop(index)
    rest = 1 - sum(weight * value for weight, value in zip(others, y, strict=True))
    return [*y[:index], rest / largest, *y[index:]]


class Elimination:
    """Writes u·z as u₀′ + u′·y."""

    def __init__(self, normalization: Numerals | None, size: int, bits: int) -> None:
        weights = [Fraction(1)] + [Fraction(0)] * (size - 1)
        if normalization is not None:
            weights = list(normalization)
        self.index = eliminated_index(weights)
        self.others = [index for index in range(size) if index != self.index]
        self._largest = weights.pop(self.index)
        self.only_reorders = self._largest == 1 and not any(weights)
        ratios = [weight / self._largest for weight in weights]
        self._ratios = BlockMatrix.from_fractions([Shape(size - 1, 1)], ratios, bits)

    def split(self, vectors: BlockMatrix) -> tuple[BlockMatrix, BlockMatrix]:
        """For a matrix whose columns are vectors u: the row of the u₀′, and the columns u′."""
        width = vectors.shapes[0].columns
        start, stop = self.index * width, (self.index + 1) * width
        row = vectors.take(range(start, stop)).reshaped([Shape(1, width)])
        shapes = [Shape(len(self.others), width)]
        rest = vectors.take([*range(start), *range(stop, len(vectors))]).reshaped(shapes)
        if self.only_reorders:
            return row, rest
        reduced = minus_product(rest, self._ratios, row)
        return row.times(1 / self._largest), _without_noise(reduced, rest)


def _without_noise(differences: BlockMatrix, minuends: BlockMatrix) -> BlockMatrix:
    """Terms that cancel must give 0: else a variable that drops out would seem to remain."""
    limit = differences.bits - _NOISE_BITS
    sizes = zip(minuends.exponents(), differences.exponents(), strict=True)
    kept = array("q", (place for place, (old, new) in enumerate(sizes) if old - new < limit))
    return BlockMatrix.scattered(differences.shapes, kept, differences.take(kept))
