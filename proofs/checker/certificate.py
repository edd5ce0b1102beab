"""What a certificate holds. docs/reference/certificates.md has its file."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from flint import fmpq

from .numbers import Exact, Ring, Vector
from .program import Place

Unknown: TypeAlias = tuple[int, ...]
"""Of the dual: a block and a place. Of the primal: an equation and a monomial, for L's value."""
Kernels: TypeAlias = dict[int, dict[int, dict[int, Exact]]]
"""By block: rows of its matrix that are combinations of the others, with their weights."""


class Witness(NamedTuple):
    """A feasible point, but that the `pivots` may have to move. Unknowns not listed are 0."""

    values: dict[Unknown, Exact]
    kernels: Kernels
    pivots: Sequence[Unknown] = ()


class Term(NamedTuple):
    """The weight alone, or times an entry of an unknown, or times leftᵀ·unknown·right."""

    weight: Exact
    unknown: int | None = None
    entry: Place | None = None
    left: Vector = ()
    right: Vector = ()


class Squares(NamedTuple):
    """Σ factor·VᵀYV over the `parts`, for one more unknown Y ⪰ 0, times member `on` of the set.

    Column r of V has vector r of the part, in rows of its own. So the sum is semidefinite.
    """

    on: int | None
    parts: Sequence[tuple[fmpq, Sequence[Vector]]]


class Constraint(NamedTuple):
    """An equation with one entry, if `size` is None. Else `entries` are the upper triangle of a
    matrix, which is to be the sum of the `squares`, and so semidefinite wherever `on` are ≥ 0."""

    entries: Sequence[Sequence[Term]]
    size: int | None = None
    on: Sequence[Exact] = ()
    squares: Sequence[Squares] = ()


class Variable(NamedTuple):
    name: str
    size: int
    is_free: bool


class Statement(NamedTuple):
    """A model. Its `sign` is 1 to maximise, and −1 to minimise."""

    sign: int
    unknowns: Sequence[Variable]
    objective: Sequence[Term]
    constraints: Sequence[Constraint]


class Claims(NamedTuple):
    """lower ≤ optimum ≤ upper. If it `is_exact`, both sides reach the same objective."""

    lower: Decimal | None = None
    upper: Decimal | None = None
    infeasible: str | None = None  # a side. The other one's witness is then a ray
    is_exact: bool = False
    minimal_polynomial: tuple[int, ...] | None = None  # of the optimum, constant first


class Certificate(NamedTuple):
    """`bits` is the precision of the balls."""

    ring: Ring
    bits: int
    statement: Statement | None
    claims: Claims
    witnesses: dict[str, Witness]  # by side
