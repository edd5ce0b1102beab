"""The ranks and factors of one block's constraint matrices, within the rounding of their digits."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction

from ..records import NamedTuple
from . import _native
from .constraints import RoundedEntries
from .matrix import WORD_BITS, BlockMatrix, words_for
from .numerals import Numerals

# The kernels work with one word more.
MAX_BITS = WORD_BITS * (_native.MAX_WORDS - 1)


class Outline(NamedTuple):
    """Where a matrix has entries. Those of one triangle are counted."""

    constraint: int
    rows: int
    entries: int
    shafts: int  # a few long rows, as in an arrow
    uncovered: int  # the entries outside those rows and their columns
    least_rank: int


class LowRankFactors(NamedTuple):
    """Terms and vectors as in a `Block`, and its entries that belong to the other matrices."""

    owners: array[int]
    terms: RoundedEntries
    vectors: RoundedEntries
    plain: array[int]
    deviation: Fraction


class FactorFinder:
    """Matrices are numbered like `outlines`, which has those with entries, by rising constraint."""

    def __init__(
        self,
        size: int,
        owners: array[int],
        rows: array[int],
        columns: array[int],
        values: Numerals,
        bits: int,
    ) -> None:
        words = words_for(bits)
        self._native = _native.FactorFinder(size, owners, rows, columns, values.native, words)
        self.outlines = list(map(Outline._make, self._native.outlines()))

    def has_repeats(self) -> bool:
        """Whether a matrix has two entries at one place. The methods below need that none has."""
        return self._native.has_repeats()

    def find_ranks(self, limits: Sequence[int]) -> list[int | None]:
        """The rank of each matrix, or None if it is above its limit. A limit of 0 skips it."""
        return [None if rank < 0 else rank for rank in self._native.find_ranks(limits)]

    def factors(self, low_rank: Sequence[int], arrows: Sequence[int]) -> LowRankFactors:
        """Factor matrices that the latest `find_ranks` gave a positive rank, and arrows."""
        owners, terms, vectors, plain, deviation = self._native.factors(low_rank, arrows)
        return LowRankFactors(
            owners, _wrapped(terms), _wrapped(vectors), plain, BlockMatrix(deviation)[0]
        )


def _wrapped(entries: tuple[array[int], array[int], _native.Blocks]) -> RoundedEntries:
    rows, columns, values = entries
    return RoundedEntries(rows, columns, BlockMatrix(values))
