"""The end of a run of our own method, as one of SDPB's."""

from __future__ import annotations

from collections.abc import Callable

from ...converters.sdpb.auto import AutoForSdpb
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import replace
from ...solver.rules.sdpb import SdpbRules
from ...solver.state import RAY_SIDES, Result, Status
from ..streams import warn


def concluded(
    result: Result,
    prepared: PreparedProblem,
    again: Callable[[], Result],
    keep: Callable[[Result], None],
) -> Result:
    """With a status that SDPB has a reason for, unless the method broke down.

    `again` runs the problem from its start. `keep` hears of a point that replaces the last iterate.
    """
    rules = prepared.settings.rules
    if not isinstance(rules, AutoForSdpb):
        return result
    if scaled := rules.scaled(result):
        keep(scaled)
        return scaled
    if result.status is Status.STEP_TOO_SMALL and not rules.has_question:
        # A bisection would take any reason for one of its two answers.
        return replace(result, status=Status.PRIMAL_STEP_TOO_SMALL)
    if result.status not in RAY_SIDES:
        return result
    proof = f"the {RAY_SIDES[result.status]} has no feasible point"
    if not rules.leaves_open(result):
        warn(f"a ray shows that {proof}")
        return replace(result, status=Status.COMPLEMENTARITY_LIMIT)
    warn(f"{proof}; SDPB's rules take over, to look for one of the other side")
    settings = prepared.settings.for_checkpoint_of("sdpb")
    rest = dict(vars(settings.rules))
    rest["max_iterations"] -= result.iteration
    prepared.settings = replace(settings, rules=SdpbRules(**rest))
    return again()
