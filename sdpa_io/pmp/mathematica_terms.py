"""Numbers and expanded polynomials as Mathematica prints them."""

from __future__ import annotations

import re
from fractions import Fraction

from ...solver.arithmetic.numerals import Numerals, checked_numeral, numeral_value, quoted
from ..limits import MAX_DEGREE

_TERM = re.compile(
    r"""(?P<sign>[+-]*) (?P<open>\((?P<inner_sign>-?))?
    (?: (?P<digits>[0-9]+(?:\.[0-9]*)?|\.[0-9]+) (?:``-?[0-9.]+|`[0-9.]*)?
        (?:(?:\*\^|[eE])(?P<exponent>[+-]?[0-9]+))? (?:/(?P<divisor>[0-9]+))? )?
    (?: (?(digits)\*?) (?P<x>x) (?:\^(?P<power>[0-9]{1,18}))? )?
    (?(open)\)) (?:/(?P<last_divisor>[0-9]+))? (?=[+-]|\Z)""",
    re.VERBOSE,
)


class TermError(ValueError):
    """A term that cannot be read, and the offset at which it starts."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


def coefficients_of(text: str) -> list[str]:
    """The numerals of a sum of terms without white space, constant term first."""
    terms: dict[int, str] = {}
    offset = 0
    while offset < len(text):
        term = _TERM.match(text, offset)
        try:
            if term is None or not (term["digits"] or term["x"]):
                raise ValueError(f"found {quoted(text[offset:])}, expected a term such as 2.5*x^3")
            power = int(term["power"] or 1) if term["x"] else 0
            if power > MAX_DEGREE:
                raise ValueError(f"the power {power} is too large, expected {MAX_DEGREE} at most")
            numeral = _coefficient(term)
            if power in terms:
                numeral = _text(numeral_value(terms[power]) + numeral_value(numeral))
        except ValueError as error:
            raise TermError(str(error), offset) from None
        terms[power] = numeral
        offset = term.end()
    return [terms.get(power, "0") for power in range(max(terms) + 1)]


def _coefficient(term: re.Match[str]) -> str:
    sign = "-" * ((term["sign"] + (term["inner_sign"] or "")).count("-") % 2)
    digits = (term["digits"] or "1").removesuffix(".")
    numeral = checked_numeral(sign + digits + (f"e{term['exponent']}" if term["exponent"] else ""))
    for divisor in filter(None, term.group("divisor", "last_divisor")):
        if not divisor.strip("0"):
            raise ValueError(f"{quoted(term[0])} divides by zero")
        numeral = _text(numeral_value(numeral) / numeral_value(checked_numeral(divisor)))
    return numeral


def _text(value: Fraction) -> str:
    return checked_numeral(Numerals.of([value]).text(0))
