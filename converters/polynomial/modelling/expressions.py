"""Linear functions of a model's unknowns, with polynomials for coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from secrets import randbits
from typing import Any, NamedTuple, TypeAlias

from ....solver.builder.arrays import listed
from ....solver.numbers import Number
from ..complex_values import Complex, as_scalar
from ..polynomials import Polynomial, reciprocal
from ..relations import Operand
from ..sampled import Coefficient, SampledPolynomial

ONE, MINUS_ONE = Polynomial(1), Polynomial(-1)
_UNIT = (ONE,)
_TERMS_SHOWN = 8


def new_serial() -> int:
    """What tells an unknown or a constraint from all others, also in a copy or another process."""
    return randbits(62)


class Unknown(NamedTuple):
    """A symmetric matrix, which is either positive semidefinite or free. A scalar has size 1."""

    name: str
    size: int
    psd: bool
    serial: int

    def entry_name(self, row: int, column: int) -> str:
        return f"{self.name}[{row}, {column}]" if self.size > 1 else self.name

    def part(self, number: int, size: int) -> Unknown:
        """One of a family of semidefinite ones."""
        return Unknown(f"{self.name}[{number}]", size, True, self.serial)


class Vector(NamedTuple):
    """`entries` from row `start` on, and zeros elsewhere."""

    start: int
    entries: tuple[Coefficient, ...] = _UNIT

    @property
    def is_unit(self) -> bool:
        return self.entries is _UNIT

    @property
    def degree(self) -> int:
        return 0 if self.is_unit else max(entry.degree for entry in self.entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vector, (self.start,) if self.is_unit else tuple(self)


class Term(NamedTuple):
    """weight · leftᵀ unknown right, or the weight alone if there is no unknown."""

    weight: Coefficient
    unknown: Unknown | None = None
    left: Vector = Vector(0)
    right: Vector = Vector(0)

    @property
    def degree(self) -> int:
        return self.weight.degree + self.left.degree + self.right.degree

    @property
    def is_entry(self) -> bool:
        return self.left.is_unit and self.right.is_unit

    def coefficients(self) -> tuple[Coefficient, ...]:
        return self.weight, *self.left.entries, *self.right.entries

    def times(self, factor: Any) -> Term:
        weight = self.weight
        return Term(factor if weight is ONE else factor * weight, *self[1:])

    def __repr__(self) -> str:
        is_lazy = isinstance(self.weight, Polynomial) and self.weight.origin
        weight = f"{self.weight:.17g}" if is_lazy else repr(self.weight)
        factors = [] if self.unknown and self.weight == 1 else [weight]
        if self.unknown and " " in "".join(factors):
            factors = [f"({factors[0]})"]
        if unknown := self.unknown:
            entry = unknown.entry_name(self.left.start, self.right.start)
            factors.append(entry if self.is_entry else f"{unknown.name}.rank_one(…)")
        return "*".join(factors).replace("-1*", "-", self.weight == -1)


UpperTriangle: TypeAlias = dict[tuple[int, int], list[Term]]


def entry_term(weight: Coefficient, unknown: Unknown, row: int, column: int) -> Term:
    return Term(weight, unknown, _unit(min(row, column)), _unit(max(row, column)))


_unit = lru_cache(maxsize=4096)(Vector)


class LinearForm(Operand):
    """A linear function of the unknowns plus a constant; all coefficients may be polynomials.

    Forms add to each other, and add to and are multiplied by numbers and polynomials. A sum is
    multiplied out only when its terms are wanted: a long one takes linear time, and the trace of a
    product of matrices does not pay for the other entries.
    """

    __slots__ = ("_factors", "_summands", "_terms")

    def __init__(self, terms: Iterable[Term]) -> None:
        self._terms = tuple(terms)
        self._summands: Iterable[Any] | None = None
        self._factors: Iterable[Coefficient] | None = None

    @classmethod
    def sum_of(
        cls, summands: Iterable[Any], factors: Iterable[Coefficient] | None = None
    ) -> LinearForm:
        """Of forms; with a factor for each, also of polynomials and zeros. Neither is copied."""
        form = cls(())
        form._summands, form._factors = summands, factors
        return form

    @property
    def terms(self) -> tuple[Term, ...]:
        if self._summands is not None:
            found: list[Term] = []
            pending = [self]
            while pending:
                form = pending.pop()
                if (summands := form._summands) is None:
                    found += form._terms
                elif form._factors is None:
                    pending += reversed(list(summands))
                else:
                    for factor, one in zip(form._factors, summands, strict=True):
                        found += (as_form(one) * factor).terms if one else ()
            self._terms, self._summands = tuple(found), None
        return self._terms

    def __add__(self, other: Any) -> Any:
        if type(other) is LinearForm:
            return LinearForm.sum_of((self, other))
        if (scalar := cached_scalar(other)) is None:
            return self._with_array("add", self, other)
        if type(scalar) is Complex:
            return Complex(self + scalar.real, scalar.imag)
        return LinearForm.sum_of((self, as_form(scalar))) if scalar else self

    def __sub__(self, other: Any) -> Any:
        scalar = cached_scalar(other)
        return self._with_array("subtract", self, other) if scalar is None else self + -scalar

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, factor: Any) -> Any:
        if (scale := cached_scalar(factor)) is None:
            return self._with_array("multiply", self, factor)
        if type(scale) is Complex:
            return Complex(self * scale.real, self * scale.imag)
        if isinstance(scale, LinearForm):
            if all(any(term.unknown for term in one.terms) for one in (self, scale)):
                raise TypeError("the product of two unknowns is not linear")
            if any(term.unknown for term in scale.terms):
                return scale * self
            scale = sum((term.weight for term in scale.terms), Polynomial(0))
        if scale is ONE:
            return self
        return LinearForm([term.times(scale) for term in self.terms] if scale else ())

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Any:
        if (scalar := cached_scalar(divisor)) is None:
            return self._with_array("true_divide", self, divisor)
        return self * reciprocal(scalar)

    def __rtruediv__(self, other: Any) -> Any:
        raise TypeError("a quotient by an unknown is not linear")

    def __pow__(self, power: Any) -> Any:
        raise TypeError("a power of an unknown is not linear: t**2 <= s is [[1, t], [t, s]] >> 0")

    def __neg__(self) -> LinearForm:
        return LinearForm([term.times(MINUS_ONE) for term in self.terms])

    def __pos__(self) -> LinearForm:
        return self

    conjugate = __pos__
    real = property(__pos__)

    @property
    def imag(self) -> LinearForm:
        return LinearForm(())

    def __reduce__(self) -> tuple[Any, ...]:
        return LinearForm, (self.terms,)

    def __repr__(self) -> str:
        terms = self.collected()
        shown = [*map(repr, terms[:_TERMS_SHOWN]), *["…"] * (len(terms) > _TERMS_SHOWN)]
        return " + ".join(shown).replace("+ -", "- ") or "0"

    def collected(self) -> list[Term]:
        """With one term for the constant and for each entry of an unknown, and no zero weight."""
        terms: dict[object, Term] = {}
        for at, term in enumerate(self.terms):
            key = (term.unknown, term.left.start, term.right.start) if term.is_entry else at
            if key in terms:
                weight: Any = term.weight
                term = Term(weight + terms[key].weight, *term[1:])
            terms[key] = term
        return [term for term in terms.values() if term.weight]


Form: TypeAlias = LinearForm | Coefficient | Number


def cached_scalar(value: Any) -> Any:
    """As `as_scalar`. Data have few distinct numbers, and a polynomial is slow to make."""
    kind = type(value)
    if kind is Polynomial or kind is LinearForm:
        return value
    return _number(value) if kind is int or kind is float else as_scalar(value)


@lru_cache(maxsize=1024)
def _number(value: float) -> Polynomial:
    return ONE if value == 1 else Polynomial(value)


def as_form(value: Any) -> LinearForm:
    scalar = cached_scalar(value)
    if isinstance(scalar, Polynomial | SampledPolynomial):
        return LinearForm([Term(scalar)])
    if not isinstance(scalar, LinearForm):
        raise TypeError(f"expected a real linear form, found {type(value).__name__}")
    return scalar


def square_rows(matrix: Any, size: int | None = None) -> list[list[Any]]:
    rows = [listed(row, "a row of a matrix") for row in listed(matrix, "a matrix")]
    size = size or len(rows) or 1
    if len(rows) != size or any(len(row) != size for row in rows):
        lengths = [len(row) for row in rows]
        raise ValueError(f"expected a {size} x {size} matrix, found rows of lengths {lengths}")
    return rows


def rank_one_term(unknown: Unknown, left: Vector, right: Vector) -> Term:
    """With vectors of length 1, it is a multiple of an entry."""
    if len(left.entries) > 1 or len(right.entries) > 1:
        return Term(ONE, unknown, left, right)
    factor: Any = left.entries[0]
    return Term(factor * right.entries[0], unknown, *map(Vector, sorted([left.start, right.start])))


def by_entry(term: Term) -> Iterator[tuple[int, int, Any]]:
    """The term multiplied out: a row, a column not before it, and a part of their coefficient."""
    weight: Any = term.weight
    for row, left in enumerate(term.left.entries, term.left.start):
        scaled = weight if left is ONE else weight * left
        for column, right in enumerate(term.right.entries, term.right.start):
            yield min(row, column), max(row, column), scaled if right is ONE else scaled * right
