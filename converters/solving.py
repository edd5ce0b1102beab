"""A run with a checkpoint and the signals that save it, for the functions and the commands."""

from __future__ import annotations

import os
import signal
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..sdpa_io.errors import InputWarning, Path
from ..solver.driver.loop import drive
from ..solver.driver.observer import Callback, CallbackObserver, Observer
from ..solver.driver.signals import STOP_SIGNALS, StopSignals
from ..solver.environment import DEFAULT_INTERVAL
from ..solver.parameters import in_range
from ..solver.precision import DEFAULT_PRECISION
from ..solver.presolve.findings import StructureWarning
from ..solver.presolve.prepared import PreparedProblem
from ..solver.problem import Problem
from ..solver.rules.interface import Rules
from ..solver.rules.sdpa import SdpaRules
from ..solver.settings import Settings
from ..solver.state import Point, Result

if TYPE_CHECKING:
    from .checkpoints.checkpointer import Checkpointer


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
    settings = Settings(rules or SdpaRules(), precision, max_precision, threads, presolve, detect)
    prepared = PreparedProblem(problem, settings)
    return run_for_caller(prepared, [], start, callback, checkpoint, checkpoint_interval)


def run_for_caller(
    prepared: PreparedProblem,
    observers: Sequence[Observer],
    start: Point | None,
    callback: Callback | None,
    checkpoint: Path | None,
    interval: float,
) -> Result:
    """For the public functions: warnings point at their caller, and signals keep their effect."""
    for message in prepared.warnings():
        warnings.warn(message, StructureWarning, stacklevel=3)
    if checkpoint is not None and not os.fspath(checkpoint):
        raise ValueError("checkpoint must be a path or None, found ''")
    seconds = float(in_range("checkpoint_interval", interval, at_least=0))
    tell = observers[0].remark if observers else None
    checkpointer = open_checkpoint(checkpoint, prepared, seconds, warnings.warn, tell)
    observers = [*observers, CallbackObserver(callback)] if callback else observers
    result, received = run_saving(prepared, observers, start, checkpointer)
    if received:
        signal.raise_signal(received)  # the work is safe
    return result


def open_checkpoint(
    path: Path | None,
    prepared: PreparedProblem,
    interval: float,
    warn: Callable[[InputWarning], None],
    tell: Callable[[str], None] | None,
) -> Checkpointer | None:
    """The run will resume from the checkpoint at `path` if there is one, and `tell` of that."""
    if path is None:
        return None
    from .checkpoints.checkpointer import Checkpointer
    from .checkpoints.codec import CheckpointCodec

    checkpointer = Checkpointer(CheckpointCodec(prepared), path, interval, warn)
    found = checkpointer.load()
    prepared.comm.by_first(checkpointer.files.probe)
    if found and tell:
        tell(found)
    return checkpointer


def run_saving(
    prepared: PreparedProblem,
    observers: Sequence[Observer],
    start: Point | None,
    checkpointer: Checkpointer | None,
    *,
    forceful: bool = False,
) -> tuple[Result, int]:
    """Also gives the signal that came, or 0. With nothing to save, signals act as usual."""
    if checkpointer is None:
        return drive(prepared, observers, start), 0
    with StopSignals(STOP_SIGNALS, checkpointer.save_now, forceful) as signals:
        result = drive(prepared, [*observers, signals, checkpointer], start)
    return result, prepared.comm.largest(signals.received)
