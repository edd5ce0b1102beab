"""From text to python-flint's balls, and from balls to plain values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import ceil, log2
from typing import NamedTuple

from flint import arb, fmpq, fmpz

from .records import Range

# Rounding in our own sums and factorisations stays this far below the last digit printed.
_SPARE_BITS = 128


class Printing(NamedTuple):
    """How far a solver's numbers may be from their text, beyond half a unit of the last digit."""

    digits: int = 0  # significant ones, where the text may have lost zeros at its end
    roundoff: Fraction = Fraction(0)  # relative; digits beyond it are noise or padding


def working_bits(digits: int) -> int:
    return ceil(max(digits, 20) * log2(10)) + _SPARE_BITS


def ball(text: str) -> arb:
    """Encloses the value of a numeral: a decimal, a hexadecimal float, or a fraction of them."""
    text = text.lower()
    if "/" in text:
        numerator, denominator = text.split("/")
        return ball(numerator) / ball(denominator)
    if "x" not in text:
        return arb(text)
    digits, _, exponent = text.replace("0x", "").partition("p")
    whole, _, fraction = digits.partition(".")
    return int(whole + fraction, 16) * arb(2) ** (_exponent(exponent) - 4 * len(fraction))


def _exponent(text: str) -> int:
    return int(fmpz(text.lstrip("+") or "0"))


def balls(texts: Iterable[str]) -> list[arb]:
    return list(map(cache(ball), texts))


def ball_of(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


class _Digits(NamedTuple):
    significant: int  # from the first that is not 0
    last_place: int  # as a power of ten


def _digits(text: str) -> _Digits:
    mantissa, _, exponent = text.lower().lstrip("+-").partition("e")
    whole, _, fraction = mantissa.partition(".")
    return _Digits(len((whole + fraction).lstrip("0")), _exponent(exponent) - len(fraction))


def printed(texts: Sequence[str], printing: Printing) -> list[arb]:
    """For each text, a ball that holds every number that would be printed so.

    The texts share one format. If they all have the same decimals and no exponent, it is `%f`.
    Any other keeps a number of significant digits, and prints 0 for 0 alone.
    """
    decimals = {text: _digits(text) for text in set(texts) if not re.search("[xX/]", text)}
    places = {digits.last_place for digits in decimals.values()}
    fixed = not printing.digits and len(places) == 1 and not re.search("[eE]", "".join(decimals))
    kept = max([printing.digits, *(digits.significant for digits in decimals.values())])
    half_unit = cache(lambda place: arb(10) ** place / 2)
    roundoff = ball_of(printing.roundoff)

    @cache
    def enclosure(text: str) -> arb:
        value = ball(text)
        radius = abs(value) * roundoff
        count, place = decimals.get(text, (0, 0))
        if text in decimals and (fixed or count):
            radius += half_unit(place if fixed else place + count - kept)
        return value + arb(0, radius.upper())

    return list(map(enclosure, texts))


def digits_kept(conversion: str | None, roundoff: Fraction) -> int:
    """The significant digits of a printf format that drops zeros, and 0 for any other format."""
    match = re.fullmatch(r"%[^.]*(?:\.(\d{0,6}))?F?([eEgG])", conversion or "")
    if match and match[1] == "":  # GMP's way to ask for all digits
        return int(roundoff.denominator.bit_length() / log2(10)) if roundoff else 0
    return int(match[1] or 6) if match and match[2] in "gG" else 0


def fraction(exact: arb) -> Fraction:
    mantissa, exponent = exact.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def range_of(value: arb) -> Range:
    middle, radius = fraction(value.mid()), fraction(value.rad())
    return Range(middle - radius, middle + radius)


def largest(values: Sequence[arb]) -> Range:
    """Of the absolute values."""
    low = max((value.abs_lower() for value in values), default=arb(0))
    high = max((value.abs_upper() for value in values), default=arb(0))
    return Range(fraction(low), fraction(high))


def norm(values: Sequence[arb]) -> Range:
    """The Euclidean one. Squaring a ball around 0 would reach below 0, so the ends go apart."""
    low = total(value.abs_lower() ** 2 for value in values)
    high = total(value.abs_upper() ** 2 for value in values)
    return Range(range_of(low.sqrt()).low, range_of(high.sqrt()).high)


def total(values: Iterable[arb]) -> arb:
    return sum(values, arb(0))


def dot(left: Iterable[arb], right: Iterable[arb]) -> arb:
    return total(a * b for a, b in zip(left, right, strict=True))


def divided(value: Range, positive: Range) -> Range:
    return Range(
        min(value.low / end for end in positive), max(value.high / end for end in positive)
    )
