"""`clusdp convert IN OUT`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from ...converters.conversion import TARGETS, convert_reporting
from ...solver.precision import MAX_PRECISION
from .exit_codes import ExitCode
from .solver_options import ANY_FORMAT, integer


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Convert a problem between the formats of SDPA and SDPB."
    parser.epilog = (
        "Formats: sparse (.dat-s) and dense (.dat) are SDPA's; pmp (.json) is a polynomial matrix "
        "program; sdp (a name without a suffix) is SDPB's directory and zip (.zip) its archive, "
        "with JSON blocks; sdp-bin and zip-bin have .bin blocks."
    )
    add = parser.add_argument
    add("source", metavar="IN", help=ANY_FORMAT)
    add("target", metavar="OUT", help="the file or directory to write")
    add("--to", choices=TARGETS, metavar="FORMAT", help="default: as the name of OUT says")
    add(
        "--precision",
        type=integer(1, MAX_PRECISION),
        metavar="BITS",
        help="of computed numbers and .bin blocks (default: enough for IN's digits, at least 448)",
    )
    add("-q", "--quiet", action="store_true", help="print no report")


def run(options: Namespace) -> int:
    def show(message: object) -> None:
        print(message, file=sys.stderr)  # OUT may be the standard output

    notes = convert_reporting(options.source, options.target, options.to, options.precision, show)
    if not options.quiet:
        show("\n".join(notes))
    return ExitCode.SUCCESS
