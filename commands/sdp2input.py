"""The command sdp2input: pmp2sdp, with the options of its forerunner for JSON and Mathematica."""

from __future__ import annotations

from collections.abc import Sequence

from .pmp_conversion import FORMAT, HELP, INPUT, OUTPUT, PRECISION, Converter, run
from .sdpb_options import Option, Reading, describe, read_command_line, truth
from .streams import show

_USAGE = "sdp2input --precision BITS -i INPUT -o OUTPUT [options]"
_OPTIONS = (
    HELP,
    INPUT,
    OUTPUT,
    PRECISION._replace(short=None),
    FORMAT,
    Option("debug", "Whether to list the blocks.", truth, "false"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    return run(Converter("sdp2input", _USAGE, _read, _show_help, is_deprecated=True), arguments)


def _read(arguments: Sequence[str]) -> Reading:
    reading = read_command_line(_OPTIONS, arguments)
    reading.given["verbosity"] = 2 if reading.given.pop("debug", False) else 1
    return reading


def _show_help() -> None:
    show(f"Usage: {_USAGE}\n\n{describe(_OPTIONS)}\n")
