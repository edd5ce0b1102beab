"""Classical bases, in order of degree.

An argument is anything with arithmetic: a polynomial, a sampled polynomial, a fraction, a ball or
an array. Only integers are mixed in, so that exact arguments give exact results.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, TypeAlias

from ...solver.lazy_reals import LazyReal
from ...solver.numbers import Number, exact, is_constant

Element: TypeAlias = Any  # of a ring that contains the rational numbers


def monomial_basis(
    degree: int, *variables: Element, weights: Sequence[int] | None = None
) -> list[Element]:
    """The monomials of at most this degree. Variable i counts with degree `weights[i]`, or 1."""
    return _graded_products(_powers, degree, variables, weights)


def chebyshev_basis(
    degree: int, *variables: Element, weights: Sequence[int] | None = None
) -> list[Element]:
    """The products Tᵢ(x)·Tⱼ(y)⋯, in the order of the monomials xⁱyʲ⋯."""
    return _graded_products(lambda top, x: gegenbauer_basis(top, 2, x), degree, variables, weights)


def gegenbauer_basis(
    degree: int, dimension: int, x: Element, *, squared_norm: Element = 1
) -> list[Element]:
    """The polynomials Pₖ of the unit sphere in this dimension, with Pₖ(1) = 1.

    With a `squared_norm` s they are √sᵏ·Pₖ(x/√s), which are polynomials in x and s.
    """
    if dimension < 2:
        raise ValueError(f"Gegenbauer polynomials need a dimension of 2 or more, found {dimension}")
    x, squared_norm = _divisible(x), _unrounded(squared_norm)
    basis = _powers(min(degree, 1), x)
    for k in range(1, degree):
        raised = x * basis[k] * (2 * k + dimension - 2)
        basis.append((raised - basis[k - 1] * squared_norm * k) / (k + dimension - 2))
    return basis


def laguerre_basis(degree: int, alpha: Number, x: Element) -> list[Element]:
    """The polynomials Lₖ that are orthogonal for the weight xᵅe⁻ˣ on x ≥ 0."""
    alpha = exact(alpha)
    above, below = (alpha, 1) if type(alpha) is LazyReal else alpha.as_integer_ratio()
    x = _divisible(x)
    basis, scaled = _powers(min(degree, 0), x), x * below
    for k in range(degree):
        following = ((2 * k + 1) * below + above - scaled) * basis[k]
        if k:
            following = following - basis[k - 1] * (k * below + above)
        basis.append(following / ((k + 1) * below))
    return basis


def graded_exponents(degree: int, weights: Sequence[int]) -> list[tuple[int, ...]]:
    """The exponents of weighted degree up to `degree`: by degree, then the first variable first."""
    if any(weight < 1 for weight in weights):
        raise ValueError(f"the weights must be positive, found {list(weights)}")
    return [powers for total in range(degree + 1) for powers in _exponents(total, weights)]


def _exponents(total: int, weights: Sequence[int]) -> Iterator[tuple[int, ...]]:
    if not weights:
        if not total:
            yield ()
        return
    for power in range(total // weights[0], -1, -1):
        for rest in _exponents(total - power * weights[0], weights[1:]):
            yield (power, *rest)


def _graded_products(
    family: Callable[[int, Element], list[Element]],
    degree: int,
    variables: Sequence[Element],
    weights: Sequence[int] | None,
) -> list[Element]:
    if not variables:
        raise ValueError("a basis needs at least one variable")
    weights = [1] * len(variables) if weights is None else weights
    if len(weights) != len(variables):
        raise ValueError(f"found {len(weights)} weights for {len(variables)} variables")
    exponents = graded_exponents(degree, weights)
    tables = [family(degree // w, _unrounded(x)) for w, x in zip(weights, variables, strict=True)]
    factors = ([row[k] for row, k in zip(tables, powers, strict=True) if k] for powers in exponents)
    return [reduce(mul, chosen) if chosen else tables[0][0] for chosen in factors]


def _powers(degree: int, x: Element) -> list[Element]:
    powers = [x * 0 + 1] if degree >= 0 else []
    for _ in range(degree):
        powers.append(powers[-1] * x)
    return powers


def _divisible(x: Element) -> Element:
    """Dividing Python's integers would give floats."""
    return Fraction(x) if isinstance(x, int) else _unrounded(x)


def _unrounded(x: Element) -> Element:
    """mpmath's own arithmetic would round its lazy constants."""
    return exact(x) if is_constant(x) else x
