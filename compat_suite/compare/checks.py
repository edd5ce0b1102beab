"""What `verify` finds, cut down to what a comparison keeps."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...sdpa_io import InputError
from ..verify import verify
from .judgement import says_infeasible
from .records import Check, Run


def checked(run: Run, problem: Path, result: Path, tolerance: Fraction | None) -> Run:
    try:
        verification = verify(problem, result, tolerance or None)
    except InputError as error:
        return replace(run, check=Check(False, error.message))
    if says_infeasible(run) and not verification.holds:
        return replace(run, check=Check(None, "verify does not test infeasibility"))
    holds = verification.holds if verification.conclusive else None
    return replace(run, check=Check(holds, "; ".join(verification.reasons[:2])))
