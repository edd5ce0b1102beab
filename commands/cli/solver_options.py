"""The options that steer the solver, and the settings they amount to."""

from __future__ import annotations

import sys
from argparse import SUPPRESS, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from fractions import Fraction
from typing import cast

from ...converters.sdpa.runs import to_parameters, to_settings
from ...sdpa_io import SdpaParameters, read_parameters
from ...solver.environment import MAX_DATA_DIGITS
from ...solver.numbers import exact
from ...solver.parallel.cores import MAX_THREADS
from ...solver.precision import MAX_PRECISION
from ...solver.records import replace
from ...solver.settings import MAX_DIGITS, METHODS, Options, Settings, sdpa_options, with_options

ANY_FORMAT = "SDPA data, a PMP, or SDPB's directory or archive; may be .gz or .xz"

_ALL_DIGITS = "%+.Fe"
_FORMATS = SdpaParameters(x_print=_ALL_DIGITS, X_print=_ALL_DIGITS, Y_print=_ALL_DIGITS)
_SDPB_NOTE = (
    "Our own method needs nothing but the digits. The start, the bounds and --parameters select "
    "SDPA's rules, under which a problem from SDPB has other defaults: 768 bits, 500 iterations, "
    "the start scale 1e20 and no bounds."
)


def add_solver_options(parser: ArgumentParser, note: str = _SDPB_NOTE) -> None:
    # An option that is not given leaves no attribute, since None is a value of the bounds.
    group = parser.add_argument_group("accuracy and method", note, argument_default=SUPPRESS)
    group.add_argument(
        "--method", choices=METHODS, help="our own (auto, the default), SDPA's or SDPB's"
    )
    accuracy = group.add_mutually_exclusive_group()
    accuracy.add_argument(
        "--digits",
        type=integer(1, MAX_DIGITS),
        metavar="N",
        help="digits wanted in the objective (default: 30)",
    )
    accuracy.add_argument(
        "--tolerance",
        type=positive,
        metavar="T",
        help="on the relative gap and the absolute residuals, in place of the digits",
    )
    for name, kind, metavar, text in [
        ("--feasibility", positive, "T", "tolerance on the residuals alone"),
        ("--precision", integer(1, MAX_PRECISION), "BITS", "to start at (default: as needed)"),
        ("--max-iterations", integer(0, 10**9), "N", "default: to suit the digits"),
        ("--start-scale", positive, "S", "start at X = Y = S*I (default: 1e4)"),
        ("--lower-bound", _bound("-inf"), "B", _unbounded("below", "-1e5")),
        ("--upper-bound", _bound("inf"), "B", _unbounded("above", "1e5")),
    ]:
        group.add_argument(name, type=kind, metavar=metavar, help=text)
    group.add_argument(
        "--parameters",
        default=None,
        metavar="FILE",
        help="an SDPA parameter file, which the other options override",
    )
    group.add_argument(
        "--threads",
        default=None,
        type=integer(1, MAX_THREADS),
        metavar="N",
        help="default: CLUSDP_THREADS, else OMP_NUM_THREADS, else the cores allowed",
    )
    add_structure_options(parser)


def add_structure_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("structure")
    for name, text in [
        ("presolve", "keep equalities, clusters and dependent constraints as they are written"),
        ("detect", "do not look for constraint matrices of low rank"),
    ]:
        group.add_argument(f"--no-{name}", dest=name, action="store_false", default=None, help=text)
    group.add_argument(
        "--data-digits",
        type=integer(1, MAX_DATA_DIGITS),
        metavar="N",
        help="treat linear relations that hold to N digits as exact (default: CLUSDP_DATA_DIGITS)",
    )


def require_one_method(options: Namespace) -> None:
    """Before any work is done. Raises ArgumentError."""
    method = getattr(options, "method", "sdpa")
    if foreign := _sdpa_flags(options, method):
        raise ArgumentError(None, f"{foreign[0]} does not go with --method {method}")


def chosen_settings(options: Namespace, preset: Settings) -> tuple[Settings, SdpaParameters]:
    """The parameter file or the preset, under the options; and the same for a result file."""
    given, formats = given_options(options), _FORMATS
    if options.parameters is not None:
        formats = read_parameters(options.parameters, to_parameters(preset, formats))
        preset = replace(to_settings(formats, preset), refuses_auto=True)
    if "method" not in given and (own := _sdpa_flags(options, "auto")):
        print(f"note: {own[0]} selects SDPA's rules (--method sdpa)", file=sys.stderr)
        given["method"] = "sdpa"
    settings = with_options(preset, given)
    return settings, to_parameters(settings, formats)


def given_options(options: Namespace) -> Options:
    given = {name: one for name, one in vars(options).items() if name in Options.__annotations__}
    return cast(Options, given)


def _sdpa_flags(options: Namespace, method: str) -> list[str]:
    """Those of SDPA's rules that are given, and that this method lacks."""
    names = sdpa_options(given_options(options), method)
    if options.parameters is not None and method != "sdpa":
        names.insert(0, "parameters")
    return [f"--{name.replace('_', '-')}" for name in names]


def _unbounded(side: str, default: str) -> str:
    return f"an objective {side} B counts as unbounded; 'none' for no bound (default: {default})"


def integer(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= most:
            raise ArgumentTypeError(f"expected an integer from {least} to {most}, found {text!r}")
        return int(text)

    return read


def number(text: str) -> Fraction:
    try:
        return exact(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def positive(text: str) -> Fraction:
    if (value := number(text)) <= 0:
        raise ArgumentTypeError(f"expected a positive number, found {text!r}")
    return value


def _bound(infinity: str) -> Callable[[str], Fraction | None]:
    return lambda text: None if text.lower() in ("none", infinity) else number(text)
