"""When the working precision rises: ahead of need, or after a breakdown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from ..arithmetic.matrix import DOUBLE_BITS, WORD_BITS, words_for
from ..engine.newton import NewtonSystem
from ..engine.schur import SingularSystem
from ..precision import carried_bits
from ..presolve.costs import memory_shortage
from ..rules.interface import Stop, TooFewBits
from ..state import Status
from .doubles import FAILURES_OF_DOUBLES, LONG_BITS
from .observer import Observer
from .stage import Stage

_BREAKDOWNS = {
    Status.SINGULAR_SYSTEM: "the Newton system is singular",
    Status.LEFT_CONE: "no step stays in the cone",
}
_MOST_IN_VAIN = 4  # times the bits, with no step for it: then the system is singular in earnest


def step_with_enough_bits(stage: Stage, on_factored: Callable[[NewtonSystem], None]) -> None:
    """For a stepper that knows what it needs. If it fails even so, the step is tried with more."""
    wanted, settings = stage.stepper.wanted_bits(stage.snapshot), stage.settings
    if wanted is None:
        return stage.step(on_factored, None)
    if stage.in_doubles:
        with suppress(*FAILURES_OF_DOUBLES):
            return stage.step(on_factored, DOUBLE_BITS)
        stage.raise_bits(
            max(
                min(WORD_BITS * words_for(wanted), carried_bits(settings.highest_precision)),
                LONG_BITS,
            )
        )
        if stage.state.assessment.verdict:
            return None
    most = _MOST_IN_VAIN * max(wanted, stage.bits, carried_bits(settings.precision))
    most = min(most, carried_bits(settings.highest_precision))
    while True:
        bits = min(WORD_BITS * words_for(wanted), most)
        if bits > stage.bits:
            if memory_shortage(stage.prepared.problem, bits - WORD_BITS, stage.prepared.comm):
                most = stage.bits
            else:
                stage.raise_bits(bits)
        try:
            return stage.step(on_factored, wanted)
        except (Stop, SingularSystem) as failure:
            if wanted >= most:
                raise
            known = failure.bits if isinstance(failure, TooFewBits) else 2 * max(wanted, stage.bits)
            wanted = max(known, wanted + WORD_BITS)


def doubled_after_breakdown(stage: Stage, status: Status, observers: Sequence[Observer]) -> bool:
    """For the other steppers. Returns whether the run is to go on."""
    state, at = stage.state, stage.snapshot
    precision = min(2 * state.precision, stage.settings.highest_precision)
    if status not in _BREAKDOWNS or precision <= state.precision or stage.stepper.wanted_bits(at):
        return False
    if at.just_raised:  # more bits did not bring one step
        return False
    event = f"At iteration {state.iteration} {_BREAKDOWNS[status]}"
    remark = f"{event}: raising the precision from {state.precision} to {precision} bits"
    if shortage := memory_shortage(stage.prepared.problem, precision, stage.prepared.comm):
        remark = f"{event}, and at {precision} bits {shortage}"
    for observer in observers:
        observer.remark(remark)
    if not shortage:
        stage.snapshot = at._replace(just_raised=True)
        stage.raise_bits(carried_bits(precision))
    return not shortage
