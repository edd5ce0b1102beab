"""Which dependent members a run goes without, and what its user should know about that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from .. import environment
from ..parallel.communicator import Communicator
from ..problem import Problem
from ..rules.interface import Tolerances
from ..state import Side
from .constraints import Constraints, IndependentConstraints
from .findings import Removed, Rounded, ignored_mismatches, rounding_warning
from .free_columns import Columns, IndependentColumns, WrittenColumns, depth_if_full
from .judgement import Judge
from .removal import Dependence, Dependent

Naming = Callable[[Dependent], Removed]


class Dependencies:
    """Exact relations are removed, and so are those that hold to `data_digits`.

    So are those that hold to most of the precision: rightly if the data are `our_rounding`, and
    else unless `only_exact`, because SDPA's and SDPB's rules could not resolve them.

    `inexact_sides` have lost a relation that nothing above justifies, or one with a mismatch.
    `is_cleaned` says that `data_digits` have taken effect. `depth` is that of the relations which
    stay though they nearly hold: a run that does not resolve them solves the problem without them.
    """

    def __init__(
        self,
        data_digits: int | None = None,
        *,
        only_exact: bool = False,
        our_rounding: bool = False,
        written: WrittenColumns | None = None,
    ) -> None:
        self.data_digits = data_digits or environment.data_digits()
        self._only_exact, self._our_rounding, self._written = only_exact, our_rounding, written
        self.inexact_sides: set[Side] = set()
        self.is_cleaned, self.depth = False, 0
        self.rounded: list[Rounded] = []
        self._mismatched: list[Removed] = []

    @property
    def remedy(self) -> int | None:
        return min((one.remedy for one in self.rounded), default=None)

    def warnings(self, tolerances: Tolerances) -> Iterator[str]:
        yield from ignored_mismatches(self._mismatched, tolerances)
        if self.rounded:
            yield rounding_warning(self.rounded)

    def without_columns(
        self, problem: Problem, original: Problem, precision: int, comm: Communicator, name: Naming
    ) -> tuple[IndependentColumns | None, list[Dependent]]:
        depth = depth_if_full(problem, precision, comm)
        judge = Judge(Columns(problem, comm, depth, None), precision)
        source, decides = None if self._our_rounding else judge, True
        written, self._written = self._written, None  # it is large, and needed only here
        if written and problem.free_count == original.free_count:
            source = Judge(Columns(problem, comm, depth, written), precision)
            decides = (
                written.enough_samples and problem.constraint_count == original.constraint_count
            )
        found = self._chosen("primal", judge, source, decides, name)
        return IndependentColumns(problem, found) if found.removed else None, found.removed

    def without_constraints(
        self,
        problem: Problem,
        original: Problem,
        numbers: Sequence[int],
        precision: int,
        name: Naming,
    ) -> tuple[IndependentConstraints | None, list[Dependent]]:
        constraints = Constraints(problem, original, numbers)
        judge = Judge(constraints, precision)
        found = self._chosen("dual", judge, None if self._our_rounding else judge, True, name)
        return constraints.without(found) if found.relations.dependent else None, found.removed

    def _chosen(
        self, side: Side, judge: Judge, source: Judge | None, decides: bool, name: Naming
    ) -> Dependence:
        """`source` has the user's own numbers, if we know them. It `decides` if they tell all."""
        digits = self.data_digits
        rounded = source.rounded(digits) if source else []
        self.rounded += [
            Rounded(name(one), one.factor, is_exact, written, remedy)
            for one, is_exact, written, remedy in rounded
        ]
        justified = source.exact if source and decides else judge.to_precision()
        if digits:
            justified = _wider((source or judge).to_digits(digits), justified)
        found = justified
        if not self._only_exact:
            found = _wider(justified, judge.to_precision()) if digits else judge.to_precision()
        mismatched = [name(one) for one in justified.removed if one.mismatch]
        self._mismatched += mismatched
        if mismatched or _wider(justified, found) is not justified:
            self.inexact_sides.add(side)
        if (
            self._only_exact
            and source
            and (rounded or _wider(found, source.to_precision()) is not found)
        ):
            self.depth = max(self.depth, int(found.depth))
        self.is_cleaned |= bool(digits and found.relations.dependent)
        return found


def _wider(first: Dependence, second: Dependence) -> Dependence:
    """The first, unless the second finds more."""
    return second if second.counts > first.counts else first
