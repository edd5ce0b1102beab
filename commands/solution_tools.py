"""What spectrum and approx_objective share: the way from a command line to an exit code."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from ..sdpa_io.stale import setting_aside
from ..solver.arithmetic.backend import kernels
from ..solver.parallel.cores import thread_count
from ..solver.parallel.placement import Placement, together
from ..solver.precision import MAX_PRECISION
from ..solver.records import NamedTuple
from .sdpb_options import Option, Reading, UsageError, describe, integer, verbosity
from .streams import show, warn

_INTERRUPTED = 130

HELP = Option("help", "Show this text.", short="h")
PRECISION = Option(
    "precision", "Bits, rounded up to a multiple of 64. Required.", integer(1, MAX_PRECISION)
)
VERBOSITY = Option("verbosity", "0 to 3, or none, regular, debug or trace.", verbosity, "1")


def path(text: str) -> str:
    if not text:
        raise ValueError("expected a path")
    return text


class Tool(NamedTuple):
    """`outputs` and `set_aside` get the options that were given, also by a bad command line."""

    name: str
    usage: str
    options: Sequence[Option]
    read: Callable[[Sequence[str]], Reading]
    outputs: Callable[[Mapping[str, Any]], list[str]]
    set_aside: Callable[[Mapping[str, Any]], object]
    work: Callable[[Reading], int]


def run(tool: Tool, arguments: Sequence[str] | None) -> int:
    if arguments is None:
        arguments = sys.argv[1:]
        # By an exception, which removes temporary files.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    reading = cache(partial(tool.read, arguments))  # a parameter file may be a pipe

    def earlier_outputs() -> None:
        if "help" not in reading().given:
            tool.set_aside(reading().given)

    def work(set_aside: Callable[[], object], placement: Placement) -> int:
        set_aside()
        for message in reading().warnings:
            warn(message)
        if "help" in reading().checked():
            show(f"Usage: {tool.name} {tool.usage}\n\n{describe(tool.options)}\n")
            return 0
        with kernels(thread_count(cores=placement.cores, ranks=placement.ranks)):
            return tool.work(reading())

    def outputs() -> list[str]:
        return tool.outputs(reading().given)

    try:
        with setting_aside(earlier_outputs) as once:
            return together(arguments, partial(work, once), warn, outputs, is_serial=True)
    except UsageError as error:
        return fail(f"{error} ({tool.name} --help lists the options)")
    except MemoryError:
        return fail("not enough memory")
    except (OSError, ValueError) as error:  # the input, the threads or the back end
        return fail(error)
    except KeyboardInterrupt:
        fail("interrupted")
        return _INTERRUPTED


def fail(message: object) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1
