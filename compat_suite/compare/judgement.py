"""When two runs count as giving the same answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING

from ...sdpa_io.result import INFEASIBLE_SIDES
from ...solver.numbers import decades

if TYPE_CHECKING:
    from .records import LogRow, Run

OPTIMAL = "pdOPT"
# Residuals within the tolerance move the objective by a multiple of it.
_SPARE_DIGITS = 2
_LOG_NOISE = Decimal("1e-10")
_FEASIBLE_SIDES = {
    "pFEAS": {"primal"},
    "dFEAS": {"dual"},
    "pdFEAS": {"primal", "dual"},
    OPTIMAL: {"primal", "dual"},
}
# What SDPB's find and jump switches can hear.
_FOUND_SIDES = {
    reason.format(side): side
    for reason in ("found {} feasible solution", "{} feasible jump detected")
    for side in ("primal", "dual")
}


class Verdict(StrEnum):
    AGREE = "agree"
    BETTER = "better"  # ours verifies or gets further where the peer does not
    DIFFER = "differ"
    FAILED = "failed"  # a side crashed or ran out of time


def judge(ours: Run, peer: Run) -> tuple[Verdict, str]:
    """The verdict, and unless it is AGREE the reason in words."""
    if failures := [f"{run.solver}: {run.failure}" for run in (ours, peer) if not run.finished]:
        verdict, reason = Verdict.FAILED, "; ".join(failures)
    else:
        verdict, reason = _judge_answers(ours, peer)
    if verdict is Verdict.AGREE:
        return verdict, ""
    return verdict, "; ".join(filter(None, [reason, *map(_standing, (ours, peer))]))


def _judge_answers(ours: Run, peer: Run) -> tuple[Verdict, str]:
    phases = f"{ours.solver} ends in {ours.phase}, {peer.solver} in {peer.phase}"
    if ours.phase == peer.phase:
        phases = f"both end in {ours.phase}"
    own_paths = have_own_paths(ours, peer)
    if says_infeasible(ours) or says_infeasible(peer):
        return _judge_infeasibility(ours, peer, own_paths), phases
    if own_paths and (ours.reason in _FOUND_SIDES or peer.reason in _FOUND_SIDES):
        return _judge_found_side(ours, peer)
    digits, expected = digits_of_agreement(ours, peer), min(map(_sure_digits, (ours, peer)))
    if digits is not None and expected > 0 and digits < expected:
        reason = f"the objectives agree to {digits:.1f} digits, expected {expected:.1f}"
        return Verdict.DIFFER, reason if ours.phase == peer.phase else f"{phases}; {reason}"
    if ours.phase == OPTIMAL:
        return _judge_our_optimum(ours, peer, phases, own_paths)
    if peer.phase == OPTIMAL:
        return Verdict.DIFFER, phases
    if own_paths:  # how far each came before a limit is a matter of its path
        return Verdict.AGREE, ""
    lead = _accuracy(ours) - _accuracy(peer)
    if abs(lead) <= _SPARE_DIGITS and ours.phase == peer.phase:
        return Verdict.AGREE, ""
    reached = f"{phases}, with {_accuracy(ours):.1f} and {_accuracy(peer):.1f} digits"
    return Verdict.BETTER if lead > 0 else Verdict.DIFFER, reached


def have_own_paths(ours: Run, peer: Run) -> bool:
    return ours.method != peer.method


def _judge_infeasibility(ours: Run, peer: Run, own_paths: bool) -> Verdict:
    our_sides, its_sides = (INFEASIBLE_SIDES.get(run.phase or "", set()) for run in (ours, peer))
    if _holds(ours) is False:
        return Verdict.DIFFER
    if our_sides & its_sides:
        return Verdict.AGREE
    if not own_paths:
        return Verdict.DIFFER
    if not our_sides:  # SDPA's verdict is a guess, which a verified optimum refutes
        is_refuted = ours.phase == OPTIMAL and _holds(ours) and not _holds(peer)
        return Verdict.BETTER if is_refuted else Verdict.DIFFER
    if its_sides or our_sides & _FEASIBLE_SIDES.get(peer.phase or "", set()):
        return Verdict.DIFFER
    return Verdict.BETTER if _holds(ours) else Verdict.AGREE  # SDPB has no word for infeasible


def _judge_found_side(ours: Run, peer: Run) -> tuple[Verdict, str]:
    """The objective at a feasible point is a matter of the path. Old baselines have no reason."""
    one, other = (
        {_FOUND_SIDES[run.reason]}
        if run.reason in _FOUND_SIDES
        else _FEASIBLE_SIDES.get(run.phase or "", set())
        for run in (ours, peer)
    )
    ends = ", ".join(f"{run.solver} ends with '{run.reason or run.phase}'" for run in (ours, peer))
    return Verdict.AGREE if one & other else Verdict.DIFFER, ends


def _judge_our_optimum(ours: Run, peer: Run, phases: str, own_paths: bool) -> tuple[Verdict, str]:
    if _holds(ours) is False:
        return Verdict.DIFFER, phases
    if peer.phase == OPTIMAL:
        return Verdict.BETTER if _holds(ours) and _holds(peer) is False else Verdict.AGREE, phases
    # A peer that is as accurate as we are did not break down: it names the same point differently.
    fell_short = _holds(peer) is False or _accuracy(peer) < _accuracy(ours) - _SPARE_DIGITS
    return Verdict.BETTER if fell_short else Verdict.AGREE if own_paths else Verdict.DIFFER, phases


def _holds(run: Run) -> bool | None:
    return run.check.holds if run.check else None


def _accuracy(run: Run) -> float:
    return max(run.accuracy or 0.0, 0.0)


def _sure_digits(run: Run) -> float:
    """A run that stops early often has no interior to work in, where errors enter by their root."""
    claimed = _accuracy(run) if run.phase == OPTIMAL else _accuracy(run) / 2
    return min(claimed - _SPARE_DIGITS, _printed_digits(run) - 1)


def _printed_digits(run: Run) -> float:
    return math.inf if run.objective_digits is None else run.objective_digits


def _standing(run: Run) -> str:
    if run.check is None:
        return ""
    if run.check.holds:
        return f"{run.solver} verifies"
    words = "is not confirmed" if run.check.holds is None else "does not verify"
    return f"{run.solver} {words}" + (f" ({run.check.remark})" if run.check.remark else "")


def digits_of_agreement(ours: Run, peer: Run) -> float | None:
    if ours.objective is None or peer.objective is None or any(map(says_infeasible, (ours, peer))):
        return None
    one, other = Fraction(ours.objective), Fraction(peer.objective)
    digits = digits_of(abs(one - other) / max(Fraction(1), abs(one), abs(other)))
    return digits if one == other else min(digits, *map(_printed_digits, (ours, peer)))


def says_infeasible(run: Run) -> bool:
    return run.phase in INFEASIBLE_SIDES


def digits_of(error: Fraction) -> float:
    return -decades(error) if error else math.inf


def parting(ours: Sequence[LogRow], peer: Sequence[LogRow]) -> int | None:
    """Steps are left out: they show in the next row. So are errors, which end as rounding noise."""
    for one, other in zip(ours, peer, strict=False):
        if (
            _apart(one.mu, other.mu, Decimal(0))
            or _apart(one.primal_objective, other.primal_objective, _LOG_NOISE)
            or _apart(one.dual_objective, other.dual_objective, _LOG_NOISE)
        ):
            return one.iteration
    shorter, longer = sorted((ours, peer), key=len)
    return longer[len(shorter)].iteration if 0 < len(shorter) < len(longer) else None


def _apart(one: Decimal | None, other: Decimal | None, noise: Decimal) -> bool:
    """By more than one in the last printed place, which rounding alone can cause."""
    if one is None or other is None:
        return False
    places = [int(value.as_tuple().exponent) for value in (one, other) if value]
    return bool(places) and abs(one - other) > max(noise, Decimal(1).scaleb(max(places)))
