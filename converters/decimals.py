"""Numbers on their way to a file."""

from __future__ import annotations

import math
import sys
from fractions import Fraction

from ..solver.arithmetic.matrix import BlockMatrix
from ..solver.arithmetic.numerals import Numerals
from ..solver.arithmetic.printing import NumberFormat, decimal_text, supported_digits
from ..solver.arithmetic.tables import Table
from ..solver.precision import carried_bits


def figures_for(precision: int) -> int:
    """The significant digits of a computed number: all that a solve at this precision carries."""
    return supported_digits(carried_bits(precision))


def bits_of(figures: int) -> int:
    """The inverse of `supported_digits`."""
    return int((figures - 2) / math.log10(2))


def to_decimals(numbers: BlockMatrix | Numerals, figures: int) -> Numerals:
    """Rounded to so many significant digits, without trailing zeros."""
    table = Table(0)
    text = NumberFormat("%.Fg", figures).join(numbers, separator=" ")
    table.scan(f"{text}\n".encode(), 0, 1, sys.maxsize)
    if len(table) != len(numbers):
        raise ValueError("a computed number has an exponent outside -100000..100000")
    return Numerals(table.release()[1])


def exact_text(value: Fraction) -> str:
    """A decimal if there is an exact one, and else a fraction."""
    finite = pow(10, value.denominator.bit_length(), value.denominator) == 0
    return decimal_text(value, 1) if finite else Numerals.of([value]).text(0)


def negated(numbers: Numerals) -> Numerals:
    """Only the signs change, and those of zeros do not."""
    texts = list(numbers.texts())
    for at in numbers.nonzero():
        text = texts[at]
        texts[at] = text[1:] if text[0] == "-" else f"-{text.removeprefix('+')}"
    return Numerals.of(texts)
