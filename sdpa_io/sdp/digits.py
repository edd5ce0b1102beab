"""Numbers as SDPB reads and prints them: in decimal only."""

from __future__ import annotations

import math
import re

from ...solver.arithmetic.matrix import WORD_BITS, words_for
from ...solver.arithmetic.numerals import Numerals, numeral_value
from ...solver.arithmetic.printing import NumberFormat, decimal_text

_FOREIGN = re.compile(r"[xX/]")
_DIGITS_OF_A_FRACTION = 1000


def printed_digits(bits: int) -> int:
    """As many as SDPB prints, which is enough to give back a number of this many bits."""
    return math.ceil(WORD_BITS * words_for(bits) * math.log10(2)) + 1


def number_format(bits: int) -> NumberFormat:
    return NumberFormat(f"%.{printed_digits(bits)}Fg")


def json_list(numbers: Numerals, positions: range, bits: int | None) -> str:
    return f"[{json_strings(numbers, positions, bits)}]"


def json_strings(numbers: Numerals, positions: range, bits: int | None) -> str:
    """Decimals stay as they are. Others get the digits of `bits` bits, or else all they have."""
    texts = [numbers.text(position) for position in positions]
    if _FOREIGN.search("".join(texts)):
        form = None if bits is None else number_format(bits)
        for at, position in enumerate(positions):
            if not _FOREIGN.search(texts[at]):
                continue
            if form:
                texts[at] = form.join(numbers, range(position, position + 1))
            else:
                texts[at] = decimal_text(numeral_value(texts[at]), _DIGITS_OF_A_FRACTION)
    # GMP does not read a leading plus.
    return ",".join([f'"{text.removeprefix("+")}"' for text in texts])
