"""Constraints as a user states them, checked, and with the terms of each entry collected."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ....solver.numbers import exact, is_symbolic
from ..polynomials import Polynomial, as_polynomial, at_least, number_or_none
from ..relations import Relation
from ..sampled import Coefficient, SampleSet, as_coefficient
from .expressions import MINUS_ONE, Term, as_form, new_serial
from .identities import are_equal
from .matrices import Entries, broadcast, described, matrix, parts_of
from .symmetry_hook import Symmetry

Kind: TypeAlias = Literal["equation", "inequality", "semidefinite"]
_KINDS: dict[str, Kind] = {
    "==": "equation",
    ">=": "inequality",
    "<=": "inequality",
    ">>": "semidefinite",
    "<<": "semidefinite",
}
_AFTER_ROUNDING = "if its numbers were rounded, take (M + M.H) / 2 of the data M"


class Constraint(NamedTuple):
    """The handle of a constraint, for the methods of a `Solution`. They count from 1."""

    number: int
    serial: int

    def __repr__(self) -> str:
        return f"<Constraint {self.number}>"


class Choices(NamedTuple):
    """The keywords of `Model.constrain`."""

    on: Sequence[Polynomial] = ()
    degree: int | None = None
    samples: SampleSet | Sequence[Any] | None = None
    basis: Sequence[Coefficient] | None = None
    symmetry: Symmetry | None = None
    name: str | None = None

    @classmethod
    def of(
        cls, on: Any, degree: Any, samples: Any, basis: Any, symmetry: Any, name: Any
    ) -> Choices:
        """With lists and exact numbers of our own, which last and can be pickled."""
        if degree is not None:
            degree = at_least(0, "the degree", degree)
        if samples is not None and not isinstance(samples, SampleSet):
            samples = [_point(one) for one in _items(samples, "samples")]
        if basis is not None:
            basis = list(map(as_coefficient, _items(basis, "basis")))
        if symmetry is not None and not hasattr(symmetry, "is_invariant"):
            raise TypeError(
                f"symmetry must be a group, such as sign_group(x), found {symmetry!r:.60}"
            )
        return cls(_set_of(on), degree, samples, basis, symmetry, name)


class Statement(NamedTuple):
    """A value of this `shape` is 0, nonnegative in each entry, or semidefinite.

    `real` and `imag` have the terms of the entries, row by row. A real value has no `imag`.
    """

    serial: int
    kind: Kind
    shape: tuple[int, ...]
    real: Sequence[list[Term]]
    imag: Sequence[list[Term]]
    choices: Choices

    def terms(self) -> Iterator[Term]:
        return (term for entry in (*self.real, *self.imag) for term in entry)

    def mirror(self, at: int) -> int | None:
        """The place of an entry in the transpose, if the value is a square matrix."""
        if len(self.shape) != 2 or self.shape[0] != self.shape[1]:
            return None
        return at % self.shape[0] * self.shape[0] + at // self.shape[0]

    def is_mirrored(self, at: int, is_imag: bool) -> bool:
        """Whether that part of the entry is as in a Hermitian matrix."""
        if (other := self.mirror(at)) is None:
            return False
        if not is_imag:
            return are_equal(self.real[at], self.real[other])
        return are_equal(self.imag[at], negated(self.imag[other]))


def negated(terms: Sequence[Term]) -> list[Term]:
    return [term.times(MINUS_ONE) for term in terms]


def relations_in(given: Any) -> list[Relation] | None:
    """Those of a list, however nested. None for what is a side of an equation."""
    if not isinstance(given, list | tuple):
        return [_relation_of(given)] if _is_relation(given) else None
    found = list(map(relations_in, given))
    if None not in found:
        return [one for own in found for one in own or ()]
    if any(found):
        raise TypeError(f"item {found.index(None)} of the list is no relation, as others are")
    return None


def _relation_of(given: Any) -> Relation:
    """A plain array of forms compares entry by entry, and its relations are joined again."""
    if isinstance(given, Relation):
        return given
    if is_symbolic(given) and hasattr(given, "rel_op"):
        return Relation(given.lhs, given.rel_op, given.rhs)
    if isinstance(given, np.ndarray) and given.dtype == object:
        if len(signs := {one.sign if type(one) is Relation else "" for one in given.flat}) == 1:
            sides = np.frompyfunc(lambda one: (one.left, one.right), 1, 2)(given)
            return Relation(sides[0], signs.pop(), sides[1])
        raise TypeError("expected a relation of two matrices: write matrix(array) for an array")
    if not np.all(given if isinstance(given, np.ndarray) else bool(given)):
        raise TypeError(
            "expected a constraint, found a bool that is False: its sides have no unknown and "
            "differ, or are plain arrays (write matrix(array) == …)"
        )
    return Relation(0, "==", 0)


def _is_relation(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.dtype == bool or any(type(one) is Relation for one in given.flat)
    is_sympys = is_symbolic(given) and (given.is_Relational or given.is_Boolean)
    return is_sympys or isinstance(given, Relation | bool | np.bool_)


def _items(given: Any, name: str) -> list[Any]:
    try:
        return list(given)
    except TypeError:
        raise TypeError(f"{name} must be a list, found {type(given).__name__}") from None


def _point(given: Any) -> Any:
    number = number_or_none(given)
    return tuple(map(exact, _items(given, "a sample"))) if number is None else number


def _set_of(on: Any) -> list[Polynomial]:
    """Each condition is g for g ≥ 0, or an inequality of polynomials."""

    def nonnegative(one: Any) -> Polynomial:
        if not _is_relation(one):
            return as_polynomial(one)
        if isinstance(one, bool) or (relation := _relation_of(one)).sign not in ("<=", ">="):
            raise TypeError("on takes inequalities of polynomials; for g = 0 give both g and -g")
        difference = as_polynomial(relation.left) - relation.right
        return as_polynomial(difference if relation.sign == ">=" else -difference)

    is_one = isinstance(on, Polynomial | Relation | bool) or is_symbolic(on)
    return list(map(nonnegative, [on] if is_one else _items(on, "on")))


def statement_of(relation: Relation, choices: Choices) -> Statement:
    if relation.sign not in _KINDS:
        raise TypeError(f"a constraint cannot have {relation.sign}: use ==, <=, >=, >> or <<")
    kind, sides = _KINDS[relation.sign], (relation.left, relation.right)
    if any(isinstance(one, Relation | bool) for one in sides):
        raise TypeError("expected a form or a matrix, found a bool or a relation as a side")
    left, right = (np.asarray(matrix(one)) for one in sides[:: -1 if "<" in relation.sign else 1])
    if kind == "semidefinite":
        _require_square(left, right)
    elif left.ndim and right.ndim and left.shape != right.shape:
        if left.squeeze().shape != right.squeeze().shape:
            raise ValueError(f"the sides are {described(left)} and {described(right)}")
        right = right.reshape(left.shape)
    value = np.asarray(np.subtract(*broadcast(left, right)), object)
    real, imag = map(_collected, parts_of(value))
    statement = Statement(new_serial(), kind, value.shape, real, imag, choices)
    if all(are_equal(entry, []) for entry in imag):
        statement = statement._replace(imag=[])
    _check(statement)
    return statement


def real_terms(value: Any, sign: int) -> list[Term]:
    """Of an objective, times a sign. It may look complex, as a trace of Hermitian matrices does."""
    if isinstance(value, Relation | bool):
        raise TypeError("expected a form as the objective, found a bool or a relation")
    if (entries := np.asarray(matrix(value))).size != 1:
        raise TypeError(f"expected a scalar, found {described(entries)}: take its trace() or sum()")
    [real], imag = map(_collected, parts_of(entries))
    if imag and not are_equal(imag[0], []):
        raise ValueError("the objective is complex: take its .real")
    return real if sign > 0 else negated(real)


def _collected(entries: Entries | None) -> list[list[Term]]:
    return [
        as_form(one).collected() if one else [] for one in (() if entries is None else entries.flat)
    ]


def _require_square(left: Entries, right: Entries) -> None:
    whole = max(left, right, key=np.ndim)
    if whole.ndim and whole.shape != (len(whole),) * 2:
        raise ValueError(f"expected a square matrix, found {described(whole)}")
    for side in (left, right):
        if side.shape != whole.shape and (side.ndim or (side and whole.size > 1)):
            hint = "" if side.ndim else ": multiply the scalar by np.eye"
            raise ValueError(f"the sides are {described(left)} and {described(right)}{hint}")


def _check(statement: Statement) -> None:
    kind, choices = statement.kind, statement.choices
    if kind == "equation" and (
        choices.on or choices.basis or {choices.degree, choices.name} != {None}
    ):
        raise TypeError("on, degree, basis and name go with an inequality, not with an equation")
    if statement.imag and (kind == "inequality" or (kind != "equation" and not statement.shape)):
        raise ValueError("complex values have no order: take .real, or >> for a Hermitian matrix")
    for at in range(len(statement.real)) if kind == "semidefinite" and statement.shape else ():
        row, column = divmod(at, statement.shape[0])
        parts = [False, True] if statement.imag else [False]
        if row <= column and not all(statement.is_mirrored(at, part) for part in parts):
            pair = f"entries ({row}, {column}) and ({column}, {row})"
            fault = f"a symmetric matrix, but {pair} differ"
            if statement.imag:
                fault = f"a Hermitian matrix, but {pair} are not conjugate"
            raise ValueError(f"expected {fault} ({_AFTER_ROUNDING})")
