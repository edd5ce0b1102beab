"""Numbers as other programs spell them."""

from __future__ import annotations

import re

from ..solver.arithmetic.numerals import checked_numeral, numeral_value, quoted
from .limits import MAX_INTEGER

# As Python prints the numbers of NumPy, mpmath and its own library.
CONSTRUCTOR = r"(?:(?:np|numpy)\.(?:float\d+|u?int\d+|longdouble)|mpf|Decimal|Fraction)\([^()\n]*\)"

_MANTISSA = r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))"
_REWRITES = (
    (r"Fraction\((-?[0-9]+), *([0-9]+)\)", r"\1/\2"),
    (r"(?!Fraction)[\w.]+\('?([^()']*)'?\)", r"\1"),
    (_MANTISSA + r"[dDqQ]([+-]?[0-9]+)", r"\1e\2"),  # Fortran
    (_MANTISSA + r"(?:``?-?[0-9.]*)?\*\^([+-]?[0-9]+)", r"\1e\2"),  # Mathematica
    (_MANTISSA + r"``?[0-9.]*", r"\1"),
    (r"(-?[0-9]+)//([0-9]+)", r"\1/\2"),  # Julia
)


def is_not_finite(word: str) -> bool:
    return word.lower().lstrip("+-") in ("nan", "inf", "infinity", "indeterminate")


def numeral_of(word: str) -> str:
    """The numeral that a word means. Raises ValueError with a message for the user."""
    try:
        return checked_numeral(word)
    except ValueError as error:
        complaint = error
    for pattern, replacement in _REWRITES:
        if match := re.fullmatch(pattern, word):
            return numeral_of(match.expand(replacement))
    if is_not_finite(word):
        raise ValueError(f"{quoted(word)} is not a finite number")
    if re.search("[\u2010-\u2015\u2212\x96]", word):
        raise ValueError(f"{complaint} (non-ASCII minus sign)")
    raise complaint


def integer_of(word: str, name: str) -> int:
    """An integer of up to 18 digits, however it is spelled. Raises ValueError."""
    if len(word) <= 18 and word.isascii() and word.removeprefix("-").isdigit():
        return int(word)
    try:
        value = numeral_value(numeral_of(word))
    except ValueError:
        value = None
    if value is None or value.denominator != 1:
        raise ValueError(f"{name} must be an integer, found {quoted(word)}")
    if abs(value) > MAX_INTEGER:
        raise ValueError(f"{name} {quoted(word)} is too large, expected 18 digits at most")
    return int(value)
