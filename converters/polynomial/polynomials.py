"""Polynomials with rational coefficients, in variables that are known by their names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from operator import add, index, mul, neg, sub
from typing import Any
from zlib import crc32

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...solver.lazy_reals import LazyReal, refined
from ...solver.numbers import Number, exact
from ...solver.origins import Origin


class Polynomial:
    """An immutable polynomial. Make one from `variables`, or wrap an `fmpq_mpoly` or a number.

    It mixes with every number that the solver takes, at that number's exact value, and with
    polynomials in other variables. `flint` is the wrapped `fmpq_mpoly`. If lazy reals went into it,
    that is an approximation, and `origin` computes a better one.
    """

    __slots__ = ("_hash", "flint", "origin")

    def __init__(self, value: fmpq_mpoly | Number) -> None:
        self.origin: Origin | None = None
        if not isinstance(value, fmpq_mpoly):
            number = exact(value)
            value = ring(()).constant(rational(number))
            if type(number) is LazyReal:
                self.origin = Origin(Polynomial, number.origin)
        self.flint: fmpq_mpoly = value
        self._hash: int | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The variables that it was written in, whether they occur or not."""
        return tuple(self.flint.context().names())

    @property
    def occurring(self) -> tuple[str, ...]:
        degrees = self.flint.degrees()
        return tuple(name for name, degree in zip(self.names, degrees, strict=True) if degree > 0)

    @property
    def degree(self) -> int:
        """The total degree; 0 for all constants."""
        return max(int(self.flint.total_degree()), 0)

    def terms(self) -> Iterator[tuple[tuple[int, ...], Fraction]]:
        """The exponents of `names` and the coefficient, for each monomial."""
        for exponents, value in self.flint.terms():
            powers, number = tuple(map(int, exponents)), Fraction(int(value.p), int(value.q))
            if self.origin:
                number = LazyReal(number, Origin(_coefficient, self.origin, self.names, powers))
            yield powers, number

    def constant(self) -> Fraction:
        """The value of a polynomial of degree 0."""
        if self.degree:
            raise ValueError(f"expected a constant, found {self.brief()}")
        return next((value for _, value in self.terms()), Fraction(0))

    def over(self, names: Sequence[str]) -> fmpq_mpoly:
        """As an element of `ring(names)`."""
        target = ring(names)
        if self.flint.context() is target:
            return self.flint
        if not self.degree:
            return target.constant(rational(self.constant()))
        if missing := [name for name in self.occurring if name not in names]:
            raise ValueError(f"{self.brief()} has the variable {missing[0]}, not one of {names}")
        return self.flint.project_to_context(target)

    def __call__(self, *values: Polynomial | Number, **named: Polynomial | Number) -> Polynomial:
        """Substitute for all of `names` in order, or for some of them by name."""
        names = self.names
        if values and (named or len(values) != len(names)):
            raise TypeError(f"expected one value for each of {names}, or values by name alone")
        if unknown := named.keys() - set(names):
            raise TypeError(f"{min(unknown)} is not one of the variables {names}")
        if not self.degree:
            return self
        kept = map(Polynomial, self.flint.context().gens())
        given = values or [named.get(name, own) for name, own in zip(names, kept, strict=True)]
        images = [as_polynomial(value) for value in given]
        target = all_names(image.names for image in images) or names
        composed = Polynomial(self.flint.compose(*(image.over(target) for image in images)))
        return derived(composed, Polynomial.__call__, self, *images)

    def _combined(self, other: object, operation: Callable[[Any, Any], Any]) -> Polynomial:
        if not isinstance(other, Polynomial):
            if (other := number_or_none(other)) is None:
                return NotImplemented  # type: ignore[no-any-return]
            value = operation(self.flint, rational(other))
        elif other.flint.context() is self.flint.context():
            value = operation(self.flint, other.flint)
        else:
            names = all_names([self.names, other.names])
            value = operation(self.over(names), other.over(names))
        return derived(Polynomial(value), operation, self, other)

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        return self._combined(other, add)

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        return self._combined(other, sub)

    def __rsub__(self, other: Number) -> Polynomial:
        return (-self)._combined(other, add)

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        return self._combined(other, mul)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> Polynomial:
        return self * (1 / exact(divisor))

    def __neg__(self) -> Polynomial:
        return derived(Polynomial(-self.flint), neg, self)

    def __pow__(self, power: int) -> Polynomial:
        return derived(Polynomial(self.flint ** at_least(0, "a power", power)), pow, self, power)

    def __bool__(self) -> bool:
        return not self.flint.is_zero()

    def __eq__(self, other: object) -> bool:
        difference = self._combined(other, sub)
        return NotImplemented if difference is NotImplemented else not difference

    def __hash__(self) -> int:
        if self._hash is None:
            # A value does not depend on the order of the variables, or on those that are unused.
            point = [crc32(name.encode()) % 1009 + 2 for name in self.names]
            self._hash = hash(exact(self.flint(*point)) if self.degree else self.constant())
        return self._hash

    def __repr__(self) -> str:
        return str(self.flint) if self.degree else str(rational(self.constant()))

    def brief(self) -> str:
        """For messages."""
        text = repr(self)
        return text if len(text) <= 60 else f"{text[:40]} ... {text[-15:]}"


def variables(names: str | Sequence[str]) -> tuple[Polynomial, ...]:
    """One polynomial for each name: `x, y = variables("x y")`, `[t] = variables("t")`."""
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    if len(set(listed)) < len(listed) or not all(n.isascii() and n.isidentifier() for n in listed):
        raise ValueError(f"expected distinct names such as 'x y2', found {names!r}")
    return tuple(map(Polynomial, ring(listed).gens()))


def derived(new: Polynomial, step: Callable[..., Polynomial], *operands: Any) -> Polynomial:
    """`new` is `step(*operands)`. If one of those is lazy, it gets that for its origin."""
    origins = [getattr(one, "origin", None) for one in operands]
    if any(origins):
        pairs = zip(origins, operands, strict=True)
        new.origin = Origin(step, *(origin or one for origin, one in pairs))
    return new


def refined_polynomials(polynomials: Iterable[Polynomial], bits: int) -> list[Polynomial]:
    """With the coefficients of the lazy ones right to so many bits. They are lazy no more."""
    found = list(polynomials)
    lazy = {at: dict(one.terms()) for at, one in enumerate(found) if one.origin}
    better = iter(refined((value for terms in lazy.values() for value in terms.values()), bits))
    for at, terms in lazy.items():
        own = {powers: rational(next(better)) for powers in terms}
        found[at] = Polynomial(found[at].flint.context().from_dict(own))
    return found


def _coefficient(polynomial: Polynomial, names: Sequence[str], powers: tuple[int, ...]) -> Fraction:
    return exact(polynomial.over(names)[powers]) if names else polynomial.constant()


def ring(names: Sequence[str]) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(tuple(names), "deglex")


def rational(value: Number) -> fmpq:
    fraction = exact(value)
    return fmpq(fraction.numerator, fraction.denominator)


def as_polynomial(value: Polynomial | Number) -> Polynomial:
    return value if isinstance(value, Polynomial) else Polynomial(value)


def number_or_none(value: Any) -> Fraction | None:
    try:
        return exact(value)
    except TypeError:
        return None


def all_names(lists: Iterator[Sequence[str]] | Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Each name once, in the order of first appearance."""
    return tuple(dict.fromkeys(name for names in lists for name in names))


def variable_names(given: Polynomial | Sequence[Polynomial]) -> tuple[str, ...]:
    """The names of polynomials that are distinct variables."""
    listed = [given] if isinstance(given, Polynomial) else list(given)
    names = all_names([one.occurring for one in listed if isinstance(one, Polynomial)])
    if not names or listed != list(variables(names)):
        raise ValueError(f"expected distinct variables, found {given!r:.80}")
    return names


def at_least(least: int, name: str, value: int) -> int:
    if index(value) < least:
        raise ValueError(f"{name} must be at least {least}, found {value}")
    return index(value)
