"""The SDPA parameter file, in its forms of 10, 11, 14 and 15 lines."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..solver.arithmetic.numerals import numeral_value, quoted
from ..solver.arithmetic.printing import NumberFormat
from ..solver.records import record, replace
from .errors import InputError, Path
from .limits import MAX_PRECISION
from .spellings import CONSTRUCTOR, integer_of, numeral_of
from .text_input import read_text

NOPRINT = "NOPRINT"

_DEFAULT_FORMAT = "%+50.40Fe"
_REQUIRED_VALUES = 10


@record
class SdpaParameters:
    """The values of a parameter file, in its order. A bound of None is no bound."""

    max_iteration: int = 200
    epsilon_star: Fraction = Fraction(1, 10**30)
    lambda_star: Fraction = Fraction(10**4)
    omega_star: Fraction = Fraction(2)
    lower_bound: Fraction | None = Fraction(-(10**5))
    upper_bound: Fraction | None = Fraction(10**5)
    beta_star: Fraction = Fraction(1, 10)
    beta_bar: Fraction = Fraction(3, 10)
    gamma_star: Fraction = Fraction(9, 10)
    epsilon_dash: Fraction = Fraction(1, 10**30)
    precision: int = 200
    x_print: str = _DEFAULT_FORMAT
    X_print: str = _DEFAULT_FORMAT
    Y_print: str = _DEFAULT_FORMAT
    inf_print: str = _DEFAULT_FORMAT


def _preset(iterations: int, percentages: tuple[int, int, int], precision: int) -> SdpaParameters:
    beta_star, beta_bar, gamma_star = (Fraction(part, 100) for part in percentages)
    return SdpaParameters(
        max_iteration=iterations,
        lambda_star=Fraction(100),
        beta_star=beta_star,
        beta_bar=beta_bar,
        gamma_star=gamma_star,
        precision=precision,
    )


PRESETS = {
    "DEFAULT": SdpaParameters(),
    "UNSTABLE_BUT_FAST": _preset(100, (1, 2, 98), 100),
    "STABLE_BUT_SLOW": _preset(1000, (20, 40, 50), 300),
}

_Reader = Callable[[str, str], object]


def _integer(least: int, most: int | None = None) -> _Reader:
    def read(label: str, word: str) -> int:
        value = integer_of(word, label)
        if value < least or (most is not None and value > most):
            expected = f"at least {least}" if most is None else f"from {least} to {most}"
            raise ValueError(f"{label} must be an integer {expected}, found {value}")
        return value

    return read


def _number(label: str, word: str) -> Fraction:
    try:
        return numeral_value(numeral_of(word))
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None


def _real(expected: str, holds: Callable[[Fraction], bool]) -> _Reader:
    def read(label: str, word: str) -> Fraction:
        if not holds(value := _number(label, word)):
            raise ValueError(f"{label} must {expected}, found {quoted(word)}")
        return value

    return read


def _bound(*infinities: str) -> _Reader:
    def read(label: str, word: str) -> Fraction | None:
        return None if word.lower().removesuffix("inity") in infinities else _number(label, word)

    return read


def _format(label: str, word: str) -> str:
    if word != NOPRINT:
        try:
            NumberFormat(word, max_digits=1)
        except ValueError:
            message = f"{label}: {quoted(word)} is neither a number format nor {NOPRINT}"
            raise ValueError(message) from None
    return word


_TOLERANCE = _real("be at least 0", lambda value: value >= 0)
_CENTRING = _real("be at least 0 and below 1", lambda value: 0 <= value < 1)

# For each line: SDPA's name, our name, and how it is read.
LINES: tuple[tuple[str, str, _Reader], ...] = (
    ("maxIteration", "max_iteration", _integer(0)),
    ("epsilonStar", "epsilon_star", _TOLERANCE),
    ("lambdaStar", "lambda_star", _real("be positive", lambda value: value > 0)),
    ("omegaStar", "omega_star", _real("be at least 1", lambda value: value >= 1)),
    ("lowerBound", "lower_bound", _bound("-inf")),
    ("upperBound", "upper_bound", _bound("inf", "+inf")),
    ("betaStar", "beta_star", _CENTRING),
    ("betaBar", "beta_bar", _CENTRING),
    ("gammaStar", "gamma_star", _real("lie between 0 and 1", lambda value: 0 < value < 1)),
    ("epsilonDash", "epsilon_dash", _TOLERANCE),
    ("precision", "precision", _integer(1, MAX_PRECISION)),
    ("xPrint", "x_print", _format),
    ("XPrint", "X_print", _format),
    ("YPrint", "Y_print", _format),
    ("infPrint", "inf_print", _format),
)


def read_parameters(
    path: Path, preset: SdpaParameters | None = None, *, ten_lines: bool = False
) -> SdpaParameters:
    """Lay a file over a preset. With `ten_lines` the rest is ignored, as sdpa_dd and sdpa_qd do."""
    items = _first_items(read_text(path, "parameter file"))
    lines = list(LINES[:_REQUIRED_VALUES] if ten_lines else LINES)
    eleventh = items[_REQUIRED_VALUES][1] if len(items) > _REQUIRED_VALUES else ""
    if eleventh.startswith(("%", NOPRINT)) and not ten_lines:
        del lines[_REQUIRED_VALUES]  # SDPA 7 has formats but no precision
    return _laid_over(preset or SdpaParameters(), path, items, lines)


def read_all_but_precision(path: Path, preset: SdpaParameters) -> SdpaParameters:
    """For sdpa_dd and sdpa_qd. Of what follows the ten values, only print formats count."""
    items = _first_items(read_text(path, "parameter file"))
    formats = [item for item in items[_REQUIRED_VALUES:] if _is_format(item[1])]
    lines = [line for line in LINES if line[1] != "precision"]
    return _laid_over(preset, path, items[:_REQUIRED_VALUES] + formats, lines)


def _is_format(word: str) -> bool:
    """As opposed to a comment, which the originals never read this far to see."""
    return bool(re.match(r"%[-+#0-9.]|%F?[eEfga]$", word)) or word.startswith(NOPRINT)


def _laid_over(
    preset: SdpaParameters,
    path: Path,
    items: list[tuple[int, str]],
    lines: list[tuple[str, str, _Reader]],
) -> SdpaParameters:
    if not items:
        raise InputError(path, None, "file is empty")
    values: dict[str, Any] = {}
    for (line, word), (label, name, read) in zip(items, lines, strict=False):
        try:
            values[name] = read(label, word)
        except ValueError as error:
            raise InputError(path, line, str(error)) from None
    if len(items) < _REQUIRED_VALUES:
        message = f"file ends after {len(items)} of at least {_REQUIRED_VALUES} values"
        raise InputError(path, items[-1][0], message)
    return replace(preset, **values)


def _first_items(text: str) -> list[tuple[int, str]]:
    """The line number and first word of each line that is neither blank nor a comment."""
    # A comma before a digit stays in the word: 0,1 is to be refused, and not read as 0.
    word = re.compile(rf"\s*({CONSTRUCTOR}|[^\s\"*#\x1a](?:[^\s,;=]|,(?=[0-9]))*)")
    matches = enumerate(map(word.match, text.split("\n")), 1)
    return [(line, match[1]) for line, match in matches if match]
