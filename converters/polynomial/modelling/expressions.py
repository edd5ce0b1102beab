"""Linear functions of a model's unknowns, with polynomials for coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from ....solver.builder.arrays import checked_pair, listed
from ....solver.numbers import Number, exact
from ..polynomials import Polynomial, number_or_none
from ..sampled import Coefficient, SampledPolynomial, as_coefficient

ONE = Polynomial(1)
_UNIT = (ONE,)


@dataclass(frozen=True, eq=False)
class Unknown:
    """A symmetric matrix, which is either positive semidefinite or free. A scalar has size 1."""

    name: str
    size: int
    psd: bool

    def entry_name(self, row: int, column: int) -> str:
        return f"{self.name}[{row}, {column}]" if self.size > 1 else self.name


class Vector(NamedTuple):
    """`entries` from row `start` on, and zeros elsewhere."""

    start: int
    entries: tuple[Coefficient, ...] = _UNIT

    @property
    def is_unit(self) -> bool:
        return self.entries is _UNIT

    @property
    def degree(self) -> int:
        return max(entry.degree for entry in self.entries)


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


UpperTriangle: TypeAlias = dict[tuple[int, int], list[Term]]


class LinearForm:
    """A linear function of the unknowns plus a constant; all coefficients may be polynomials.

    Forms add to each other, and add to and are multiplied by numbers and polynomials.
    """

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[Term]) -> None:
        self.terms = tuple(terms)

    def __add__(self, other: Form) -> LinearForm:
        return LinearForm(self.terms + as_form(other).terms) if is_form(other) else NotImplemented

    def __sub__(self, other: Form) -> LinearForm:
        return self + -as_form(other) if is_form(other) else NotImplemented

    def __rsub__(self, other: Form) -> LinearForm:
        return (-self).__add__(other)

    def __mul__(self, factor: Coefficient | Number) -> LinearForm:
        if isinstance(factor, LinearForm):
            raise TypeError("the product of two unknowns is not linear")
        if not is_form(factor):
            return NotImplemented
        scale: Any = as_coefficient(factor)
        return LinearForm(
            term._replace(weight=scale if term.weight is ONE else scale * term.weight)
            for term in self.terms
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> LinearForm:
        return self * (1 / exact(divisor))

    def __neg__(self) -> LinearForm:
        return self * -1

    def collected(self) -> list[Term]:
        """With one term for the constant and for each entry of an unknown, and no zero weight."""
        terms: dict[object, Term] = {}
        for at, term in enumerate(self.terms):
            key = (term.unknown, term.left.start, term.right.start) if term.is_entry else at
            if key in terms:
                weight: Any = term.weight
                term = term._replace(weight=weight + terms[key].weight)
            terms[key] = term
        return [term for term in terms.values() if term.weight]


Form: TypeAlias = LinearForm | Coefficient | Number


def is_form(value: object) -> bool:
    kinds = LinearForm | Polynomial | SampledPolynomial
    return isinstance(value, kinds) or number_or_none(value) is not None


def as_form(value: Form) -> LinearForm:
    if isinstance(value, bool):
        raise TypeError("expected a linear form, found a bool (write constrain(a, b), not a == b)")
    if isinstance(value, MatrixVariable):
        raise TypeError("expected a linear form, found a matrix variable (take an entry of it)")
    return value if isinstance(value, LinearForm) else LinearForm([Term(as_coefficient(value))])


def square_rows(matrix: Any, size: int | None = None) -> list[list[Any]]:
    rows = [listed(row, "a row of a matrix") for row in listed(matrix, "a matrix")]
    size = size or len(rows) or 1
    if len(rows) != size or any(len(row) != size for row in rows):
        lengths = [len(row) for row in rows]
        raise ValueError(f"expected a {size} x {size} matrix, found rows of lengths {lengths}")
    return rows


class MatrixVariable:
    """A symmetric matrix Y of unknowns, seen as a grid of equal square sub-blocks Y(r, s)."""

    def __init__(self, unknown: Unknown, grid: int = 1) -> None:
        self._unknown, self._grid = unknown, grid

    @property
    def size(self) -> int:
        return self._unknown.size

    def __getitem__(self, place: tuple[int, int]) -> LinearForm:
        """The entry Y[i, j]."""
        return LinearForm([self._entry(ONE, *checked_pair("an index", place, self.size))])

    def tolist(self) -> list[list[LinearForm]]:
        """All entries, as rows."""
        return [[self[row, column] for column in range(self.size)] for row in range(self.size)]

    def inner(self, matrix: Any, *, at: tuple[int, int] | None = None) -> LinearForm:
        """Σ MᵢⱼYᵢⱼ for a matrix M of polynomials; with `at=(r, s)`, on Y(r, s) alone."""
        size, top, left = self._window(at)
        return LinearForm(
            self._entry(as_coefficient(value), top + row, left + column)
            for row, values in enumerate(square_rows(matrix, size))
            for column, value in enumerate(values)
        )

    def rank_one(self, v: Any, w: Any = None, *, at: tuple[int, int] | None = None) -> LinearForm:
        """vᵀYw for vectors of polynomials, or vᵀY(r, s)w with `at=(r, s)`. Without w, it is v."""
        size, top, left = self._window(at)
        first = _entries(v, size)
        second = first if w is None else _entries(w, size)
        return LinearForm([rank_one_term(self._unknown, Vector(top, first), Vector(left, second))])

    def _entry(self, weight: Coefficient, row: int, column: int) -> Term:
        return Term(weight, self._unknown, Vector(min(row, column)), Vector(max(row, column)))

    def _window(self, at: tuple[int, int] | None) -> tuple[int, int, int]:
        if at is None:
            return self.size, 0, 0
        size = self.size // self._grid
        r, s = checked_pair(f"a sub-block index (grid={self._grid})", at, self._grid)
        return size, r * size, s * size


def rank_one_term(unknown: Unknown, left: Vector, right: Vector) -> Term:
    """With vectors of length 1, it is a multiple of an entry."""
    if len(left.entries) > 1 or len(right.entries) > 1:
        return Term(ONE, unknown, left, right)
    factor: Any = left.entries[0]
    return Term(factor * right.entries[0], unknown, *map(Vector, sorted([left.start, right.start])))


def _entries(vector: Any, size: int) -> tuple[Coefficient, ...]:
    entries = tuple(map(as_coefficient, listed(vector, "a vector")))
    if len(entries) != size:
        raise ValueError(f"expected a vector of length {size}, found length {len(entries)}")
    return entries


def by_entry(term: Term) -> Iterator[tuple[int, int, Any]]:
    """The term multiplied out: a row, a column not before it, and a part of their coefficient."""
    weight: Any = term.weight
    for row, left in enumerate(term.left.entries, term.left.start):
        scaled = weight if left is ONE else weight * left
        for column, right in enumerate(term.right.entries, term.right.start):
            yield min(row, column), max(row, column), scaled if right is ONE else scaled * right
