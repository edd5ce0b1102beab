"""Taking dependent members out of a vector of unknowns."""

from __future__ import annotations

from array import array
from fractions import Fraction

from ..arithmetic.linalg import minus_product, product
from ..arithmetic.matrix import BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..engine.operator import dense_matrix
from ..problem import Entries
from ..records import NamedTuple
from .reduction import Selection, in_rows, numbering
from .relations import Accuracy, Relations


class Dependent(NamedTuple):
    """A member that is a combination of `others`, and how far its right side is from theirs.

    If there is only one other, the member is `factor` times it.
    """

    member: int
    others: list[int]
    mismatch: Fraction
    factor: Fraction | None = None


class Dependence(NamedTuple):
    """What a search found. The members that are dependent but not `removed` fix a free variable.

    `depth` and `gradual` are as in `Relations`.
    """

    relations: Relations
    accuracy: Accuracy
    removed: list[Dependent]
    depth: float
    gradual: frozenset[int] = frozenset()

    @property
    def counts(self) -> tuple[int, int]:
        return len(self.relations.dependent), len(self.removed)


def dense(entries: Entries, rows: int, columns: int, bits: int) -> BlockMatrix:
    return dense_matrix([Shape(rows, columns)], [entries], bits)


def transposed_product(a: BlockMatrix, b: BlockMatrix, accuracy: Accuracy) -> BlockMatrix:
    """aᵀb, with zeros where nothing but rounding errors are left of the terms."""
    result = product(a, b, transpose_a=True)
    sizes = product(abs(a.with_bits(64)), abs(b.with_bits(64)), transpose_a=True).exponents()
    exponents, negligible = result.exponents(), accuracy.negligible_bits
    real = array("q", [at for at in result.nonzero() if exponents[at] > sizes[at] - negligible])
    return BlockMatrix.scattered(result.shapes, real, result.take(real))


class Removal:
    """The dependent members go; a relation moves their share of a vector to those that stay."""

    def __init__(self, count: int, relations: Relations, accuracy: Accuracy) -> None:
        self.dependent = relations.dependent
        gone = set(self.dependent)
        self.kept = [member for member in range(count) if member not in gone]
        self.support = sorted(set(relations.weights.rows))
        weights = in_rows(relations.weights, numbering(self.support))
        self.weights = dense(weights, len(self.support), len(gone), accuracy.bits)
        self._accuracy = accuracy
        whole = [Shape(count, 1)]
        self._kept = Selection(whole, self.kept, [Shape(len(self.kept), 1)])
        self._support = Selection(whole, self.support, [Shape(len(self.support), 1)])

    def lift(self, kept: BlockMatrix, on_support: BlockMatrix | None = None) -> BlockMatrix:
        whole = self._kept.lift(kept)
        return whole if on_support is None else whole + self._support.lift(on_support)

    def restrict(self, whole: BlockMatrix) -> BlockMatrix:
        column = whole.with_bits(self._accuracy.bits).reshaped([Shape(len(whole), 1)])
        nothing = BlockMatrix.zeros([Shape(len(self.support), 1)], column.bits)
        moved = minus_product(nothing, self.weights, column.take(self.dependent))
        return self._kept.restrict(column + self._support.lift(moved)).with_bits(whole.bits)

    def relation(self, weights: BlockMatrix, k: int) -> BlockMatrix:
        """Column k of `weights`, whose rows are the support, with a row for every member."""
        return self._support.lift(weights.take(range(k, len(weights), weights.shapes[0].columns)))

    def describe(
        self, members: list[int], weights: BlockMatrix, right: Numerals
    ) -> list[Dependent]:
        """`weights` has the support for its rows, and one relation for each of the members."""
        column = right.take(self.support).rounded(self._accuracy.bits)
        mismatches = transposed_product(weights, column, self._accuracy).fractions()
        others: list[list[int]] = [[] for _ in members]
        last = [0] * len(members)
        for position in weights.nonzero():
            row, k = divmod(position, len(members))
            if self.support[row] != members[k]:
                others[k].append(self.support[row])
                last[k] = position
        factors = (
            -weights[at] if len(own) == 1 else None for at, own in zip(last, others, strict=True)
        )
        return list(map(Dependent, members, others, map(abs, mismatches), factors))
