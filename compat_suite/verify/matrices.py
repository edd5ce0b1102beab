"""The matrices F₀ … F_m of SDPA data, as linear maps on balls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

from flint import arb

from ...sdpa_io import SdpaData
from ...sdpa_io.dense import dense_length
from .balls import balls, total
from .definiteness import Blocks


def places(data: SdpaData) -> Iterator[tuple[int, int, int]]:
    """For each entry its matrix, and its two places among the values of `Blocks`."""
    sizes = data.block_sizes
    starts = list(accumulate((dense_length([size]) for size in sizes), initial=0))
    for matrix, block, row, column in zip(*data.entries.indices, strict=True):
        start, width = starts[block - 1] - 1, max(sizes[block - 1], 0)
        yield matrix, start + (row - 1) * width + column, start + (column - 1) * width + row


class Matrices:
    def __init__(self, data: SdpaData) -> None:
        self._data, self._values = data, balls(data.entries.values.texts())

    def _entries(self) -> Iterator[tuple[tuple[int, int, int], arb]]:
        return zip(places(self._data), self._values, strict=True)

    def constant_entries(self) -> list[arb]:
        return [value for (k, *both), value in self._entries() if k == 0 for _ in set(both)]

    def slack(self, x: Sequence[arb]) -> Blocks:
        """Σ xₖFₖ − F₀."""
        return self._sum([arb(-1), *x])

    def combination(self, x: Sequence[arb]) -> Blocks:
        """Σ xₖFₖ."""
        return self._sum([arb(0), *x])

    def _sum(self, weights: Sequence[arb]) -> Blocks:
        sums = [arb(0)] * dense_length(self._data.block_sizes)
        for (matrix, place, mirror), value in self._entries():
            sums[place] = sums[mirror] = sums[place] + weights[matrix] * value
        return Blocks(self._data.block_sizes, sums)

    def inner_products(self, symmetric: Sequence[arb]) -> list[arb]:
        terms: list[list[arb]] = [[] for _ in range(len(self._data.objective) + 1)]
        for (matrix, place, mirror), value in self._entries():
            term = value * symmetric[place]
            terms[matrix].append(term if place == mirror else 2 * term)
        return list(map(total, terms))
