"""Constraints of which a face has left no matrix, solved exactly for free variables."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ...arithmetic.linalg import entrywise_product
from ...arithmetic.matrix import BlockMatrix, Shape
from ...arithmetic.numerals import Numerals
from ...problem import Entries, Problem
from ...records import replace
from ...state import Point
from ..reduction import Selection, in_columns, in_rows, keeping, numbering
from .blocks import entries_of
from .equations import CONSTANT, THOROUGH, Equations, Form, combination
from .sieve import RightSides

_ONE = Fraction(1)


class Substitution:
    """`variables` are the old numbers of the free variables that stay."""

    def __init__(
        self, problem: Problem, right: RightSides, equations: Equations, gone: set[int]
    ) -> None:
        self.constraints: Sequence[int] = sorted(set(range(problem.constraint_count)) - gone)
        pivots = set(equations.pivots)
        self.variables = sorted(set(range(problem.free_count)) - pivots)
        numbers, free = numbering(self.variables), right.free
        changed = {t for t, k in zip(free.rows, free.columns, strict=True) if k in pivots} - gone
        costs = combination((cost, {k: _ONE}) for k, cost in enumerate(problem.free_objective))
        forms = {CONSTANT: costs} | {t: right[t] for t in sorted(changed)}
        multipliers: dict[tuple[int, int], Fraction] = {}
        for t, form in forms.items():
            forms[t], taken = equations.reduced(form)
            multipliers |= {(e, t): -one for e, one in equations.multipliers(taken).items()}
        costs = forms.pop(CONSTANT)
        unchanged = in_rows(free, {t: t for t in self.constraints if t not in changed})
        new = {(t, k): -one for t in forms for k, one in forms[t].items() if k != CONSTANT}
        free = in_columns(Entries.joined([unchanged, entries_of(new)]), numbers)
        rhs = Numerals.of(
            forms[t].get(CONSTANT, 0) if t in forms else text
            for t, text in enumerate(right.rhs.texts())
        )
        self.problem = replace(
            keeping(problem, self.constraints, rhs, free),
            free_objective=Numerals.of(costs.get(k, 0) for k in self.variables),
            constant=problem.constant + costs.get(CONSTANT, 0),
        )
        values = {(k, at): v for k in pivots for at, v in equations.reduced({k: _ONE})[0].items()}
        self._x = _Extension(
            problem.vector_shapes, self.constraints, self.problem.vector_shapes, multipliers
        )
        self._y = _Extension(
            [Shape(problem.free_count, 1)], self.variables, [Shape(len(numbers), 1)], values
        )

    def lift(self, point: Point) -> Point:
        return point._replace(x=self._x.lift(point.x), y=self._y.lift(point.y))

    def restrict(self, point: Point) -> Point:
        return point._replace(x=self._x.restrict(point.x), y=self._y.restrict(point.y))


class _Extension(Selection):
    """A vector's other entries, as affine functions of those that are kept."""

    def __init__(
        self,
        whole: list[Shape],
        kept: Sequence[int],
        part: list[Shape],
        weights: Mapping[tuple[int, int], Fraction],
    ) -> None:
        super().__init__(whole, kept, part)
        places = numbering(kept) | {CONSTANT: len(kept)}
        self._targets = array("q", [target for target, _ in weights])
        self._sources = array("q", [places[source] for _, source in weights])
        self._weights = Numerals.of(weights.values())

    def lift(self, part: BlockMatrix) -> BlockMatrix:
        count, bits = len(part), part.bits
        longer, one = [Shape(count + 1, 1)], BlockMatrix.identity([Shape(1, 1)], bits)
        extended = BlockMatrix.scattered(longer, array("q", range(count)), part)
        extended += BlockMatrix.scattered(longer, array("q", [count]), one)
        terms = entrywise_product(self._weights.rounded(bits), extended.take(self._sources))
        return super().lift(part) + BlockMatrix.scattered(self._whole, self._targets, terms)


def substituted(problem: Problem, noise: Fraction) -> Substitution | None:
    """Long equations are left to the elimination in floating point, and so are contradictions."""
    right, equations, gone, start = (
        RightSides(problem, noise),
        Equations(noise, THOROUGH),
        set[int](),
        0,
    )
    for cluster in problem.clusters:
        bare = set(cluster.free.rows).difference(*(block.owners for block in cluster.blocks))
        for constraint in sorted(start + row for row in bare):
            form: Form = right[constraint]
            if equations.affords(form) and equations.reduced(form)[0].keys() != {CONSTANT}:
                equations.add(constraint, form)
                gone.add(constraint)
        start += len(cluster.rhs)
    return Substitution(problem, right, equations, gone) if gone else None
