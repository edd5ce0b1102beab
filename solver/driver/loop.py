"""The one loop behind every command and function."""

from __future__ import annotations

from collections.abc import Sequence

from ..arithmetic.backend import kernels
from ..engine.newton import NewtonSystem
from ..engine.schur import SingularSystem
from ..engine.timers import Timers
from ..precision import carried_bits
from ..presolve.contradiction import ray_along
from ..presolve.prepared import PreparedProblem
from ..rules.interface import Stop
from ..state import RAY_SIDES, Point, Ray, Result, Status
from .observer import Observer
from .raising import doubled_after_breakdown, step_with_enough_bits
from .stage import Stage
from .warm_start import warm_start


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
    timers = Timers()
    with kernels(prepared.threads):
        at = next(filter(None, (one.resumed() for one in observers)), start)
        if isinstance(at, Point):
            at = warm_start(prepared, at)
        stage = Stage(prepared, at, timers, started)
        del at  # the stage should be alone in holding a point
        status, pivot = _iterate(stage, observers)
        while doubled_after_breakdown(stage, status, observers):
            status, pivot = _iterate(stage, observers)
        state = stage.lifted()
        for observer in observers:
            observer.finish(stage.snapshot, state)
        ray = _ray(stage, status)
    if ray:
        status = Status[f"{ray.infeasible_side.upper()}_INFEASIBLE"]
    return Result(
        **vars(state),
        status=status,
        last_step=stage.stepper.latest,
        failed_pivot=prepared.old_pivot(pivot),
        seconds=timers.seconds,
        ray=ray,
    )


def _iterate(stage: Stage, observers: Sequence[Observer]) -> tuple[Status, int | None]:
    """Why the iterations ended, and the pivot that failed."""

    def factored(newton: NewtonSystem) -> None:
        for observer in observers:
            observer.factored(newton)

    prepared = stage.prepared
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
            step_with_enough_bits(stage, factored)
        except Stop as stop:
            return stop.status, None
        except SingularSystem as failure:
            return Status.SINGULAR_SYSTEM, failure.pivot
        finally:
            for observer in observers:
                observer.after_step()


def _ray(stage: Stage, status: Status) -> Ray | None:
    """The others' verdicts come without one."""
    prepared = stage.prepared
    side = RAY_SIDES.get(status)
    if side is None or prepared.settings.rules.name != "auto":
        return None
    if not prepared.contradicted_sides():
        return ray_along(prepared.presolved, stage.lifted().point, side, stage.bits)
    ray = prepared.contradiction_ray(carried_bits(prepared.settings.precision))
    return ray if ray and ray.residual <= prepared.settings.rules.tolerances().primal else None
