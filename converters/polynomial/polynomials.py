"""Polynomials with rational coefficients, in variables that are known by their names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from operator import add, ge, gt, index, le, lt, mul, neg, sub
from typing import Any, NoReturn
from zlib import crc32

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...solver.lazy_reals import FIRST_BITS, LazyReal, refined
from ...solver.numbers import Number, exact, is_symbolic, rounded
from ...solver.origins import Origin
from .relations import Operand, Relation

_NUMBERS = fmpq_mpoly_ctx.get((), "deglex")


class Polynomial:
    """An immutable polynomial. Make one from `variables`, an `fmpq_mpoly`, a number or SymPy's.

    It mixes with every number that the solver takes, at that number's exact value, and with
    polynomials in other variables. A constant one is a number itself. `flint` is the wrapped
    `fmpq_mpoly`. If lazy reals went into it, that is an approximation, and `origin` computes a
    better one.
    """

    __slots__ = ("_hash", "flint", "origin")
    _op_priority = Operand._op_priority

    def __init__(self, value: fmpq_mpoly | Number) -> None:
        self.origin: Origin | None = None
        if isinstance(value, fmpq_mpoly):
            pass
        elif isinstance(value, Polynomial) or is_symbolic(value):
            own = value if isinstance(value, Polynomial) else _scalar(value)
            if not isinstance(own, Polynomial):
                raise TypeError(f"expected a real polynomial, found {value!r:.60}")
            value, self.origin = own.flint, own.origin
        else:
            number = exact(value)
            value = _NUMBERS.constant(rational(number))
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
        if self.origin or not (values := self.flint.coeffs()):
            return next((value for _, value in self.terms()), Fraction(0))
        return Fraction(int(values[0].p), int(values[0].q))

    def diff(self, *axes: Polynomial | str) -> Polynomial:
        """The derivative by each of these variables in turn; without any, by the only one."""
        if not axes and len(self.occurring) > 1:
            raise TypeError(f"name the variable of the derivative, one of {self.occurring}")
        result = self
        for axis in axes or self.occurring or [None]:
            name = axis if isinstance(axis, str | None) else variable_names([axis])[0]
            own = result.flint.derivative(name) if name in self.names else 0 * result.flint
            result = derived(Polynomial(own), Polynomial.diff, result, *filter(None, [name]))
        return result

    def to_sympy(self, *symbols: Any, digits: int | None = None) -> Any:
        """In these symbols, where they have its variables' names. `digits` rounds to floats."""
        from .symbolic import to_sympy

        return to_sympy(self, symbols, digits)

    _sympy_ = to_sympy

    @property
    def real(self) -> Polynomial:
        return self

    @property
    def imag(self) -> Polynomial:
        return Polynomial(0)

    def conjugate(self) -> Polynomial:
        return self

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
            if is_symbolic(other) or (number := number_or_none(other)) is None:
                scalar = _scalar(other)
                is_foreign = scalar is None or scalar is other
                return NotImplemented if is_foreign else operation(self, scalar)
            value = operation(self.flint, rational(other := number))
        elif other.flint.context() is self.flint.context():
            value = operation(self.flint, other.flint)
        else:
            names = all_names([self.names, other.names])
            value = operation(self.over(names), other.over(names))
        if self.origin or getattr(other, "origin", None):
            return derived(Polynomial(value), operation, self, other)
        return Polynomial(value)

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
        if isinstance(divisor, Operand) or (scalar := _scalar(divisor)) is None:
            return NotImplemented
        return self * reciprocal(scalar)  # type: ignore[no-any-return]

    def __rtruediv__(self, other: Number) -> Polynomial:
        return Polynomial(reciprocal(self))._combined(other, mul)

    def __pos__(self) -> Polynomial:
        return self

    def __abs__(self) -> Polynomial:
        return -self if self._number() < 0 else self

    def __float__(self) -> float:
        return float(self._number())

    def __int__(self) -> int:
        return int(self._number())

    def __round__(self, digits: int | None = None) -> Any:
        return round(self._number(), digits)

    def _number(self) -> Fraction:
        if self.degree:
            raise TypeError(f"{self.brief()} is no number: give its variables values first")
        return refined([self.constant()], FIRST_BITS)[0]

    def _compared(self, other: object, comparison: Callable[[Any, Any], bool]) -> Any:
        """True or false if they differ by a constant."""
        if not isinstance(difference := self._combined(other, sub), Polynomial):
            return NotImplemented
        if difference.degree and comparison in (le, ge):
            return Relation(self, "<=" if comparison is le else ">=", other)
        return comparison(difference._number(), 0)

    def __le__(self, other: Any) -> Any:
        return self._compared(other, le)

    def __ge__(self, other: Any) -> Any:
        return self._compared(other, ge)

    def __lt__(self, other: Any) -> Any:
        return self._compared(other, lt)

    def __gt__(self, other: Any) -> Any:
        return self._compared(other, gt)

    def __neg__(self) -> Polynomial:
        return derived(Polynomial(-self.flint), neg, self)

    def __pow__(self, power: int) -> Polynomial:
        if isinstance(power, int) and power < 0 and not self.degree:
            return Polynomial(self.constant() ** power)
        return derived(Polynomial(self.flint ** at_least(0, "a power", power)), pow, self, power)

    def __bool__(self) -> bool:
        return not self.flint.is_zero()

    def __eq__(self, other: object) -> bool:
        try:
            difference = self._combined(other, sub)
        except ValueError:  # a text or an expression that is no polynomial
            return False
        return not difference if isinstance(difference, Polynomial) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        terms = [(tuple(map(int, m)), int(c.p), int(c.q)) for m, c in self.flint.terms()]
        return _restored, (self.names, terms, self.origin)

    def __deepcopy__(self, memo: object) -> Polynomial:
        return self

    def __hash__(self) -> int:
        if self._hash is None:
            # A value does not depend on the order of the variables, or on those that are unused.
            point = [crc32(name.encode()) % 1009 + 2 for name in self.names]
            self._hash = hash(exact(self.flint(*point)) if self.degree else self.constant())
        return self._hash

    def __repr__(self) -> str:
        return str(self.flint) if self.degree else str(rational(self.constant()))

    def __format__(self, specification: str) -> str:
        """With a format for floats, such as ".6g", that is how the coefficients are written."""
        if not specification:
            return repr(self)
        parts = []
        for powers, value in refined_polynomials([self], FIRST_BITS)[0].terms():
            own = zip(self.names, powers, strict=True)
            factors = (name if k == 1 else f"{name}^{k}" for name, k in own if k)
            parts.append("*".join([format(rounded(value, 100), specification), *factors]))
        return " + ".join(parts).replace("+ -", "- ") or "0"

    def brief(self) -> str:
        """For messages."""
        text = repr(self)
        return text if len(text) <= 60 else f"{text[:40]} ... {text[-15:]}"


class _Variables(tuple[Polynomial, ...]):
    """Arithmetic on the whole tuple is a common slip."""

    def _unpack_first(self, *_: object) -> NoReturn:
        shown = ", ".join(map(repr, self))
        raise TypeError(f"variables() gives a tuple: write [{shown}] = variables({shown!r})")

    __pow__ = __sub__ = __rsub__ = __truediv__ = __neg__ = _unpack_first

    def __add__(self, other: Any) -> Any:
        return super().__add__(other) if isinstance(other, tuple) else self._unpack_first()


def variables(names: str | Sequence[str]) -> tuple[Polynomial, ...]:
    """One polynomial for each name: `x, y = variables("x y")`, `[t] = variables("t")`."""
    if not isinstance(names, Iterable):
        raise TypeError(f"expected names such as 'x y2', found {names!r:.60}")
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(map(str, names))
    if len(set(listed)) < len(listed) or not all(n.isascii() and n.isidentifier() for n in listed):
        raise ValueError(f"expected distinct names such as 'x y2', found {names!r}")
    return _Variables(map(Polynomial, ring(listed).gens()))


def _scalar(value: object) -> Any:
    from .complex_values import as_scalar

    return as_scalar(value)


def _restored(names: Sequence[str], terms: Sequence[Any], origin: Origin | None) -> Polynomial:
    polynomial = Polynomial(ring(names).from_dict({m: fmpq(p, q) for m, p, q in terms}))
    polynomial.origin = origin
    return polynomial


def reciprocal(scalar: Any) -> Any:
    if isinstance(scalar, Operand) and hasattr(scalar, "parts"):
        return 1 / scalar  # type: ignore[operator]
    if not isinstance(scalar, Polynomial) or scalar.degree:
        raise TypeError(f"only a number can divide, not {scalar!r:.60}")
    return 1 / scalar.constant()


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
    if isinstance(value, Operand):
        return None
    try:
        return exact(value)
    except TypeError:
        return None


def all_names(lists: Iterator[Sequence[str]] | Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Each name once, in the order of first appearance."""
    return tuple(dict.fromkeys(name for names in lists for name in names))


def variable_names(given: Polynomial | Sequence[Polynomial]) -> tuple[str, ...]:
    """The names of polynomials that are distinct variables."""
    own: Any = [given] if isinstance(given, Polynomial) or is_symbolic(given) else given
    listed = [Polynomial(one) if is_symbolic(one) else one for one in own]
    names = all_names([one.occurring for one in listed if isinstance(one, Polynomial)])
    if not names or listed != list(variables(names)):
        raise ValueError(f"expected distinct variables, found {given!r:.80}")
    return names


def at_least(least: int, name: str, value: int) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, found {value!r:.60}")
    if index(value) < least:
        raise ValueError(f"{name} must be at least {least}, found {value}")
    return index(value)
