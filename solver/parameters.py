"""Checks of a parameter that name it when they fail."""

from __future__ import annotations

import operator
from fractions import Fraction

from .numbers import Number, exact, short_repr


def whole_number(name: str, value: int) -> int:
    if not hasattr(value, "__index__") or value < 0:
        raise ValueError(f"{name} must be an integer of at least 0, found {value!r}")
    return operator.index(value)


def in_range(
    name: str,
    value: Number,
    *,
    at_least: int | None = None,
    above: int | None = None,
    below: int | None = None,
) -> Fraction:
    try:
        number = exact(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    limits = (("at least", at_least, operator.ge), ("above", above, operator.gt))
    for words, limit, holds in (*limits, ("below", below, operator.lt)):
        if limit is not None and not holds(number, limit):
            raise ValueError(f"{name} must be {words} {limit}, found {value}")
    return number


def keyword_repr(rules: object, defaults: object) -> str:
    """With the arguments that are not the defaults."""
    usual = vars(defaults)
    return short_repr(
        rules, {name: one for name, one in vars(rules).items() if one != usual.get(name)}
    )
