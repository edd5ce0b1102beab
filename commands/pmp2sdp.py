"""The command pmp2sdp: a polynomial matrix program in, the input of `sdpb` out."""

from __future__ import annotations

import shlex
import signal
import sys
from collections.abc import Sequence
from time import perf_counter
from typing import Any

from ..converters.polynomial import pmp_to_sdp
from ..sdpa_io.pmp import read_pmp
from ..sdpa_io.sdp.writer import check_sdp_target, write_sdp
from ..solver.arithmetic.matrix import MAX_BITS
from ..solver.parallel.placement import together
from .sdpb_options import (
    Option,
    UsageError,
    describe,
    integer,
    parse_command_line,
    verbosity,
    with_defaults,
)
from .streams import show, warn

_INTERRUPTED = 130
_REQUIRED = ("precision", "input", "output")
_USAGE = "Usage: pmp2sdp PRECISION INPUT OUTPUT [options], or with -p, -i and -o"


def _block_format(text: str) -> str:
    if text not in ("bin", "json"):
        raise ValueError("expected bin or json")
    return text


_OPTIONS = (
    Option("help", "Show this text.", short="h"),
    Option("input", "The program: .json, .xml, .m, or an .nsv list of those.", str, short="i"),
    Option("output", "The directory or zip to write. Only an SDP is replaced.", str, short="o"),
    Option("precision", "Bits, rounded up to a multiple of 64.", integer(1, MAX_BITS), short="p"),
    Option("maxNumPoles", "Keep at most so many poles; all if negative.", integer(), "-1", "n"),
    Option("outputFormat", "The format of the blocks: bin or json.", _block_format, "bin", "f"),
    Option("zip", "Write one zip file instead of a directory.", short="z"),
    Option("verbosity", "0 to 3, or none, regular, debug, trace.", verbosity, "1", "v"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        arguments = sys.argv[1:]
        # Leave by an exception, so that a half-written output is cleared away.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    def outputs() -> list[str]:
        return [parse_command_line(_OPTIONS, arguments, _REQUIRED).get("output", "")]

    try:
        return together(arguments, lambda _: _run(arguments), warn, outputs, is_serial=True)
    except UsageError as error:
        return _failure(f"{error}\n{_USAGE}. --help lists the options.")
    except ValueError as error:  # the input, or the environment
        return _failure(str(error))
    except MemoryError:
        return _failure("out of memory")
    except KeyboardInterrupt:
        _failure("interrupted")
        return _INTERRUPTED


def _run(arguments: Sequence[str]) -> int:
    given = parse_command_line(_OPTIONS, arguments, _REQUIRED)
    if given.get("help"):
        show(f"{_USAGE}\n\n{describe(_OPTIONS)}\n")
    else:
        _convert(with_defaults(_OPTIONS, given, _REQUIRED), shlex.join(["pmp2sdp", *arguments]))
    return 0


def _convert(options: dict[str, Any], command: str) -> None:
    start, output = perf_counter(), options["output"]
    replaces = check_sdp_target(output, [options["input"]])
    pmp = read_pmp(options["input"])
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


def _failure(message: str) -> int:
    print(f"pmp2sdp: {message}", file=sys.stderr)
    return 1
