"""The steps that change a problem, one after the other, and the way back through them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from ..parallel.partition import Partition
from ..problem import Problem
from ..state import Point
from .clusters import split_clusters
from .constraints import remove_dependent_constraints
from .costs import require_memory, schur_entries
from .equalities import Equality, FreeVariables, recover_free_variables
from .findings import Names, Removed
from .free_columns import remove_dependent_columns
from .reduction import Reduction, zero_point
from .relations import Accuracy


class Presolved:
    """`problem` is what is left to solve, and `constraints` are its constraints' old numbers.

    With a `partition`, the problem is this rank's part, and only columns can be removed.
    """

    is_lifted_by_first = False

    def __init__(
        self, problem: Problem, partition: Partition | None = None, names: Names | None = None
    ) -> None:
        self._names = names or Names()
        self.original_partition = partition or Partition.with_first(len(problem.clusters))
        self.comm = self.original_partition.comm
        self.original = self.problem = problem
        self.constraints: Sequence[int] = range(problem.constraint_count)
        self.equalities: list[Equality] = []
        self.removed: list[Removed] = []
        self.fixing: list[int] = []  # the constraints that were solved for a free variable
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
        return not (self.equalities or self.removed or self.fixing)

    def lift(self, point: Point) -> Point:
        for step in reversed(self._steps):
            point = step.lift(point)
        return point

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
            self.equalities = found.equalities
            self._apply(found)
        self._apply(split_clusters(self.problem))
        require_memory(self.problem.matrix_shapes, schur_entries(self.problem), precision)
        self.remove_columns(precision)
        self._remove_constraints(precision)

    def remove_columns(self, precision: int) -> None:
        if step := remove_dependent_columns(self.problem, Accuracy.at(precision), self.comm):
            for k, (member, others, mismatch) in enumerate(step.removed):
                self._relations.append((len(self._steps), partial(step.relation, k)))
                kind = "free variable" if member < self.original.free_count else "equality"
                names = [self._free_name(other) for other in others]
                self.removed.append(
                    Removed("primal", kind, self._free_name(member), names, mismatch)
                )
            self._apply(step)

    def _remove_constraints(self, precision: int) -> None:
        if step := remove_dependent_constraints(self.problem, Accuracy.at(precision)):
            old, name = self.constraints, self._names.constraint
            ordered = sorted(enumerate(step.removed), key=lambda one: old[one[1].member])
            for k, (member, others, mismatch) in ordered:
                self._relations.append((len(self._steps), partial(step.relation, k)))
                names = [name(index) for index in sorted(old[other] for other in others)]
                self.removed.append(
                    Removed("dual", "constraint", name(old[member]), names, mismatch)
                )
            self.fixing = sorted(old[member] for member in step.fixing)
            self._apply(step)
            self._apply(split_clusters(self.problem))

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
