"""The one loop behind every command and function."""

from __future__ import annotations

from collections.abc import Sequence

from ..arithmetic.backend import kernels
from ..engine.iterate import fitted_start
from ..engine.newton import NewtonSystem
from ..engine.schur import SingularSystem
from ..engine.timers import Timers
from ..precision import carried_bits, nominal_bits
from ..presolve.costs import require_memory, schur_entries
from ..presolve.prepared import PreparedProblem
from ..rules.interface import Stop
from ..state import Point, Result, Status
from .observer import Observer
from .stage import Stage

_BREAKDOWNS = {
    Status.SINGULAR_SYSTEM: "the Newton system is singular",
    Status.LEFT_CONE: "no step stays in the cone",
}


def drive(
    prepared: PreparedProblem,
    observers: Sequence[Observer] = (),
    start: Point | None = None,
    started: float | None = None,
) -> Result:
    """Run the method to its end. All points are in the user's variables.

    Under MPI every rank calls this, and all stop when an observer of any says so. A time limit
    counts from `started` on the monotonic clock, or else from the first iterate.
    """
    timers, presolved = Timers(), prepared.presolved
    with kernels(prepared.threads):
        at = next(filter(None, (one.resumed() for one in observers)), start)
        if isinstance(at, Point):
            bits = carried_bits(prepared.settings.precision)
            at = presolved.restrict(fitted_start(presolved.original, at, bits))
        while True:
            stage = Stage(prepared, at, timers, started)
            at, started = None, stage.started  # the stage should be alone in holding a point
            status, pivot = _iterate(prepared, stage, observers)
            if not (precision := _higher_precision(prepared, stage, status, observers)):
                break
            at = stage.snapshot.with_bits(carried_bits(precision))._replace(just_raised=True)
            del stage
        state = stage.lifted()
        for observer in observers:
            observer.finish(stage.snapshot, state)
    return Result(
        **vars(state),
        status=status,
        last_step=stage.stepper.latest,
        failed_pivot=prepared.old_pivot(pivot),
        seconds=timers.seconds,
        ray=None,
    )


def _iterate(
    prepared: PreparedProblem, stage: Stage, observers: Sequence[Observer]
) -> tuple[Status, int | None]:
    """Why the stage ended, and the pivot that failed."""

    def factored(newton: NewtonSystem) -> None:
        for observer in observers:
            observer.factored(newton)

    # The commands' observers look at no point, so it is not brought to rank 0 just for them.
    stays_scattered = prepared.presolved.is_lifted_by_first and prepared.presolved.is_only_reordered
    while True:
        state = stage.lifted() if observers and not stays_scattered else stage.state
        stops = prepared.comm.largest(any([one.observe(state) for one in observers]))  # noqa: C419
        if stops or state.assessment.verdict:
            return state.assessment.verdict or Status.STOPPED, None
        try:
            for observer in observers:
                observer.before_step(stage.snapshot, state)
            stage.step(factored)
        except Stop as stop:
            return stop.status, None
        except SingularSystem as failure:
            return Status.SINGULAR_SYSTEM, failure.pivot
        finally:
            for observer in observers:
                observer.after_step()


def _higher_precision(
    prepared: PreparedProblem, stage: Stage, status: Status, observers: Sequence[Observer]
) -> int | None:
    state, problem = stage.state, prepared.problem
    precision = min(2 * state.precision, nominal_bits(prepared.settings.max_precision or 1))
    if status not in _BREAKDOWNS or precision <= state.precision:
        return None
    if stage.snapshot.just_raised:  # more bits did not bring one step: it is singular in earnest
        return None
    event, shortage = f"At iteration {state.iteration} {_BREAKDOWNS[status]}", ""
    try:
        require_memory(problem.matrix_shapes, schur_entries(problem), precision)
    except MemoryError as error:
        shortage = f"{event}, and at {precision} bits {error}"
    shortage = prepared.comm.largest(shortage)
    raising = f"{event}: raising the precision from {state.precision} to {precision} bits"
    for observer in observers:
        observer.remark(shortage or raising)
    return None if shortage else precision
