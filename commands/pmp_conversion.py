"""What pmp2sdp and its two forerunners share: all but the command line."""

from __future__ import annotations

import shlex
import signal
import sys
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import Any

from ..converters.polynomial import pmp_to_sdp
from ..sdpa_io.pmp.reader import read_joined
from ..sdpa_io.sdp.target import check_sdp_target, set_sdp_aside
from ..sdpa_io.sdp.writer import write_sdp
from ..sdpa_io.stale import setting_aside
from ..solver.arithmetic.matrix import MAX_BITS
from ..solver.parallel.placement import together
from ..solver.records import NamedTuple
from .sdpb_options import Option, Reading, UsageError, integer, verbosity, with_defaults
from .streams import show, warn

REQUIRED = ("precision", "input", "output")
_INTERRUPTED = 130


def _block_format(text: str) -> str:
    if text not in ("bin", "json"):
        raise ValueError("expected bin or json")
    return text


HELP = Option("help", "Show this text.", short="h")
INPUT = Option("input", "The program: .json, .xml, .m, or an .nsv list of those.", str, short="i")
OUTPUT = Option("output", "Where the SDP goes. Only an SDP is replaced.", str, short="o")
PRECISION = Option(
    "precision", "Bits, rounded up to a multiple of 64.", integer(1, MAX_BITS), short="p"
)
FORMAT = Option("outputFormat", "The format of the blocks: bin or json.", _block_format, "bin", "f")
OPTIONS = (
    HELP,
    INPUT,
    OUTPUT,
    PRECISION,
    Option("maxNumPoles", "Keep at most so many poles; all if negative.", integer(), "-1", "n"),
    FORMAT,
    Option("zip", "Write one zip file instead of a directory.", short="z"),
    Option("verbosity", "0 to 3, or none, regular, debug, trace.", verbosity, "1", "v"),
)


class Converter(NamedTuple):
    """`read` gives values of OPTIONS, and under "more" any further inputs."""

    name: str
    usage: str
    read: Callable[[Sequence[str]], Reading]
    show_help: Callable[[], None]
    is_deprecated: bool = False


def run(converter: Converter, arguments: Sequence[str] | None) -> int:
    if arguments is None:
        arguments = sys.argv[1:]
        # Leave by an exception, so that a half-written output is cleared away.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    reading, command = converter.read(arguments), shlex.join([converter.name, *arguments])
    given = reading.given

    def set_aside() -> bool:
        if "help" in given or "output" not in given:
            return False
        return set_sdp_aside(given["output"], _inputs(given))

    def work(replaces: bool) -> int:
        if converter.is_deprecated:
            show(f"{converter.name} is DEPRECATED, please use pmp2sdp instead.\n")
        for message in reading.warnings:
            warn(message)
        if "help" in reading.checked():
            converter.show_help()
        else:
            _convert(with_defaults(OPTIONS, given, REQUIRED), command, replaces)
        return 0

    def outputs() -> list[str]:
        return [reading.checked().get("output", "")]

    def failure(message: object) -> int:
        print(f"{converter.name}: {message}", file=sys.stderr)
        return 1

    try:
        with setting_aside(set_aside) as once:
            return together(arguments, lambda _: work(bool(once())), warn, outputs, is_serial=True)
    except UsageError as error:
        return failure(f"{error}\nUsage: {converter.usage}. --help says more.")
    except ValueError as error:  # the input, or the environment
        return failure(error)
    except MemoryError:
        return failure("out of memory")
    except KeyboardInterrupt:
        failure("interrupted")
        return _INTERRUPTED


def _inputs(options: Mapping[str, Any]) -> list[str]:
    return [options["input"], *options.get("more", ())] if "input" in options else []


def _convert(options: Mapping[str, Any], command: str, replaces: bool) -> None:
    start, output = perf_counter(), options["output"]
    check_sdp_target(output, _inputs(options))
    pmp = read_joined(_inputs(options))
    for warning in pmp.warnings:
        warn(warning)
    sdp = pmp_to_sdp(pmp, options["precision"], options["maxNumPoles"])
    if options["verbosity"] > 1:
        for index, (source, block) in enumerate(zip(pmp.blocks, sdp.blocks, strict=True)):
            show(f"Block {index}: dim {block.dim}, {block.points} points, from {source.path}\n")
    if replaces:
        warn(f'Output path "{output}" exists and will be overwritten.')
    write_sdp(
        sdp,
        output,
        format=options["outputFormat"],
        precision=options["precision"],
        zipped=options["zip"],
        command=command,
        inputs=pmp.files,
    )
    if options["verbosity"]:
        seconds = perf_counter() - start
        show(f"Processed {len(sdp.blocks)} SDP blocks in {seconds:.3f} seconds, output: {output}\n")
