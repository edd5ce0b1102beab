"""The options that steer the solver, and the parameters they amount to."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import Any

from ...sdpa_io import SdpaParameters, read_parameters
from ...solver.numbers import decades, exact
from ...solver.precision import MAX_PRECISION, MAX_THREADS

# The Schur matrix's condition grows as the square of 1/gap, and a digit is 3.3 bits.
_BITS_PER_DIGIT = 7
# An iteration gains a digit at best, and the way to feasibility comes first.
_ITERATIONS_PER_DIGIT = 3
_ITERATIONS_TO_FEASIBILITY = 100
# The objective's error is a few times the relative gap.
_SPARE_DIGITS = 2

ANY_FORMAT = "SDPA data, a PMP, or SDPB's directory or archive; may be .gz or .xz"

_ALL_DIGITS = "%+.Fe"
_DEFAULTS = SdpaParameters(x_print=_ALL_DIGITS, X_print=_ALL_DIGITS, Y_print=_ALL_DIGITS)
# SDPB's own start and iteration limit. Its problems have large solutions, and need many bits.
_SDPB_DEFAULTS = replace(
    _DEFAULTS,
    lambda_star=Fraction(10**20),
    lower_bound=None,
    upper_bound=None,
    max_iteration=500,
    precision=768,
)
_OWN_FIELDS = (
    "epsilon_dash",
    "precision",
    "max_iteration",
    "lambda_star",
    "lower_bound",
    "upper_bound",
)
_SDPB_NOTE = (
    "A problem from SDPB has other defaults: 768 bits, 500 iterations, the start scale 1e20 "
    "and no bounds."
)


def add_solver_options(parser: ArgumentParser, note: str = _SDPB_NOTE) -> None:
    # An option that is not given leaves no attribute, since None is a value of the bounds.
    group = parser.add_argument_group("accuracy and method", note, argument_default=SUPPRESS)
    accuracy = group.add_mutually_exclusive_group()
    accuracy.add_argument(
        "--digits",
        type=integer(1, MAX_PRECISION // _BITS_PER_DIGIT - _SPARE_DIGITS),
        metavar="N",
        help="digits wanted in the objective; picks the tolerance and the precision",
    )
    accuracy.add_argument(
        "--tolerance",
        type=positive,
        metavar="T",
        help="on the relative gap and the residuals (default: 1e-30)",
    )
    for name, field, kind, metavar, text in [
        ("--feasibility", "epsilon_dash", positive, "T", "tolerance on the residuals alone"),
        ("--precision", "precision", integer(1, MAX_PRECISION), "BITS", _raised(200)),
        ("--max-iterations", "max_iteration", integer(0, 10**9), "N", _raised(200)),
        ("--start-scale", "lambda_star", positive, "S", "start at X = Y = S*I (default: 1e4)"),
        ("--lower-bound", "lower_bound", _bound("-inf"), "B", _unbounded("below", "-1e5")),
        ("--upper-bound", "upper_bound", _bound("inf"), "B", _unbounded("above", "1e5")),
    ]:
        group.add_argument(name, dest=field, type=kind, metavar=metavar, help=text)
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


def chosen_parameters(
    options: Namespace, from_sdpb: bool = False, base: SdpaParameters | None = None
) -> SdpaParameters:
    """The parameter file or the defaults, raised to suit the tolerances, under the options."""
    base = base or (_SDPB_DEFAULTS if from_sdpb else _DEFAULTS)
    if options.parameters is not None:
        base = read_parameters(options.parameters, base)
    given = vars(options)
    changes: dict[str, Any] = {}
    tolerance = given.get("tolerance")
    if "digits" in given:
        tolerance = Fraction(1, 10 ** (options.digits + _SPARE_DIGITS))
    if tolerance:
        changes.update(epsilon_star=tolerance, epsilon_dash=tolerance)
    if asked := [value for value in (tolerance, given.get("epsilon_dash")) if value]:
        digits = ceil(-decades(min(asked)) - 1e-9)
        iterations = _ITERATIONS_PER_DIGIT * digits + _ITERATIONS_TO_FEASIBILITY
        changes.update(
            precision=min(max(base.precision, _BITS_PER_DIGIT * digits), MAX_PRECISION),
            max_iteration=max(base.max_iteration, iterations),
        )
    changes.update({field: given[field] for field in _OWN_FIELDS if field in given})
    return replace(base, **changes)


def _raised(default: int) -> str:
    return f"default: {default}, or more if the tolerance calls for it"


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
