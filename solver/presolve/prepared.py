"""A problem's structure: the presolve, the factors, and the ranks that hold its clusters."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

from ..arithmetic.backend import kernels
from ..engine.scaling import Scaling
from ..environment import is_on
from ..lazy_problem import LazyProblem, at_precision
from ..parallel.communicator import SERIAL, Communicator
from ..parallel.cores import thread_count
from ..parallel.partition import Partition
from ..precision import MAX_PRECISION, carried_bits
from ..problem import Problem
from ..records import replace
from ..settings import Settings
from ..state import Ray, Side
from .costs import LEAST_FACTORED, require_memory, schur_entries
from .dependencies import Dependencies
from .findings import Names, messages
from .free_columns import WrittenColumns
from .presolved import Presolved

_DEFAULTS = Settings()


class PreparedProblem:
    """A problem that is ready for the driver.

    A problem that is `clustered` already keeps its form, and loses only dependent free variables.
    So does one of which `problem` is only this rank's `partition`. With a `comm` in place of that,
    rank 0 has the whole problem, presolves it and scatters it. One that is `sampled` changes with
    the precision, in its last digits.

    Data that we rounded have `data_bits` right bits as a statement of the user's problem; exact
    ones have None. `resample` prepares the same problem for settings of a higher precision.
    `written` has the user's own numbers behind a B that we sampled. Facial reduction keeps all
    feasible points of the `first_side`.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings = _DEFAULTS,
        *,
        clustered: bool = False,
        sampled: bool = False,
        data_bits: int | None = None,
        resample: Callable[[Settings], PreparedProblem] | None = None,
        partition: Partition | None = None,
        comm: Communicator = SERIAL,
        names: Names | None = None,
        written: WrittenColumns | None = None,
        first_side: Side = "dual",
    ) -> None:
        if not isinstance(problem, Problem):
            hint = ": call its build(), or use clusdp.solve" if hasattr(problem, "build") else ""
            raise TypeError(f"expected a Problem, found {type(problem).__name__}{hint}")
        self._again = partial(
            PreparedProblem,
            problem,
            clustered=clustered,
            sampled=sampled,
            data_bits=data_bits,
            resample=resample,
            partition=partition,
            comm=comm,
            names=names,
        )
        presolve, precision = is_on("CLUSDP_PRESOLVE", settings.presolve), settings.precision
        if isinstance(problem := at_precision(problem, precision), LazyProblem):
            sampled, data_bits = True, problem.data_bits
            if problem.make:
                resample = partial(
                    PreparedProblem,
                    problem,
                    clustered=clustered,
                    names=names,
                    first_side=first_side,
                )
        self.detects = is_on("CLUSDP_DETECT", settings.detect)
        self.settings, self.sampled = settings, sampled
        self.threads = thread_count(settings.threads)
        self.data_bits, self._resample = data_bits, resample
        # A relation among rounded data holds only to their bits.
        accuracy = min(precision, data_bits or precision)
        dependencies = partial(
            Dependencies,
            settings.data_digits,
            only_exact=settings.rules.name == "auto",
            our_rounding=data_bits is not None,
            written=written if presolve else None,
        )
        self.presolved = Presolved(problem, partition, names, dependencies())
        self._ignores_digits = bool(settings.data_digits) and not presolve
        may_split = presolve and not clustered and partition is None
        require_memory(problem.matrix_shapes, 0 if may_split else schur_entries(problem), precision)
        with kernels(self.threads):
            if may_split:
                self.presolved.reduce(accuracy)
            elif presolve:
                self.presolved.remove_columns(accuracy)
            if presolve and partition is None and settings.rules.name == "auto":
                self._reduce_to_faces(first_side, names, dependencies(written=None), accuracy)
            if comm.size > 1:
                from .scattered import Scattered

                self.presolved = Scattered(self.presolved, comm, precision)
            self.comm, self.problem = self.presolved.comm, self.presolved.problem
            # Factors are as coarse as the data's digits, and would hide what those leave over.
            if depth := self.presolved.dependencies.depth:
                self.settings = settings.resolving(depth)
            elif self.detects:
                self.problem = _factored(self.problem, carried_bits(precision), self.threads)

    def _reduce_to_faces(
        self,
        first: Side,
        names: Names | None,
        dependencies: Dependencies,
        precision: int,
    ) -> None:
        from .faces.search import find_faces

        plain, noise = self.presolved, Fraction(0)
        # On a face, samples could no longer be judged by the user's own numbers.
        has_rounded = plain.dependencies.rounded or plain.dependencies.is_cleaned
        if self.contradicted_sides() or (self.data_bits and has_rounded):
            return
        if digits := plain.dependencies.data_digits:
            noise = Fraction(1, 10**digits)
        if self.data_bits:
            noise = max(noise, Fraction(1, 1 << self.data_bits))
        if faces := find_faces(
            plain.recovery.problem if plain.recovery else plain.original, noise, first
        ):
            from .faces.presolved import OnFaces

            tolerances = self.settings.rules.tolerances()
            self.presolved = OnFaces(
                plain, faces, names, dependencies, precision, noise, tolerances
            )

    def again(self, settings: Settings, first_side: Side = "dual") -> PreparedProblem:
        """The same problem for another run. A collective call."""
        if self._resample:
            return self._resample(settings)
        return self._again(settings, first_side=first_side)

    def adopt(self, settings: Settings) -> bool:
        """Goes on under other rules. Returns whether that has changed the presolve."""
        if has_faces := bool(self.presolved.faces):
            self.__dict__ = vars(self.again(settings))
        self.settings = settings
        return has_faces

    def resampled(self, precision: int) -> PreparedProblem | None:
        """For a run at this precision, or None if none gives better data. A collective call.

        The new `presolved.original` has the same variables, and differs from the old one by the
        old rounding. So a point carries over by the old `lift` and the new `restrict`.
        """
        if self._resample is None:
            return None
        return self._resample(replace(self.settings, precision=precision))

    def sampled_for(self, bits: int) -> PreparedProblem:
        """With data as good as numbers of so many bits, if that leaves the solver's variables.

        The precisions double, so that a resumed run comes to the same data as an unbroken one.
        """
        precision = self.settings.precision
        while self.data_bits and carried_bits(precision) < bits and precision < MAX_PRECISION:
            precision = min(2 * precision, MAX_PRECISION)
        if precision == self.settings.precision or (better := self.resampled(precision)) is None:
            return self
        old, new = (
            (one.vector_shapes, one.matrix_shapes, one.free_count)
            for one in (self.problem, better.problem)
        )
        return self if self.comm.largest(old != new) else better

    @cached_property
    def scaling(self) -> Scaling:
        """The first use is a collective."""
        return Scaling(self.problem, self.comm)

    def warnings(self) -> list[str]:
        if self._ignores_digits:
            return ["The data's digits have no effect without the presolve"]
        dependencies, tolerances = self.presolved.dependencies, self.settings.rules.tolerances()
        removals = messages(self.presolved.removed, tolerances, dependencies.data_digits)
        faces = (one.summary() for one in self.presolved.faces)
        return [*removals, *dependencies.warnings(tolerances), *faces]

    def data_digits_remedy(self) -> int | None:
        """The `data_digits` that would make the rounded relations exact, if any are left."""
        return self.presolved.dependencies.remedy

    def contradicted_sides(self) -> set[str]:
        if refuted := self.presolved.refuted:
            return {refuted[0]}
        tolerances = self.settings.rules.tolerances()
        return {one.side for one in self.presolved.removed if one.contradicts(tolerances)}

    def contradiction_ray(self, bits: int) -> Ray | None:
        """The certificate of the largest contradiction, in the user's variables, if there is one.

        Its numbers have `bits` bits, and its matrix is semidefinite, often 0. A relation that holds
        only nearly leaves a residual, which may exceed any tolerance. Under MPI it is a collective.
        """
        removed, tolerances = self.presolved.removed, self.settings.rules.tolerances()
        findings = [at for at, one in enumerate(removed) if one.contradicts(tolerances)]
        if not findings:
            return None
        from .contradiction import ray_of

        with kernels(self.threads):
            return ray_of(self.presolved, max(findings, key=lambda at: removed[at].mismatch), bits)

    def old_pivot(self, pivot: int | None) -> int | None:
        """The solver's failed pivot, in the numbering of the problem as it was given."""
        if pivot is None:
            return None
        presolved, constraints = self.presolved, self.presolved.constraints
        pivot = presolved.partition.pivot(pivot, (len(one.rhs) for one in self.problem.clusters))
        if pivot < len(constraints):
            return self.comm.first(constraints[pivot])
        return self.comm.first(presolved.original.constraint_count + pivot - len(constraints))


def _factored(problem: Problem, bits: int, threads: int) -> Problem:
    if all(len(block.terms) < LEAST_FACTORED for block in problem.blocks):
        return problem  # without the imports
    from .low_rank import with_all_factors

    return with_all_factors(problem, bits, threads)
