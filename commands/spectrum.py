"""The command spectrum: the zeros of a solved polynomial program, and λ at each."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from ..sdpa_io.errors import InputError, InputWarning, reason
from ..sdpa_io.output import OutputFile
from ..sdpa_io.pmp.reader import listed_files, read_pmp
from ..sdpa_io.sdp.pmp_info import is_pmp_info
from ..sdpa_io.sdp.slacks import slacks_path
from ..sdpa_io.sdp.solution import POINT_FILE
from ..sdpa_io.sdp.spectrum_file import SPECTRUM_MARK, SpectrumEntry, spectrum_text
from ..sdpa_io.stale import set_aside
from ..solver.parameters import in_range
from .sdpb_options import Option, Reading, UsageError, read_command_line, truth, with_defaults
from .solution_tools import HELP, PRECISION, VERBOSITY, Tool, fail, path, run
from .streams import show, warn

if TYPE_CHECKING:
    from ..converters.spectra.blocks import SolvedBlock

_ROLE = "spectrum file"
_SOLUTION_FILE = re.compile(rf"out\.txt|{POINT_FILE}")
_USAGE = "--precision BITS -i SDP/pmp_info.json --solution DIR -o FILE --threshold T [options]"
_BARE = ("precision", "pmpInfo", "solution", "output", "threshold", "maxZero")
_OBSOLETE = (Option("format", "Obsolete.", str), Option("meshThreshold", "Obsolete.", str))
_OPTIONS = (
    HELP,
    PRECISION,
    Option("pmpInfo", "The SDP's pmp_info.json, also as sdp.zip/pmp_info.json.", path, short="i"),
    Option("input", "In its place the polynomial program, for lambda as in SDPB 3.0.", path),
    Option("solution", "The outDir of sdpb.", path),
    Option("cMinusBy", "Default: c_minus_By/c_minus_By.json in the solution.", path),
    Option("output", "The JSON file to write. Required.", path, short="o"),
    Option(
        "threshold",
        "A minimum is a zero if it is lower than its surroundings by this factor. Required.",
        partial(in_range, "the value", above=0),
    ),
    Option(
        "maxZero",
        "Ignore larger zeros, unless this is 0.",
        partial(in_range, "the value", at_least=0),
        "0",
        "m",
    ),
    Option("lambda", "Whether to compute lambda and the error.", truth, "true"),
    VERBOSITY,
    *_OBSOLETE,
)


def main(arguments: Sequence[str] | None = None) -> int:
    return run(Tool("spectrum", _USAGE, _OPTIONS, _read, _outputs, _set_aside, _work), arguments)


def _read(arguments: Sequence[str]) -> Reading:
    reading = read_command_line(_OPTIONS, arguments, _BARE)
    given = reading.given
    # Up to SDPB 3.0, -i stood for --input.
    with suppress(InputError):  # the reader will say why
        is_open = "pmpInfo" in reading.by_letter and "input" not in given
        if is_open and not is_pmp_info(given["pmpInfo"]):
            given["input"] = given.pop("pmpInfo")
    return reading


def _outputs(given: Mapping[str, Any]) -> list[str]:
    return [given["output"]] if "output" in given else []


def _inputs(given: Mapping[str, Any]) -> list[str]:
    paths = [given[name] for name in ("pmpInfo", "input", "cMinusBy") if name in given]
    if "pmpInfo" in given:
        paths.append(os.path.dirname(given["pmpInfo"]))  # it may be an archive
    if given.get("input", "").lower().endswith(".nsv"):
        paths += listed_files(given["input"])
    if directory := given.get("solution"):
        paths.append(slacks_path(directory))
        with suppress(OSError):
            names = (name for name in os.listdir(directory) if _SOLUTION_FILE.fullmatch(name))
            paths += (os.path.join(directory, name) for name in names)
    return paths


def _set_aside(given: Mapping[str, Any]) -> None:
    for output in _outputs(given):
        set_aside(output, _inputs(given), SPECTRUM_MARK)


def _work(reading: Reading) -> int:
    options = _completed(reading.given)
    warnings: list[InputWarning] = []
    blocks = _solved_blocks(options, warnings)
    for warning in warnings:
        warn(warning)
    _make_folder(options["output"])
    with OutputFile(options["output"], _ROLE, _inputs(reading.given)) as output:
        entries = [_entry(index, block, options) for index, block in enumerate(blocks)]
        output.write(spectrum_text(entries))
    if failed := sum(entry.failure is not None for entry in entries):
        return fail(f"{failed} of {len(entries)} blocks failed, and have null for their zeros")
    return 0


def _completed(given: Mapping[str, Any]) -> dict[str, Any]:
    source = "input" if "input" in given else "pmpInfo"
    options = with_defaults(_OPTIONS, given, ("precision", source, "output", "threshold"))
    if source == "input" and (others := sorted(given.keys() & {"pmpInfo", "cMinusBy"})):
        raise UsageError(f"the option '--{others[0]}' does not go with '--input'")
    if not options["solution"] and (options["lambda"] or not options["cMinusBy"]):
        raise UsageError("--solution is required, unless --lambda=false and --cMinusBy are given")
    for option in _OBSOLETE:
        if option.name in given:
            warn(f"--{option.name} is obsolete and has no effect")
    if source == "input" and options["lambda"] and options["verbosity"]:
        warn("with --input, lambda is as in SDPB 3.0: not divided by the root of the prefactor")
    return options


def _solved_blocks(options: Mapping[str, Any], warnings: list[InputWarning]) -> list[SolvedBlock]:
    # python-flint is slow to import, and an earlier output must not wait for that.
    from ..converters.spectra.solutions import computed_blocks, recorded_blocks

    solution, with_x = options["solution"], options["lambda"]
    if options["pmpInfo"]:
        return recorded_blocks(options["pmpInfo"], solution, options["cMinusBy"], with_x, warnings)
    pmp = read_pmp(options["input"])
    warnings += pmp.warnings
    return computed_blocks(options["input"], pmp, solution, options["precision"], with_x, warnings)


def _make_folder(output: str) -> None:
    try:
        os.makedirs(os.path.dirname(output) or ".", exist_ok=True)
    except OSError as error:
        raise InputError(output, None, f"cannot open {_ROLE}", reason(error)) from None


def _entry(index: int, block: SolvedBlock, options: Mapping[str, Any]) -> SpectrumEntry:
    from ..converters.spectra.blocks import Request, decimal, spectrum_of

    precision, source = options["precision"], block.sampled.info.path
    request = Request(precision, options["threshold"], options["maxZero"], bool(options["input"]))
    try:
        found = spectrum_of(block, request, lambda message: warn(f"block {index}: {message}"))
    except ValueError as failure:
        fail(f"block {index}{f' of {source}' if source else ''}: {failure}")
        return SpectrumEntry(source, failure=str(failure))
    if options["verbosity"] > 1:
        show(f"Block {index}: {len(found.zeros)} zeros\n")
    text = partial(decimal, precision=precision)
    vectors = (list(map(text, vector)) for vector in found.lambdas)
    zeros = list(zip(map(text, found.zeros), vectors, strict=True))
    return SpectrumEntry(source, zeros, text(found.error))
