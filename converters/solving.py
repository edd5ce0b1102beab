"""Solving from Python, as the commands do."""

from __future__ import annotations

import os
import warnings

from ..sdpa_io.errors import Path
from ..solver.driver.loop import DEFAULT_INTERVAL, Course
from ..solver.driver.plain import Callback
from ..solver.parameters import in_range
from ..solver.precision import DEFAULT_PRECISION
from ..solver.presolve.findings import StructureWarning
from ..solver.presolve.prepared import PreparedProblem
from ..solver.problem import Problem
from ..solver.rules.interface import Rules
from ..solver.rules.sdpa import SdpaRules
from ..solver.state import Point, Result, State


def solve(
    problem: Problem,
    rules: Rules | None = None,
    *,
    precision: int = DEFAULT_PRECISION,
    threads: int | None = None,
    start: Point | None = None,
    callback: Callback | None = None,
    presolve: bool | None = None,
    detect: bool | None = None,
    max_precision: int | None = None,
    checkpoint: Path | None = None,
    checkpoint_interval: float = DEFAULT_INTERVAL,
) -> Result:
    """Like `clusdp.solver.solve`, but looks for structure first, as the commands do.

    All points and errors are those of `problem`. What is removed raises a `StructureWarning`.
    `presolve` and `detect` default to CLUSDP_PRESOLVE and CLUSDP_DETECT, and else to True.
    After a breakdown the precision doubles, up to `max_precision`. The run resumes from the file
    `checkpoint`, and saves to it every `checkpoint_interval` seconds, on SIGINT and SIGTERM, and
    at its end.
    """
    prepared = PreparedProblem(problem, precision, threads, presolve=presolve, detect=detect)
    course = Course(prepared, rules or SdpaRules(), max_precision)
    return follow(course, start, callback, checkpoint, checkpoint_interval)


def follow(
    course: Course,
    start: Point | None,
    callback: Callback | None,
    checkpoint: Path | None,
    interval: float,
    *,
    sampled: bool = False,
) -> Result:
    """For the public functions: warnings point at their caller."""
    for message in course.prepared.warnings(course.rules):
        warnings.warn(message, StructureWarning, stacklevel=3)
    if checkpoint is None:
        return course.run(start, callback)
    import signal

    from ..solver.driver.signals import STOP_SIGNALS, DeferredSignals

    if not os.fspath(checkpoint):
        raise ValueError("checkpoint must be a path or None, found ''")
    seconds = float(in_range("checkpoint_interval", interval, at_least=0))
    course.keep_checkpoints(checkpoint, seconds, warnings.warn, sampled=sampled)

    def watch(state: State) -> bool:
        return bool((callback and callback(state)) or signals.received)

    with DeferredSignals(STOP_SIGNALS, course.save_now) as signals:
        result = course.run(start, watch)
    if signals.received:
        signal.raise_signal(signals.received)  # the work is safe: now it has its usual effect
    return result
