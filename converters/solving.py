"""A run with a checkpoint and the signals that save it, for the functions and the commands."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..sdpa_io.errors import InputWarning, Path, reading_checkpoint
from ..sdpa_io.presence import is_folder
from ..solver.driver.loop import drive
from ..solver.driver.observer import Callback, CallbackObserver, Observer
from ..solver.environment import DEFAULT_INTERVAL
from ..solver.parallel.communicator import SERIAL, Communicator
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
    from ..sdpa_io.checkpoint.lock import CheckpointLock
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
    data_digits: int | None = None,
) -> Result:
    """Like `clusdp.solver.solve`, but looks for structure first, as the commands do.

    All points and errors are those of `problem`. What is removed raises a `StructureWarning`.
    `presolve` and `detect` default to CLUSDP_PRESOLVE and CLUSDP_DETECT, and else to True.
    Relations that hold to `data_digits`, by default CLUSDP_DATA_DIGITS, count as exact.
    After a breakdown the precision doubles, up to `max_precision`. The run resumes from the file
    `checkpoint`, and saves to it every `checkpoint_interval` seconds, on SIGINT and SIGTERM, and
    at its end.
    """
    settings = Settings(
        rules or SdpaRules(),
        precision,
        max_precision,
        threads,
        presolve,
        detect,
        data_digits=data_digits,
    )
    with locked_checkpoint(checkpoint) as lock:
        prepared = PreparedProblem(problem, settings)
        return run_for_caller(prepared, [], start, callback, lock, checkpoint_interval)


def run_for_caller(
    prepared: PreparedProblem,
    observers: Sequence[Observer],
    start: Point | None,
    callback: Callback | None,
    lock: CheckpointLock | None,
    interval: float,
) -> Result:
    """For the public functions: warnings point at their caller, and signals keep their effect."""
    for message in prepared.warnings():
        warnings.warn(message, StructureWarning, stacklevel=3)
    seconds = float(in_range("checkpoint_interval", interval, at_least=0))
    tell = observers[0].remark if observers else None
    checkpointer = open_checkpoint(lock, prepared, seconds, warnings.warn, tell)
    observers = [*observers, CallbackObserver(callback)] if callback else observers
    result, received = run_saving(prepared, observers, start, checkpointer)
    if lock and received:
        import signal

        lock.release()  # the signal may end the process
        signal.raise_signal(received)  # the work is safe
    return result


@contextmanager
def locked_checkpoint(
    path: Path | None, comm: Communicator = SERIAL
) -> Iterator[CheckpointLock | None]:
    """Around all the work of a run. Refuses a checkpoint that another run is using.

    In a folder the problem decides on the file, so there the lock waits for `open_checkpoint`.
    """
    if path is None:
        yield None
        return
    if not os.fspath(path):
        raise ValueError("checkpoint must be a path or None, found ''")
    from ..sdpa_io.checkpoint.lock import CheckpointLock

    with CheckpointLock(path) as lock:
        with reading_checkpoint(path):
            comm.by_first(lambda: None if is_folder(path) else lock.acquire(lock.path))
        yield lock


def open_checkpoint(
    lock: CheckpointLock | None,
    prepared: PreparedProblem,
    interval: float,
    warn: Callable[[InputWarning], None],
    tell: Callable[[str], None] | None,
) -> Checkpointer | None:
    """The run will resume from the checkpoint if there is one, and `tell` of that."""
    if lock is None:
        return None
    from .checkpoints.checkpointer import Checkpointer
    from .checkpoints.codec import CheckpointCodec

    checkpointer = Checkpointer(CheckpointCodec(prepared), lock.path, interval, warn)
    prepared.comm.by_first(lambda: lock.acquire(checkpointer.files.path))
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
    from ..solver.driver.signals import STOP_SIGNALS, StopSignals

    with StopSignals(STOP_SIGNALS, checkpointer.save_now, forceful) as signals:
        result = drive(prepared, [*observers, signals, checkpointer], start)
    return result, prepared.comm.largest(signals.received)
