"""The limit on the work of a search for bounds. It is counted, so it is the same on any machine."""

from __future__ import annotations

import math
from collections.abc import Iterable

from flint import ctx

from ...sdpa_io import InputError
from ...sdpa_io.limits import check_memory

# Work is in multiplications of short balls inside a matrix product, of some 100 ns each.
INTERPRETED = 20  # one that a line of Python does
_SHORT_BITS = 512
_LEAST_ALLOWANCE = 15 * 10**7  # for each side; the three-point bound of degree 7 needs most of it
_TIMES_THE_CHECK = 5
_BYTES_A_BALL = 200  # with its place in a list or a dictionary, and without its digits


class TooLarge(Exception):
    """The search would take too much time or memory."""


class Effort:
    def __init__(self, allowance: float = math.inf) -> None:
        self._left = allowance

    @classmethod
    def in_proportion(cls, sizes: Iterable[int], numbers: int) -> Effort:
        """To the check of the residuals, for blocks of these sizes and data of so many numbers."""
        check = sum(3 * size**3 + 10 * INTERPRETED * size**2 for size in sizes if size > 0)
        check += 10 * INTERPRETED * numbers
        return cls(max(_LEAST_ALLOWANCE, _TIMES_THE_CHECK * check * _length_factor()))

    def spend(self, multiplications: float, stored: int = 0) -> None:
        """Call it before the work, which is to keep `stored` numbers."""
        work = multiplications * _length_factor()
        if work > self._left:
            raise TooLarge
        self._left -= work
        try:
            check_memory("", "", stored * (_BYTES_A_BALL + ctx.prec // 8))
        except InputError:
            raise TooLarge from None


def _length_factor() -> float:
    return float(max(1, ctx.prec / _SHORT_BITS) ** 1.5)
