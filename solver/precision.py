"""The bits that a user asks for, and those that we carry."""

from __future__ import annotations

from .arithmetic.matrix import MAX_BITS, WORD_BITS, words_for

DEFAULT_PRECISION = 256
MAX_PRECISION = MAX_BITS - WORD_BITS


def nominal_bits(precision: int) -> int:
    """A request rounded up to whole words, as GMP does."""
    if not isinstance(precision, int) or not 1 <= precision <= MAX_PRECISION:
        raise ValueError(f"precision must be 1 to {MAX_PRECISION} bits, found {precision!r}")
    return WORD_BITS * words_for(precision)


def carried_bits(precision: int) -> int:
    """The length of our mantissas. GMP's spare words matter on hard problems, so we keep one."""
    return nominal_bits(precision) + WORD_BITS
