"""Results with one digit changed."""

import re
from decimal import Decimal, localcontext

NUMBER = r"[+-]?\d+\.?\d*(?:e[+-]\d+)?"


def changed_digit(text, digit, step=1):
    """The number with `step` added to this significant digit, and no digit lost."""
    with localcontext(prec=len(text) + digit):
        value = Decimal(text)
        return f"{value + Decimal(step).scaleb(value.adjusted() + 1 - digit):+e}"


def tampered(result, part, digit, step=1):
    """The text of an SDPA result with the largest entry under the heading `part` changed."""
    section = re.search(rf"^{part} = \n(.*?)^(?:.Mat| +main)", result, re.M | re.S)
    numbers = re.compile(NUMBER).finditer(result, *section.span(1))
    largest = max(numbers, key=lambda match: Decimal(match[0]).copy_abs())
    changed = changed_digit(largest[0], digit, step)
    return result[: largest.start()] + changed + result[largest.end() :]
