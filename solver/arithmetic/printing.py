"""Correctly rounded output in the forms of GMP's printf."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from . import _native
from .matrix import BlockMatrix
from .numerals import Numerals, quoted

_CONVERSION = re.compile(r"%([-+ 0#]*)([0-9]{0,5})(?:\.([0-9]{0,5}))?[FLl]?([eEfgGaA])")
_ALL_DIGITS = -1
_UNLIMITED = 1 << 40


def supported_digits(bits: int) -> int:
    """The most significant digits that GMP prints of a number of this precision."""
    return 2 + int(bits * math.log10(2))


class NumberFormat:
    """A conversion `%[flags][width][.digits][F]{e,E,f,g,G,a,A}`. Ties round away from zero.

    Significant digits beyond `max_digits` are printed as zeros. A dot without digits asks for
    `max_digits` digits less trailing zeros, as does `a` without a dot. Zero has no minus sign.
    """

    __slots__ = ("_native",)

    def __init__(self, conversion: str, max_digits: int | None = None) -> None:
        match = _CONVERSION.fullmatch(conversion)
        if not match:
            raise ValueError(f"{quoted(conversion)} is not a number format")
        flags, width, digits, letter = match.groups()
        if digits is None:
            digits = "" if letter in "aA" else "6"
        if not digits and max_digits is None:
            raise ValueError(f"{quoted(conversion)} asks for all digits, and needs max_digits")
        precision = int(digits) if digits else _ALL_DIGITS
        limit = _UNLIMITED if max_digits is None else max_digits
        self._native = _native.Formatter(flags, int(width or 0), precision, letter, limit)

    def __call__(self, value: Fraction | int) -> str:
        return self.join(Numerals.of([value]))

    def join(
        self, numbers: BlockMatrix | Numerals, positions: range | None = None, separator: str = ","
    ) -> str:
        """The numbers at consecutive positions; by default all of them."""
        if positions is None:
            positions = range(len(numbers))
        return self._native.join(numbers.native, positions.start, positions.stop, separator)


def decimal_text(value: Fraction, digits: int) -> str:
    """A decimal that is exact if there is one, and else has `digits` significant digits."""
    length = value.denominator.bit_length()
    if pow(10, length, value.denominator) == 0:
        digits = value.numerator.bit_length() + length
    return NumberFormat("%.Fg", digits)(value)
