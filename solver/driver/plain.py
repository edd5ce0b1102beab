"""Solving a problem as it is given."""

from __future__ import annotations

import warnings

from ..precision import DEFAULT_PRECISION
from ..presolve.findings import StructureWarning
from ..presolve.prepared import PreparedProblem
from ..problem import Problem
from ..rules.interface import Rules
from ..rules.sdpa import SdpaRules
from ..settings import Settings
from ..state import Point, Result
from .loop import drive
from .observer import Callback, CallbackObserver


def solve(
    problem: Problem,
    rules: Rules | None = None,
    *,
    precision: int = DEFAULT_PRECISION,
    threads: int | None = None,
    start: Point | None = None,
    callback: Callback | None = None,
    presolve: bool | None = False,
    detect: bool | None = False,
    max_precision: int | None = None,
) -> Result:
    """Run the interior-point method, and return its last good iterate.

    `precision` is in bits, and is rounded up to a multiple of 64; we carry 64 more. `start` may
    have any precision. `callback` sees every iterate, and stops the run by returning True. The
    result is the same, bit for bit, for any number of threads.
    """
    settings = Settings(rules or SdpaRules(), precision, max_precision, threads, presolve, detect)
    prepared = PreparedProblem(problem, settings)
    for message in prepared.warnings():
        warnings.warn(message, StructureWarning, stacklevel=2)
    return drive(prepared, [CallbackObserver(callback)] if callback else [], start)
