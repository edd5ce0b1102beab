"""The command pvm2sdp: pmp2sdp, with the bare arguments of its forerunner for XML."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from .pmp_conversion import FORMAT, PRECISION, Converter, run
from .sdpb_options import Reading, UsageError

_USAGE = "pvm2sdp [bin|json] PRECISION INPUT... OUTPUT"
_HELP = f"""Usage: {_USAGE}

  bin, json   The format of the blocks. Default: bin.
  PRECISION   {PRECISION.help}
  INPUT       Files of one program: .xml, .json, .m, or .nsv lists of those.
  OUTPUT      The directory to write. Only an SDP is replaced."""


def main(arguments: Sequence[str] | None = None) -> int:
    return run(Converter("pvm2sdp", _USAGE, _read, _show_help, is_deprecated=True), arguments)


def _read(arguments: Sequence[str]) -> Reading:
    reading, words = Reading(), list(arguments)
    if {"-h", "--help"} & {*words}:
        reading.given["help"] = True
        return reading
    if words[:1] in (["bin"], ["json"]):
        reading.given[FORMAT.name] = words.pop(0)
    if words:
        reading.given["output"] = words[-1]
    try:
        if len(words) < 3:
            raise UsageError("Wrong number of arguments")
        reading.given |= {"input": words[1], "more": words[2:-1], "verbosity": 0}
        reading.given[PRECISION.name] = PRECISION.value(words[0])
    except UsageError as error:
        reading.faults.append(error)
    return reading


def _show_help() -> None:
    print(_HELP, file=sys.stderr)
