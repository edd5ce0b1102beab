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
from .rules.auto.parameters import SPARE_DIGITS, AutoRules
from .rules.interface import Rules
from .rules.sdpa import SdpaRules
from .rules.sdpb import SdpbRules

# The Schur matrix's condition grows as the square of 1/gap, and a digit is 3.3 bits.
_BITS_PER_DIGIT = 7
# An iteration gains a digit at best, and the way to feasibility comes first.
_ITERATIONS_PER_DIGIT = 3
_ITERATIONS_TO_FEASIBILITY = 100
_FIRST_PRECISION = 64
_MOST_RAISED_BY_AUTO = 32

METHODS = ("auto", "sdpa", "sdpb")
# Our method has no use for these, so they select SDPA's rules.
SDPA_OPTIONS = ("start_scale", "lower_bound", "upper_bound")

MAX_DIGITS = MAX_PRECISION // _BITS_PER_DIGIT - SPARE_DIGITS
MOST_RAISED = 8


@dataclass(frozen=True)
class Settings:
    """The problem is prepared at `precision`. A run starts there, or at `first_precision`.

    The other Nones ask the environment. `released` is what the same options chose while SDPA's
    rules were the default: a checkpoint of those rules resumes under it.
    """

    rules: Rules = field(default_factory=SdpaRules)
    precision: int = DEFAULT_PRECISION
    max_precision: int | None = None
    threads: int | None = None
    presolve: bool | None = None
    detect: bool | None = None
    first_precision: int | None = None
    released: Settings | None = None

    def __post_init__(self) -> None:
        nominal_bits(self.precision)
        if self.max_precision is not None:
            nominal_bits(self.max_precision)

    @property
    def highest_precision(self) -> int:
        """Without a `max_precision`, only our own method raises it."""
        times = _MOST_RAISED_BY_AUTO if self.rules.name == "auto" else 1
        return nominal_bits(
            self.max_precision or min(times * nominal_bits(self.precision), MAX_PRECISION)
        )

    def with_auto(self, rules: AutoRules, *, pick_precision: bool = True) -> Settings:
        """Our own method in place of these rules."""
        first = min(_FIRST_PRECISION, self.precision) if pick_precision else None
        return replace(self, rules=rules, first_precision=first, released=self)

    def for_checkpoint_of(self, *, sdpb: bool) -> Settings:
        """In place of ours, the settings with SDPB's rules or else with SDPA's."""
        settings = self.released or replace(self, first_precision=None)
        if settings.rules.name == ("sdpb" if sdpb else "sdpa"):
            return settings
        return replace(settings, rules=SdpbRules() if sdpb else SdpaRules())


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

    method: str | None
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
    """`preset` has SDPA's rules, with the defaults that suit the problem."""
    given: dict[str, Any] = {
        name: value for name, value in options.items() if value is not None or "bound" in name
    }
    method, changes = chosen_method(options), _tolerances(given)
    rules, precision = given.get("rules", preset.rules), preset.precision
    asked = rules.tolerances() if "rules" in given else changes.values()
    if tolerance := min(filter(None, asked), default=None):
        digits = ceil(-decades(tolerance) - 1e-9)
        precision = min(max(precision, _BITS_PER_DIGIT * digits), MAX_PRECISION)
        if changes and method != "sdpb":
            iterations = _ITERATIONS_PER_DIGIT * digits + _ITERATIONS_TO_FEASIBILITY
            changes["max_iterations"] = max(rules.max_iterations, iterations)
    changes |= {name: given[name] for name in ("max_iterations", *SDPA_OPTIONS) if name in given}
    if "rules" in given:
        if changes or "method" in given:
            raise TypeError("rules come with their own method, tolerances, limits and start")
    elif method == "sdpb":
        rules, precision = _sdpb_rules(changes, tolerance), max(precision, FROM_SDPB.precision)
    else:
        rules = SdpaRules(**vars(rules) | changes).in_doubles()

    precision = given.get("precision", precision)
    limit = given.get("max_precision", environment.max_precision())
    limit = precision if given.get("fixed_precision") else limit
    raised = limit or min(MOST_RAISED * nominal_bits(precision), MAX_PRECISION)
    rest = {name: given[name] for name in ("threads", "presolve", "detect") if name in given}
    settings = replace(preset, rules=rules, precision=precision, max_precision=raised, **rest)
    if method != "auto":
        return settings
    if "rules" not in given:
        own = {
            name: given[name]
            for name in ("digits", "feasibility", "max_iterations")
            if name in given
        }
        rules = AutoRules(gap=given.get("tolerance"), **own)
    is_free = "precision" not in given and not given.get("fixed_precision")
    released = replace(settings, rules=preset.rules) if "rules" in given else settings
    return replace(released.with_auto(rules, pick_precision=is_free), max_precision=limit)


def chosen_method(options: Options) -> str:
    """Raises ValueError if an option belongs to another method than the one named."""
    method, rules = options.get("method"), options.get("rules")
    if method not in (None, *METHODS):
        raise ValueError(f"method must be one of {', '.join(METHODS)}, found {method!r}")
    for name in sdpa_options(options):
        if method == "auto" or (method == "sdpb" and name != "start_scale"):
            raise ValueError(
                f"{name} belongs to SDPA's rules, and does not go with method {method}"
            )
    return rules.name if rules else method or ("sdpa" if sdpa_options(options) else "auto")


def sdpa_options(options: Options) -> list[str]:
    given = (name for name in SDPA_OPTIONS if name in options)
    return [name for name in given if options.get(name) is not None or "bound" in name]


def _sdpb_rules(changes: dict[str, Any], tolerance: Fraction | None) -> SdpbRules:
    names = {
        "feasibility": ("primal_feasibility", "dual_feasibility"),
        "start_scale": ("primal_scale", "dual_scale"),
    }
    own = {new: value for old, value in changes.items() for new in names.get(old, (old,))}
    if tolerance:  # its steps gain half a digit
        own.setdefault(
            "max_iterations", max(SDPB.rules.max_iterations, ceil(-4 * decades(tolerance)) + 300)
        )
    return SdpbRules(**own)


def _tolerances(given: dict[str, Any]) -> dict[str, Any]:
    """As arguments of the rules."""
    found = {}
    if "digits" in given:
        if "tolerance" in given:
            raise TypeError("give digits or tolerance, not both")
        digits = whole_number("digits", given["digits"])
        in_range("digits", digits, at_least=1, below=MAX_DIGITS + 1)
        found["gap"] = found["feasibility"] = Fraction(1, 10 ** (digits + SPARE_DIGITS))
    if "tolerance" in given:
        found["gap"] = found["feasibility"] = in_range("tolerance", given["tolerance"], above=0)
    if "feasibility" in given:
        found["feasibility"] = in_range("feasibility", given["feasibility"], above=0)
    return found
