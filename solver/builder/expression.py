"""Linear functions of the unknowns, kept as a tree so that a long sum takes linear time."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from typing import TypeAlias

from ..numbers import Number, exact

Term: TypeAlias = tuple[int, int, int]
"""(block, a, b) with a ≤ b stands for vₐᵀ Y v_b, where v are the block's dictionary vectors."""

FREE = -1  # (FREE, k, k) stands for free variable k
CONSTANT: Term = (-2, 0, 0)
ONE = Fraction(1)


class Expression:
    """A linear function of Y and y, plus a constant.

    Expressions add to each other and to numbers, and are multiplied and divided by numbers.
    """

    __slots__ = ("_depth", "_owner", "_parts", "_terms")
    __array_ufunc__ = None  # NumPy's scalars then leave `scalar * expression` to us

    def __init__(
        self,
        owner: object,
        terms: Mapping[Term, Fraction],
        parts: tuple[tuple[Fraction, Expression], ...] = (),
    ) -> None:
        self._owner = owner
        self._terms = terms
        self._parts = parts
        self._depth: int = max((part._depth + 1 for _, part in parts), default=0)

    def __add__(self, other: Expression | Number) -> Expression:
        return self._plus(ONE, other)

    __radd__ = __add__

    def __sub__(self, other: Expression | Number) -> Expression:
        return self._plus(-ONE, other)

    def __rsub__(self, other: Number) -> Expression:
        return -self + other

    def __mul__(self, factor: Number) -> Expression:
        if isinstance(factor, Expression):
            raise TypeError("the product of two expressions is not linear")
        return Expression(self._owner, {}, ((exact(factor), self),))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> Expression:
        return self * (1 / exact(divisor))

    def __neg__(self) -> Expression:
        return self * -1

    def _plus(self, weight: Fraction, other: Expression | Number) -> Expression:
        return Expression(self._owner, {}, ((ONE, self), (weight, owned(self._owner, other))))


def owned(owner: object, value: Expression | Number) -> Expression:
    """`value` as an expression of the builder that `owner` stands for."""
    if isinstance(value, bool):
        raise TypeError("expected an expression, found a bool (write constrain(a, b), not a == b)")
    if not isinstance(value, Expression):
        return Expression(owner, {CONSTANT: exact(value)})
    if value._owner is not owner:
        raise ValueError("the expression belongs to another ProblemBuilder")
    return value


def coefficients(expression: Expression) -> dict[Term, Fraction]:
    """The non-zero coefficients. Deepest first, so that a shared part is expanded only once."""
    totals: dict[Term, Fraction] = {}
    weights = {id(expression): ONE}
    waiting = [(-expression._depth, 0, expression)]
    arrivals = count(1)  # ties go by these, so that the order of the terms is always the same
    while waiting:
        _, _, node = heappop(waiting)
        weight = weights.pop(id(node))
        for term, value in node._terms.items():
            scaled = _product(weight, value)
            totals[term] = totals[term] + scaled if term in totals else scaled
        for factor, part in node._parts:
            if id(part) in weights:
                weights[id(part)] += _product(weight, factor)
            else:
                weights[id(part)] = _product(weight, factor)
                heappush(waiting, (-part._depth, next(arrivals), part))
    return {term: value for term, value in totals.items() if value}


def _product(left: Fraction, right: Fraction) -> Fraction:
    # Most factors are ONE itself, and a product of Fractions is slow.
    return right if left is ONE else left if right is ONE else left * right
