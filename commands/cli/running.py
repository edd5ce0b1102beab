"""The run of `clusdp solve` and `clusdp example`: its table, its signals and its checkpoints."""

from __future__ import annotations

import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import closing

from ...solver import Point, Result, SdpaRules, State, Status
from ...solver.driver.advice import Advice, advise
from ...solver.driver.loop import DEFAULT_INTERVAL, Course
from ...solver.driver.progress import Progress
from ...solver.driver.signals import STOP_SIGNALS
from ...solver.environment import LONGEST_INTERVAL
from ...solver.precision import MAX_PRECISION, nominal_bits
from ...solver.presolve.prepared import PreparedProblem
from ..interrupts import Interrupts
from .exit_codes import ExitCode
from .solver_options import integer

_MOST_RAISED = 8


def add_run_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("long runs")
    group.add_argument(
        "--checkpoint", type=_path, metavar="PATH", help="resume from this file, and save to it"
    )
    group.add_argument(
        "--checkpoint-interval",
        type=integer(0, LONGEST_INTERVAL),
        default=DEFAULT_INTERVAL,
        metavar="SECONDS",
        help=f"between checkpoints (default: {DEFAULT_INTERVAL})",
    )
    raising = group.add_mutually_exclusive_group()
    raising.add_argument(
        "--max-precision",
        type=integer(1, MAX_PRECISION),
        metavar="BITS",
        help=f"a breakdown doubles the precision, up to this (default: {_MOST_RAISED} times)",
    )
    raising.add_argument("--fixed-precision", action="store_true", help="never raise the precision")


def solve_with_progress(
    prepared: PreparedProblem,
    rules: SdpaRules,
    options: Namespace,
    *,
    start: Point | None = None,
    follow: Callable[[State], None] | None = None,
    sampled: bool = False,
) -> tuple[Result, Advice | None]:
    limit = min(_MOST_RAISED * nominal_bits(prepared.precision), MAX_PRECISION)
    limit = prepared.precision if options.fixed_precision else options.max_precision or limit

    def watch(state: State) -> bool:
        if not options.quiet:
            progress.show(state)
        if follow:
            follow(state)
        return signals.received is not None

    with closing(Progress(sys.stderr, rules)) as progress:
        course = Course(prepared, rules, limit, progress.remark)
        if options.checkpoint is not None:
            interval = options.checkpoint_interval
            course.keep_checkpoints(options.checkpoint, interval, progress.remark, sampled=sampled)
        deferred = STOP_SIGNALS if course.checkpointer else [signal.SIGINT]
        with Interrupts(deferred, course.save_now) as signals:
            result = course.run(start, watch)
    if result.status is not Status.STOPPED or not course.checkpointer:
        return result, advise(result, rules, prepared)
    if not course.checkpointer.is_saved:
        cause = "The run was interrupted, and its checkpoint could not be written."
        return result, Advice(cause, None, ExitCode.BAD_INPUT)
    received = prepared.comm.largest(signals.received or 0)
    code = ExitCode.TERMINATED if received == signal.SIGTERM else ExitCode.INTERRUPTED
    return result, Advice("The run was interrupted. The same command resumes it.", None, code)


def _path(text: str) -> str:
    if not text:
        raise ArgumentTypeError("expected a path")
    return text
