"""The command pmp2sdp: a polynomial matrix program in, the input of `sdpb` out."""

from __future__ import annotations

from collections.abc import Sequence

from .pmp_conversion import OPTIONS, REQUIRED, Converter, run
from .sdpb_options import Reading, describe, read_command_line
from .streams import show

_USAGE = "pmp2sdp PRECISION INPUT OUTPUT [options], or with -p, -i and -o"


def main(arguments: Sequence[str] | None = None) -> int:
    return run(Converter("pmp2sdp", _USAGE, _read, _show_help), arguments)


def _read(arguments: Sequence[str]) -> Reading:
    return read_command_line(OPTIONS, arguments, REQUIRED)


def _show_help() -> None:
    show(f"Usage: {_USAGE}\n\n{describe(OPTIONS)}\n")
