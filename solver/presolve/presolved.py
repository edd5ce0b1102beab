"""The steps that change a problem, one after the other, and the way back through them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from ..parallel.partition import Partition
from ..problem import Problem
from ..state import Point, Side
from .clusters import split_clusters
from .costs import require_memory, schur_entries
from .dependencies import Dependencies
from .equalities import Equality, FreeVariables, recover_free_variables
from .findings import Names, Removed
from .reduction import Reduction, zero_point
from .removal import Dependent

if TYPE_CHECKING:
    from .faces.report import FaceReport


class Presolved:
    """`problem` is what is left to solve, and `constraints` are its constraints' old numbers.

    With a `partition`, the problem is this rank's part, and only columns can be removed.
    """

    is_lifted_by_first = False

    def __init__(
        self,
        problem: Problem,
        partition: Partition | None = None,
        names: Names | None = None,
        dependencies: Dependencies | None = None,
    ) -> None:
        self.dependencies = dependencies or Dependencies()
        self._names = names or Names()
        self.original_partition = partition or Partition.with_first(len(problem.clusters))
        self.comm = self.original_partition.comm
        self.original = self.problem = problem
        self.constraints: Sequence[int] = range(problem.constraint_count)
        self.equalities: list[Equality] = []
        self.removed: list[Removed] = []
        self.fixing: list[int] = []  # the constraints that were solved for a free variable
        self.recovery: FreeVariables | None = None  # of the equalities
        self.faces: Sequence[FaceReport] = ()
        self.is_entangled = False  # the faces may have parted the two sides' optima
        self.refuted: tuple[Side, str] | None = None  # a side that they show infeasible, and how
        self._steps: list[Reduction] = []
        # For each of `removed`: the number of steps before its own, and the maker of its relation.
        self._relations: list[tuple[int, Callable[[Point], Point]]] = []

    @property
    def partition(self) -> Partition:
        """That of `problem`."""
        alone = self.comm.size == 1
        return (
            Partition.with_first(len(self.problem.clusters)) if alone else self.original_partition
        )

    @property
    def is_changed(self) -> bool:
        return bool(self._steps)

    @property
    def is_only_reordered(self) -> bool:
        return not (self.equalities or self.removed or self.fixing or self.faces)

    @property
    def inexact_sides(self) -> set[Side]:
        """Those that lost an equation which does not follow exactly from the ones that stay."""
        return self.dependencies.inexact_sides

    def lift(self, point: Point) -> Point:
        for step in reversed(self._steps):
            point = step.lift(point)
        return point

    def completed(self, point: Point, most_bits: int) -> tuple[Point, dict[Side, Fraction | None]]:
        """`lift`, with the matrices that faces have left indefinite mended, and their growth."""
        return self.lift(point), {}

    def restrict(self, point: Point) -> Point:
        for step in self._steps:
            point = step.restrict(point)
        return point

    def relation(self, finding: int, bits: int) -> Point:
        """The direction behind `removed[finding]`, in the original variables.

        It changes no constraint's left side, and one objective by a multiple of the mismatch.
        """
        depth, made = self._relations[finding]
        point = made(zero_point(self._steps[depth - 1].problem if depth else self.original, bits))
        # Only the removal of constraints lifts with an offset, and no relation is found after it.
        for step in reversed(self._steps[:depth]):
            if isinstance(step, FreeVariables):
                point = step.lift_above(Fraction(0), point)
            else:
                point = step.lift(point)
        return point

    def reduce(self, precision: int) -> None:
        if found := recover_free_variables(self.problem):
            self.equalities, self.recovery = found.equalities, found
            self._apply(found)
        self.reduce_linearly(precision)

    def reduce_linearly(self, precision: int) -> None:
        self._apply(split_clusters(self.problem))
        require_memory(self.problem.matrix_shapes, schur_entries(self.problem), precision)
        self.remove_columns(precision)
        self._remove_constraints(precision)

    def remove_columns(self, precision: int) -> None:
        step, removed = self.dependencies.without_columns(
            self.problem, self.original, precision, self.comm, self._named_column
        )
        if step:
            for k, one in enumerate(removed):
                self._relations.append((len(self._steps), partial(step.relation, k)))
                self.removed.append(self._named_column(one))
            self._apply(step)

    def _remove_constraints(self, precision: int) -> None:
        old, named = self.constraints, self._named_constraint
        step, removed = self.dependencies.without_constraints(
            self.problem, self.original, old, precision, named
        )
        if step:
            for k, one in sorted(enumerate(removed), key=lambda one: old[one[1].member]):
                self._relations.append((len(self._steps), partial(step.relation, k)))
                self.removed.append(named(one))
            self.fixing = sorted(old[member] for member in step.fixing)
            self._apply(step)
            self._apply(split_clusters(self.problem))

    def _named_column(self, one: Dependent) -> Removed:
        kind = self._names.free_kind if one.member < self.original.free_count else "equality"
        names = [self._free_name(other) for other in one.others]
        return Removed("primal", kind, self._free_name(one.member), names, one.mismatch)

    def _named_constraint(self, one: Dependent) -> Removed:
        old, name = self.constraints, self._names.constraint
        names = [name(index) for index in sorted(old[other] for other in one.others)]
        return Removed(
            "dual", self._names.constraint_kind, name(old[one.member]), names, one.mismatch
        )

    def _apply(self, step: Reduction | None) -> None:
        if step:
            self._steps.append(step)
            self.problem = step.problem
            self.constraints = [self.constraints[old] for old in step.constraints]

    def _free_name(self, variable: int) -> str:
        if variable < self.original.free_count:
            return self._names.free_variable(variable)
        first = next(iter(self.equalities[variable - self.original.free_count].members))
        return f"(block {first.block + 1}, row {first.row + 1})"
