"""The one loop behind every command and function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..arithmetic.backend import kernels
from ..engine.newton import NewtonSystem
from ..engine.schur import SingularSystem
from ..engine.timers import Timers
from ..precision import carried_bits
from ..presolve.contradiction import ray_along
from ..presolve.prepared import PreparedProblem
from ..records import replace
from ..rules.interface import Stop
from ..state import OTHER_SIDE, RAY_SIDES, Bounds, Point, Ray, Result, Side, Status
from .digits import has_digits
from .doubles import LONG_BITS
from .observer import Observer, Silent
from .raising import doubled_after_breakdown, step_with_enough_bits
from .sides import completed, joined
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
    result = _run(prepared, observers, start, started)
    # A sampled problem is stated as the dual, and nobody asks for the other optimum.
    if (
        result.status is not Status.OPTIMAL
        or not prepared.presolved.is_entangled
        or prepared.sampled
    ):
        return result
    for observer in observers:
        observer.remark("Neither side has an interior: a second run finds the primal's optimum")
    other = _run(prepared.again(prepared.settings, "primal"), [Silent(observers)], None, started)
    if other.status is Status.STOPPED:
        return replace(result, status=Status.STOPPED)
    with kernels(prepared.threads):
        return joined(result, other, prepared)


def _run(
    prepared: PreparedProblem,
    observers: Sequence[Observer],
    start: Point | None,
    started: float | None,
) -> Result:
    timers = Timers()
    with kernels(prepared.threads):
        at = next(filter(None, (one.resumed() for one in observers)), start)
        if isinstance(at, Point):
            at = warm_start(prepared, at)
        stage = Stage(
            prepared, at, timers, started, lambda: any(one.wants_stop for one in observers)
        )
        del at  # the stage should be alone in holding a point
        status, pivot = _iterate(stage, observers)
        while doubled_after_breakdown(stage, status, observers):
            status, pivot = _iterate(stage, observers)
        state = stage.lifted()
        for observer in observers:
            observer.finish(stage.saved(), state)
        if stage.in_doubles:
            stage.raise_bits(LONG_BITS)
            state = stage.lifted()
        bounds = (has_digits(state, status) and stage.bounds()) or Bounds()
        for observer in observers:
            observer.established(stage.prepared, stage.feasible)
        growth: dict[Side, Fraction | None] = {}
        if stage.prepared.presolved.faces and status is not Status.STOPPED:
            state, growth = completed(state, stage.state.point, stage.prepared)
        ray = _ray(stage, status, state.point, growth)
    if ray:
        status = Status[f"{ray.infeasible_side.upper()}_INFEASIBLE"]
    return Result(
        **vars(state),
        status=status,
        last_step=stage.stepper.latest,
        failed_pivot=prepared.old_pivot(pivot),
        seconds=timers.seconds,
        ray=ray,
        bounds=bounds,
        proof=refuted[1] if (refuted := stage.prepared.presolved.refuted) else None,
        growth=growth,
        runs={},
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
        state = stage.lifted() if observers and not stays_scattered else stage.own_state()
        stops = prepared.comm.largest(any([one.observe(state) for one in observers]))  # noqa: C419
        if stops or state.assessment.verdict:
            return state.assessment.verdict or Status.STOPPED, None
        try:
            saved = stage.saved()
            for observer in observers:
                observer.before_step(saved, state)
            del saved
            step_with_enough_bits(stage, factored)
        except Stop as stop:
            return stop.status, None
        except SingularSystem as failure:
            return Status.SINGULAR_SYSTEM, failure.pivot
        finally:
            for observer in observers:
                observer.after_step()


def _ray(
    stage: Stage, status: Status, point: Point, growth: Mapping[Side, Fraction | None]
) -> Ray | None:
    """The others' verdicts come without one, and a side that is only just infeasible has none."""
    prepared = stage.prepared
    side = RAY_SIDES.get(status)
    if side is None or prepared.settings.rules.name != "auto":
        return None
    if prepared.presolved.refuted or growth.get(OTHER_SIDE[side], 1) is None:
        return None
    if not prepared.contradicted_sides():
        return ray_along(prepared.presolved, point, side, point.X.bits)
    ray = prepared.contradiction_ray(carried_bits(prepared.settings.precision))
    return ray if ray and ray.residual <= prepared.settings.rules.tolerances().primal else None
