"""All that decides a run's answer, and the presets that the entries start from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil
from typing import Any, TypedDict

from . import environment
from .numbers import Number, decades
from .parallel.cores import allowed_cores as allowed_cores  # the default of `threads`
from .parameters import in_range, whole_number
from .precision import DEFAULT_PRECISION, MAX_PRECISION, nominal_bits
from .rules.interface import Rules
from .rules.sdpa import SdpaRules
from .rules.sdpb import SdpbRules

# The Schur matrix's condition grows as the square of 1/gap, and a digit is 3.3 bits.
_BITS_PER_DIGIT = 7
# An iteration gains a digit at best, and the way to feasibility comes first.
_ITERATIONS_PER_DIGIT = 3
_ITERATIONS_TO_FEASIBILITY = 100
# The objective's error is a few times the relative gap.
_SPARE_DIGITS = 2
_RULE_OPTIONS = ("max_iterations", "start_scale", "lower_bound", "upper_bound")

MAX_DIGITS = MAX_PRECISION // _BITS_PER_DIGIT - _SPARE_DIGITS
MOST_RAISED = 8


@dataclass(frozen=True)
class Settings:
    """A breakdown doubles the precision, up to `max_precision`. Other Nones ask the environment."""

    rules: Rules = field(default_factory=SdpaRules)
    precision: int = DEFAULT_PRECISION
    max_precision: int | None = None
    threads: int | None = None
    presolve: bool | None = None
    detect: bool | None = None

    def __post_init__(self) -> None:
        nominal_bits(self.precision)
        if self.max_precision is not None:
            nominal_bits(self.max_precision)


SDPA_GMP = Settings(SdpaRules().in_doubles(), 200)
SDPB = Settings(SdpbRules(), 400, detect=False)
# SDPB's own start and iteration limit. Its problems have large solutions, and need many bits.
FROM_SDPB = Settings(
    SdpaRules(
        max_iterations=500, start_scale="1e20", lower_bound=None, upper_bound=None
    ).in_doubles(),
    768,
)


class Options(TypedDict, total=False):
    """Those of `clusdp solve`. None is the default, except that it removes a bound."""

    digits: int | None
    tolerance: Number | None
    feasibility: Number | None
    max_iterations: int | None
    start_scale: Number | None
    lower_bound: Number | None
    upper_bound: Number | None
    rules: Rules | None
    precision: int | None
    max_precision: int | None
    fixed_precision: bool
    threads: int | None
    presolve: bool | None
    detect: bool | None


def with_options(preset: Settings, options: Options) -> Settings:
    """The preset, raised to suit the tolerances, under the options."""
    given: dict[str, Any] = {
        name: value for name, value in options.items() if value is not None or "bound" in name
    }
    changes = _tolerances(given)
    rules, precision = given.get("rules", preset.rules), preset.precision
    asked = rules.tolerances() if "rules" in given else changes.values()
    if tolerance := min(filter(None, asked), default=None):
        digits = ceil(-decades(tolerance) - 1e-9)
        precision = min(max(precision, _BITS_PER_DIGIT * digits), MAX_PRECISION)
        if changes:
            iterations = _ITERATIONS_PER_DIGIT * digits + _ITERATIONS_TO_FEASIBILITY
            changes["max_iterations"] = max(rules.max_iterations, iterations)
    changes |= {name: given[name] for name in _RULE_OPTIONS if name in given}
    if changes:
        if "rules" in given:
            raise TypeError("rules come with their own tolerances, limits and start")
        rules = SdpaRules(**vars(rules) | changes).in_doubles()
    precision = given.get("precision", precision)
    limit = environment.max_precision() or min(MOST_RAISED * nominal_bits(precision), MAX_PRECISION)
    limit = precision if given.get("fixed_precision") else given.get("max_precision", limit)
    rest = {name: given[name] for name in ("threads", "presolve", "detect") if name in given}
    return replace(preset, rules=rules, precision=precision, max_precision=limit, **rest)


def _tolerances(given: dict[str, Any]) -> dict[str, Any]:
    """As arguments of the rules."""
    found = {}
    if "digits" in given:
        if "tolerance" in given:
            raise TypeError("give digits or tolerance, not both")
        digits = whole_number("digits", given["digits"])
        in_range("digits", digits, at_least=1, below=MAX_DIGITS + 1)
        found["gap"] = found["feasibility"] = Fraction(1, 10 ** (digits + _SPARE_DIGITS))
    if "tolerance" in given:
        found["gap"] = found["feasibility"] = in_range("tolerance", given["tolerance"], above=0)
    if "feasibility" in given:
        found["feasibility"] = in_range("feasibility", given["feasibility"], above=0)
    return found
