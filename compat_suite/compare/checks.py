"""What `verify` finds, cut down to what a comparison keeps."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...sdpa_io import InputError
from ..verify import Feasibility, verify
from .judgement import says_infeasible
from .records import Check, Run


def checked(run: Run, problem: Path, result: Path, tolerance: Fraction | None) -> Run:
    try:
        verification = verify(problem, result, tolerance or None)
    except InputError as error:
        return replace(run, check=Check(False, error.message))
    if says_infeasible(run) and not (verification.holds or verification.certificate):
        return replace(run, check=Check(None, "the result has no certificate of infeasibility"))
    holds = verification.holds if verification.conclusive else None
    if holds and verification.certificate and not verification.proved:
        return replace(run, check=Check(True, "its ray excludes only points up to some size"))
    sides = {"primal": verification.primal_feasible, "dual": verification.dual_feasible}
    failed = [side for side, outcome in sides.items() if outcome is Feasibility.NOT_FOUND]
    if holds and failed:  # it may be right or far off, so it must not settle a disagreement
        remark = f"small errors, but no exactly feasible {' or '.join(failed)} point found nearby"
        return replace(run, check=Check(None, remark))
    if holds and not (verification.certificate or verification.enclosed):
        return replace(run, check=Check(True, "in its errors; the optimum is not enclosed"))
    return replace(run, check=Check(holds, "; ".join(verification.reasons[:2])))
