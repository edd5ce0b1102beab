"""To and from SymPy, which is imported only when a user has brought it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

from ...solver.numbers import exact
from .complex_values import Complex
from .constants import pi, sqrt
from .polynomials import Polynomial, refined_polynomials, variables


def from_sympy(expression: Any) -> Any:
    """A polynomial or a `Complex`. Symbols become real variables, in the order of their names."""
    if not hasattr(expression, "as_expr"):
        raise TypeError(f"expected a polynomial, found {expression!s:.60}")
    names = sorted({symbol.name for symbol in expression.free_symbols})
    known = dict(zip(names, variables(names), strict=True))
    value = _converted(expression.as_expr(), known)
    if type(value) is Complex and not value.imag:
        value = value.real
    return 0 * known[names[0]] + value if names else value


def _converted(node: Any, known: dict[str, Polynomial]) -> Any:
    """π and square roots become our own constants, which a proof takes exactly."""
    import sympy

    if node.is_Symbol:
        return known[node.name]
    if node.is_Add or node.is_Mul:
        parts = [_converted(one, known) for one in node.args]
        return sum(parts) if node.is_Add else prod(parts)
    if node.is_Pow and node.exp.is_Integer and (node.exp >= 0 or node.is_number):
        return _converted(node.base, known) ** int(node.exp)
    if not node.is_number:
        raise ValueError(f"expected a polynomial, but {node!s:.60} is none")
    if node is sympy.pi:
        return Polynomial(pi())
    if node is sympy.GoldenRatio:
        return Polynomial((1 + sqrt(5)) / 2)
    if node.is_Pow and (2 * node.exp).is_Integer and node.base.is_positive:
        return Polynomial(sqrt(Polynomial(node.base).constant())) ** int(2 * node.exp)
    if node.is_real is False and node.is_finite:
        return Complex(*(Polynomial(part) for part in node.as_real_imag()))
    return Polynomial(exact(node))


def to_sympy(polynomial: Polynomial, symbols: Sequence[Any], digits: int | None) -> Any:
    import sympy

    if polynomial.origin:
        digits = digits or 100
        [polynomial] = refined_polynomials([polynomial], 4 * digits + 16)
    own = {symbol.name: symbol for symbol in symbols}
    axes = [own.get(name, sympy.Symbol(name)) for name in polynomial.names]

    def number(value: Fraction) -> Any:
        whole = sympy.Rational(value.numerator, value.denominator)
        return whole.evalf(digits) if digits else whole

    terms = polynomial.terms()
    return sympy.Add(*(number(c) * sympy.Mul(*map(pow, axes, powers)) for powers, c in terms))
