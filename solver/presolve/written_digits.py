"""What the spelling of numbers says about their rounding."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from ..arithmetic.numerals import Numerals, numeral_value
from ..numbers import decades, rounded
from ..records import NamedTuple

LEAST_ROUNDED = 6  # C's %g
OF_A_DOUBLE = 16
_SPELLINGS_OF_A_DOUBLE = range(15, 18)
_ON_PURPOSE = re.compile("0000|9999")  # as in 1.000001, which no rounding to few digits makes of 1


class Digits(NamedTuple):
    """Of a rounded number: those `written`, of which only the `right` ones can be."""

    written: int
    right: int


def longest_by_member(parts: Iterable[tuple[Iterable[int], Numerals]]) -> dict[int, Digits]:
    """Of the members that have a rounded number. Each part names the member of each number."""
    longest: dict[int, Digits] = {}
    written: dict[int, int] = {}
    for members, values in parts:
        for at, (member, count) in enumerate(
            zip(members, values.significant_digits(), strict=True)
        ):
            if count > written.get(member, LEAST_ROUNDED - 1):
                digits = _digits_of(values.text(at))
                if digits and digits.written > written.get(member, 0):
                    longest[member], written[member] = digits, digits.written
    return longest


def bits_to_tell(parts: Iterable[Numerals]) -> tuple[int, int, int]:
    """The bits of the longest number, and the largest exponents of them and of their inverses."""
    length = top = bottom = 0
    for values in parts:
        length = max(length, 4 * max(map(len, values.texts()), default=0))
        rounded = values.rounded(64)
        exponents = rounded.take(rounded.nonzero()).exponents()
        top, bottom = max(top, max(exponents, default=0)), max(bottom, -min(exponents, default=0))
    return length, top, bottom


@lru_cache(maxsize=1024)
def _digits_of(numeral: str) -> Digits | None:
    """None for an integer or a short number, also one that is padded with zeros."""
    text = numeral.lower().lstrip("+-")
    is_binary = text.startswith("0x")
    mantissa, _, exponent = text.removeprefix("0x").partition("p" if is_binary else "e")
    figures = mantissa.replace(".", "").strip("0")
    count = len(figures) * 6 // 5 if is_binary else len(figures)
    if count < LEAST_ROUNDED or ("." not in mantissa and not exponent.startswith("-")):
        return None
    if count < _SPELLINGS_OF_A_DOUBLE.start:
        return None if _ON_PURPOSE.search(figures) else Digits(count, count)
    is_double = count in _SPELLINGS_OF_A_DOUBLE or _is_double(numeral_value(text), count)
    return Digits(count, OF_A_DOUBLE if is_double else count)


def _is_double(value: Fraction, digits: int) -> bool:
    """Whether it is one, printed with more digits than it needs."""
    return abs(decades(value)) < 300 and rounded(Fraction(float(value)), digits) == value
