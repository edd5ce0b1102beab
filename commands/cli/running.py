"""The run of `clusdp solve` and `clusdp example`: its table, its signals and its checkpoints."""

from __future__ import annotations

import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from ...converters.solving import open_checkpoint, run_saving
from ...solver import environment
from ...solver.driver.answer import Answer, answer_of
from ...solver.driver.observer import Observer
from ...solver.driver.progress import Progress
from ...solver.driver.signals import TERMINATIONS, StopSignals
from ...solver.environment import DEFAULT_INTERVAL, LONGEST_INTERVAL
from ...solver.precision import MAX_PRECISION
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import replace
from ...solver.state import Point, Status
from .exit_codes import ExitCode
from .solver_options import integer

if TYPE_CHECKING:
    from ...sdpa_io.checkpoint.lock import CheckpointLock


def add_run_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("long runs")
    group.add_argument(
        "--checkpoint",
        type=_path,
        default=environment.checkpoint(),
        metavar="PATH",
        help="resume from this file, and save to it (default: CLUSDP_CHECKPOINT)",
    )
    group.add_argument(
        "--checkpoint-interval",
        type=integer(0, LONGEST_INTERVAL),
        metavar="SECONDS",
        help=f"between checkpoints (default: {DEFAULT_INTERVAL})",
    )
    raising = group.add_mutually_exclusive_group()
    raising.add_argument(
        "--max-precision",
        type=integer(1, MAX_PRECISION),
        metavar="BITS",
        help="the highest that the run may raise it to",
    )
    raising.add_argument("--fixed-precision", action="store_true", help="never raise the precision")


def solve_with_progress(
    prepared: PreparedProblem,
    options: Namespace,
    lock: CheckpointLock | None,
    observers: Sequence[Observer] = (),
    start: Point | None = None,
    sign: int | None = None,
) -> tuple[Answer, ExitCode]:
    if (interval := options.checkpoint_interval) is None:
        interval = environment.checkpoint_interval() if options.checkpoint else 0
    progress = Progress(sys.stderr, prepared, options.quiet)
    tell = progress.remark
    # Without a checkpoint, Ctrl-C still gets a report of the last point.
    interrupt = StopSignals([] if options.checkpoint else [signal.SIGINT], forceful=True)
    with closing(progress), interrupt:
        checkpointer = open_checkpoint(lock, prepared, interval, tell, tell)
        result, received = run_saving(
            prepared, [progress, *observers, interrupt], start, checkpointer
        )
        answer = answer_of(result, prepared, sign, [progress, interrupt])
    if answer.status is not Status.STOPPED:
        failure = ExitCode.INFEASIBLE if answer.looks_infeasible else ExitCode.NOT_CONVERGED
        return answer, failure if answer.cause else ExitCode.SUCCESS
    code = ExitCode.TERMINATED if received in TERMINATIONS else ExitCode.INTERRUPTED
    if checkpointer is None:
        return answer, code
    if checkpointer.is_saved:
        return replace(answer, cause="The run was interrupted. The same command resumes it."), code
    cause = "The run was interrupted, and its checkpoint could not be written."
    return replace(answer, cause=cause), ExitCode.BAD_INPUT


def _path(text: str) -> str:
    if not text:
        raise ArgumentTypeError("expected a path")
    return text
