"""The parameters that both solvers get, as names and values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from ...sdpa_io import InputError, SdpaParameters, read_parameters
from ...sdpa_io.parameters import LINES
from ...sdpa_io.text_input import read_text
from ...solver.arithmetic.numerals import numeral_value, quoted
from ...solver.numbers import decades, exact, rounded
from .records import Conditions

Parameters: TypeAlias = tuple[tuple[str, str], ...]

DEFAULT_TOLERANCE = Fraction(1, 10**30)
TOLERANCE_NAMES = {
    "sdpa": ("epsilonStar", "epsilonDash"),
    "sdpb": ("dualityGapThreshold", "primalErrorThreshold", "dualErrorThreshold"),
}
SDPA_NAMES = tuple(label for label, _, _ in LINES if not label.endswith("Print"))
_SDPB_DEFAULTS = {"precision": "768"} | dict.fromkeys(TOLERANCE_NAMES["sdpb"], "1e-30")
# A comparison chooses the files and threads itself.
_SDPB_OWN = (
    *("sdpDir", "sdpFile", "outDir", "outFile", "checkpointDir", "checkpointFile"),
    *("initialCheckpointDir", "noFinalCheckpoint", "writeSolution", "maxThreads", "verbosity"),
)
_SPARE_PRINTED_DIGITS = 10


def chosen_parameters(
    family: str,
    file: Path | None = None,
    tolerance: Fraction | None = None,
    reachable: Fraction = Fraction(0),
) -> Parameters:
    """The file or the defaults, with `tolerance` laid over them, and none below `reachable`."""
    values = _sdpa_values(file) if family == "sdpa" else _sdpb_values(file)
    for name in TOLERANCE_NAMES[family]:
        wanted = exact(values[name]) if tolerance is None else tolerance
        values[name] = _text(max(wanted, reachable))
    return tuple(values.items())


def require_usable(conditions: Conditions) -> None:
    """For conditions that were read from a file. Raises ValueError."""
    values = dict(conditions.parameters)
    if conditions.family not in TOLERANCE_NAMES:
        raise ValueError(f"found the family {quoted(conditions.family)}, expected sdpa or sdpb")
    if conditions.method not in (None, "auto"):
        raise ValueError(f"found the method {quoted(conditions.method or '')}, expected auto")
    if conditions.family == "sdpa" and tuple(values) != SDPA_NAMES:
        raise ValueError(f"expected the parameters {', '.join(SDPA_NAMES)}")
    readers = {label: read for label, _, read in LINES}
    if conditions.family == "sdpb":
        readers = dict.fromkeys(_SDPB_DEFAULTS, readers["epsilonStar"]) | {
            "precision": readers["precision"]
        }
        if not values.keys() >= readers.keys():
            raise ValueError(f"expected the parameters {', '.join(readers)}")
    for name, value in values.items():
        if name in _SDPB_OWN or not re.fullmatch(r"\w+=[\w.+\-/ ]*", f"{name}={value}"):
            raise ValueError(f"the parameter {quoted(name)} cannot be set to {quoted(value)}")
        if name in readers:
            readers[name](name, value)


def tolerance_of(conditions: Conditions) -> Fraction:
    """The loosest of the tolerances."""
    values = dict(conditions.parameters)
    return max(numeral_value(values[name]) for name in TOLERANCE_NAMES[conditions.family])


def sdpa_file(conditions: Conditions, *, doubles: bool = False) -> str:
    """The solution is printed with digits enough for c·x and for `verify`."""
    values = dict(conditions.parameters)
    if doubles:
        del values["precision"]
        form = "%+.16e"
    else:
        asked = -decades(tolerance_of(conditions) or Fraction(1, 2 ** int(values["precision"])))
        form = f"%+50.{max(40, math.ceil(asked - 0.01) + _SPARE_PRINTED_DIGITS)}Fe"
    forms = {label: form for label, _, _ in LINES if label not in SDPA_NAMES}
    return "".join(f"{value}\t{name}\n" for name, value in (values | forms).items())


def assignments(values: Mapping[str, str]) -> str:
    return "".join(f"{name}={value}\n" for name, value in values.items())


def _sdpa_values(file: Path | None) -> dict[str, str]:
    parameters = read_parameters(file) if file else SdpaParameters()
    infinities = {"lowerBound": "-inf", "upperBound": "inf"}
    return {
        label: infinities[label] if (value := getattr(parameters, name)) is None else _text(value)
        for label, name, _ in LINES
        if label in SDPA_NAMES
    }


def _sdpb_values(file: Path | None) -> dict[str, str]:
    values = dict(_SDPB_DEFAULTS)
    for number, line in enumerate(read_text(file, "parameter file").split("\n") if file else (), 1):
        name, equals, value = map(str.strip, line.partition("#")[0].partition("="))
        if file and name and not equals:
            raise InputError(file, number, f"found {quoted(name)}, expected name = value")
        if file and name in TOLERANCE_NAMES["sdpb"]:
            try:
                exact(value)
            except ValueError as error:
                raise InputError(file, number, f"{name}: {error}") from None
        if name and name not in _SDPB_OWN:
            values[name] = value
    return values


def _text(value: Fraction | int) -> str:
    if isinstance(value, int):
        return str(value)
    return str(rounded(value, 40)).lower()
