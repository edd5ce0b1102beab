"""A whole run on a prepared problem: through breakdowns for want of precision, and checkpoints."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

from ...sdpa_io.errors import InputError, InputWarning, Path
from ..arithmetic.backend import kernels
from ..engine.iterate import fitted_start
from ..engine.snapshot import Snapshot, reminded
from ..precision import carried_bits, nominal_bits
from ..presolve.costs import require_memory, schur_entries
from ..presolve.original_space import FaithfulRules, Original
from ..presolve.prepared import PreparedProblem
from ..rules.interface import Rules
from ..state import Point, Result, State, Status
from .plain import Callback, begin

if TYPE_CHECKING:
    from ...converters.checkpoints.checkpointer import Checkpointer

DEFAULT_INTERVAL = 3600
_BREAKDOWNS = {
    Status.SINGULAR_SYSTEM: "the Newton system is singular",
    Status.LEFT_CONE: "no step stays in the cone",
}
_State = TypeVar("_State", bound=State)


class Course:
    """After a breakdown the precision doubles, up to `max_precision`. `tell` hears of that.

    Under MPI, every rank runs the course, and all stop when the callback of any says so.
    """

    def __init__(
        self,
        prepared: PreparedProblem,
        rules: Rules,
        max_precision: int | None = None,
        tell: Callable[[str], None] = lambda remark: None,
    ) -> None:
        self.prepared, self.rules, self._tell = prepared, rules, tell
        self._max_precision = 0 if max_precision is None else nominal_bits(max_precision)
        self.checkpointer: Checkpointer | None = None

    def keep_checkpoints(
        self,
        path: Path,
        interval: float,
        warn: Callable[[InputWarning], None],
        *,
        sampled: bool = False,
    ) -> Checkpointer:
        """The run will resume from the checkpoint at `path`, if there is one."""
        from ...converters.checkpoints.checkpointer import Checkpointer
        from ...converters.checkpoints.codec import CheckpointCodec

        subject = CheckpointCodec(self.prepared, self.rules, sampled=sampled)
        self.checkpointer = checkpointer = Checkpointer(subject, path, interval, warn)
        found = checkpointer.load()
        self.prepared.comm.by_first(checkpointer.files.probe)
        if found:
            self._tell(found)
        return checkpointer

    def save_now(self) -> None:
        if self.checkpointer:
            self.checkpointer.save_now()

    def run(self, start: Point | None, callback: Callback | None, *, final: bool = True) -> Result:
        """All points are in the user's variables. With `final`, the last one is saved."""
        started, bits = monotonic(), carried_bits(self.prepared.precision)
        checkpointer = self.checkpointer
        with kernels(self.prepared.threads):
            # A list, so that a leg can take its start out and free it when it has moved on.
            starts: list[Snapshot | Point | None] = [
                checkpointer.hand_over() if checkpointer else None
            ]
            if starts[0] is None and start is not None:
                presolved = self.prepared.presolved
                starts = [presolved.restrict(fitted_start(presolved.original, start, bits))]
            result, snapshot = self._leg(starts, callback, 0)
            while precision := self._higher_precision(result, snapshot):
                starts = [snapshot.with_bits(carried_bits(precision))._replace(just_raised=True)]
                earlier = result.seconds
                result, snapshot = self._leg(starts, callback, monotonic() - started)
                seconds = {phase: own + earlier[phase] for phase, own in result.seconds.items()}
                result = replace(result, seconds=seconds)
            if checkpointer and final:
                checkpointer.try_to_save()
        return result

    def _leg(
        self, starts: list[Snapshot | Point | None], callback: Callback | None, spent: float
    ) -> tuple[Result, Snapshot]:
        """The part of the run that has one precision."""
        prepared, presolved, checkpointer = (
            self.prepared,
            self.prepared.presolved,
            self.checkpointer,
        )
        rules, bits = self.rules, carried_bits(prepared.precision)
        if isinstance(starts[0], Snapshot):
            rules, bits = reminded(rules, starts[0].memory, spent), starts[0].point.X.bits
        original = Original(presolved, bits)
        if not presolved.is_only_reordered:
            rules = FaithfulRules(rules, original, prepared.contradicted_sides(rules))

        def lifted(state: _State) -> _State:
            point, measures = original.view(state.point, state.measures)
            return replace(state, point=point, measures=measures)

        # The commands' callbacks look at no point, so it is not brought to rank 0 just for them.
        stays_scattered = presolved.is_lifted_by_first and presolved.is_only_reordered
        run = begin(prepared.problem, rules, bits, starts.pop(), prepared.comm)
        for state in run.states():
            if checkpointer:
                checkpointer.unsettle()
            shown = state if stays_scattered or not (callback or checkpointer) else lifted(state)
            stops = prepared.comm.largest(bool(callback and callback(shown)))
            if checkpointer:
                checkpointer.follow(run.snapshot, shown, not (stops or state.assessment.verdict))
            if stops:
                break
        if checkpointer:
            checkpointer.unsettle()
        result = lifted(run.result())
        return replace(result, failed_pivot=prepared.old_pivot(result.failed_pivot)), run.snapshot

    def _higher_precision(self, result: Result, snapshot: Snapshot) -> int | None:
        precision = min(2 * result.precision, self._max_precision)
        if result.status not in _BREAKDOWNS or precision <= result.precision:
            return None
        if snapshot.just_raised:  # more bits did not bring a single step: it is singular in earnest
            return None
        event = f"At iteration {result.iteration} {_BREAKDOWNS[result.status]}"
        problem, shortage = self.prepared.problem, ""
        try:
            require_memory(problem.matrix_shapes, schur_entries(problem), precision)
        except MemoryError as error:
            shortage = f"{event}, and at {precision} bits {error}"
        if shortage := self.prepared.comm.largest(shortage):
            self._tell(shortage)
            return None
        self._tell(f"{event}: raising the precision from {result.precision} to {precision} bits")
        return precision


def require_own_name(checkpoint: Path, others: Iterable[Path | None]) -> None:
    """No other file of the run may take the place of the checkpoint, or of the one before."""
    place = os.path.realpath(checkpoint)
    for other in others:
        if other and os.path.realpath(other) in (place, f"{place}.previous"):
            raise InputError(other, None, "is also the checkpoint, expected another name")
