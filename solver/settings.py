"""All that decides a run's answer, and the presets that the entries start from."""

# Annotations are not postponed here: `TypedDict` would start the compiler for each of them.
from fractions import Fraction
from math import ceil
from typing import Any, TypedDict

from . import environment
from .numbers import Number, decades
from .parallel.cores import allowed_cores as allowed_cores  # the default of `threads`
from .parameters import in_range, whole_number
from .precision import DEFAULT_PRECISION, MAX_PRECISION, carried_bits, nominal_bits
from .records import field, record, replace
from .rules.auto.parameters import SPARE_DIGITS, AutoRules
from .rules.interface import Rules
from .rules.sdpa import SdpaRules
from .rules.sdpb import SdpbRules

# The Schur matrix's condition grows as the square of 1/gap, and a digit is 3.3 bits.
_BITS_PER_DIGIT = 7
# For each digit, and for the way to feasibility. A step gains one at best, and half of it in SDPB.
_ITERATIONS = {"sdpa": (3, 100), "sdpb": (4, 300)}
_FIRST_PRECISION = 64
_MOST_RAISED_BY_AUTO = 32

METHODS = ("auto", "sdpa", "sdpb")
# Our method has no use for these, so they select SDPA's rules.
SDPA_OPTIONS = ("start_scale", "lower_bound", "upper_bound")
_ACCURACY = ("digits", "tolerance", "feasibility")
_IN_SDPB = {
    "feasibility": ("primal_feasibility", "dual_feasibility"),
    "start_scale": ("primal_scale", "dual_scale"),
}

MAX_DIGITS = MAX_PRECISION // _BITS_PER_DIGIT - SPARE_DIGITS
MOST_RAISED = 8


def _require_rules(rules: object) -> None:
    if not hasattr(rules, "tolerances") or isinstance(rules, type):
        raise TypeError(
            f"rules must be such as AutoRules(digits=50) or SdpaRules(gap='1e-50'), found "
            f"{rules!r:.60}. For more digits, write digits=50"
        )


@record
class Settings:
    """The problem is prepared at `precision`. A run starts there, or at `first_precision`.

    The other Nones ask the environment. `fallbacks` are the same options under other rules, for a
    checkpoint that those wrote. Without them, our method goes on from its point.
    """

    rules: Rules = field(default_factory=SdpaRules)
    precision: int = DEFAULT_PRECISION
    max_precision: int | None = None
    threads: int | None = None
    presolve: bool | None = None
    detect: bool | None = None
    first_precision: int | None = None
    fallbacks: tuple["Settings", ...] = ()
    refuses_auto: bool = False  # an option was given that does not go with our method
    data_digits: int | None = None

    def __post_init__(self) -> None:
        _require_rules(self.rules)
        nominal_bits(self.precision)
        if self.max_precision is not None:
            nominal_bits(self.max_precision)
        if self.data_digits is not None:
            digits = whole_number("data_digits", self.data_digits)
            in_range("data_digits", digits, at_least=1, below=environment.MAX_DATA_DIGITS + 1)

    @property
    def first_bits(self) -> int:
        """Of the mantissas at a cold start."""
        return carried_bits(self.first_precision or self.precision)

    @property
    def highest_precision(self) -> int:
        """Without a `max_precision`, only our own method raises it."""
        times = _MOST_RAISED_BY_AUTO if self.rules.name == "auto" else 1
        return nominal_bits(
            self.max_precision or min(times * nominal_bits(self.precision), MAX_PRECISION)
        )

    def resolving(self, depth: int) -> "Settings":
        """Starting with the bits for members that are 2^−depth from dependent, if it may."""
        needed = min(2 * depth + _FIRST_PRECISION, self.max_precision or MAX_PRECISION)
        if nominal_bits(needed) <= nominal_bits(self.first_precision or self.precision):
            return self
        limit = replace(self, precision=max(self.precision, needed)).highest_precision
        return replace(self, first_precision=needed, max_precision=limit)

    def with_auto(self, rules: AutoRules, *, pick_precision: bool = True) -> "Settings":
        """Our own method in place of these rules."""
        first = min(_FIRST_PRECISION, self.precision) if pick_precision else None
        return replace(self, rules=rules, first_precision=first, fallbacks=(self,))

    def for_checkpoint_of(self, method: str) -> "Settings":
        """The fallback with those rules, or else the first."""
        fitting = [one for one in self.fallbacks if one.rules.name == method]
        return (fitting or self.fallbacks)[0]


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
    data_digits: int | None


def with_options(preset: Settings, options: Options) -> Settings:
    """`preset` has SDPA's rules, with the defaults that suit the problem."""
    given, method = _given(options), chosen_method(options)
    settings = _under(method, preset, given)
    if sdpa_options(options):
        settings = replace(settings, refuses_auto=True)
    if method != "auto" or given.keys() & {"method", "rules"}:
        return settings
    given["precision"] = settings.precision  # the problem is prepared only once
    return replace(settings, fallbacks=tuple(_under(one, preset, given) for one in METHODS[1:]))


def chosen_method(options: Options) -> str:
    """Raises TypeError or ValueError for options that contradict each other."""
    given = _given(options)
    if "digits" in given and "tolerance" in given:
        raise TypeError("give digits or tolerance, not both")
    if given.get("fixed_precision") and "max_precision" in given:
        raise TypeError("give fixed_precision or max_precision, not both")
    if "rules" in given:
        if given.keys() & {"method", *_ACCURACY, "max_iterations", *SDPA_OPTIONS}:
            raise TypeError("rules come with their own tolerances, limits, start and method")
        _require_rules(given["rules"])
        return str(given["rules"].name)
    method: str = given.get("method", "sdpa" if sdpa_options(options) else "auto")
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, found {method!r}")
    if foreign := sdpa_options(options, method):
        raise ValueError(f"{foreign[0]} does not go with method={method!r}")
    return method


def sdpa_options(options: Options, method: str = "auto") -> list[str]:
    """Those of SDPA's rules that are given, and that this method lacks."""
    shared = {"auto": (), "sdpa": SDPA_OPTIONS, "sdpb": ("start_scale",)}[method]
    return [name for name in SDPA_OPTIONS if name in _given(options) and name not in shared]


def _given(options: Options) -> dict[str, Any]:
    return {name: one for name, one in options.items() if one is not None or "bound" in name}


def _only(given: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def _under(method: str, preset: Settings, given: dict[str, Any]) -> Settings:
    """The preset's precision rises to suit the tolerances."""
    asked = given["rules"].tolerances() if "rules" in given else _tolerances(given).values()
    digits = ceil(-decades(min(filter(None, asked), default=Fraction(1))) - 1e-9)
    rules, precision = given.get("rules"), max(preset.precision, _BITS_PER_DIGIT * digits)
    if rules is None:
        rules = _rules(method, preset.rules, given, digits)
        precision = max(precision, FROM_SDPB.precision) if method == "sdpb" else precision
    precision = given.get("precision", min(precision, MAX_PRECISION))
    limit, first = given.get("max_precision", environment.max_precision()), None
    if given.get("fixed_precision"):
        limit = precision
    elif method != "auto":
        limit = limit or min(MOST_RAISED * nominal_bits(precision), MAX_PRECISION)
    elif "precision" not in given:
        # As under the other rules, a limit takes none of the bits that the digits call for.
        limit, first = limit and max(limit, precision), min(_FIRST_PRECISION, precision)
    rest = _only(given, "threads", "presolve", "detect", "data_digits")
    return replace(
        preset, rules=rules, precision=precision, max_precision=limit, first_precision=first, **rest
    )


def _rules(method: str, preset: Rules, given: dict[str, Any], digits: int) -> Rules:
    """The iteration limit rises to suit the `digits` of the least tolerance."""
    if method == "auto":
        own = _only(given, "digits", "feasibility", "max_iterations")
        return AutoRules(gap=given.get("tolerance"), **own)
    usual, changes = preset if method == "sdpa" else SDPB.rules, _tolerances(given)
    if changes:
        each, further = _ITERATIONS[method]
        changes["max_iterations"] = max(usual.max_iterations, each * digits + further)
    changes |= _only(given, "max_iterations", *SDPA_OPTIONS)
    if method == "sdpa":
        return SdpaRules(**vars(preset) | changes).in_doubles() if changes else preset
    return SdpbRules(
        **{new: value for old, value in changes.items() for new in _IN_SDPB.get(old, (old,))}
    )


def _tolerances(given: dict[str, Any]) -> dict[str, Any]:
    """As arguments of the rules."""
    found = {}
    if "digits" in given:
        digits = whole_number("digits", given["digits"])
        in_range("digits", digits, at_least=1, below=MAX_DIGITS + 1)
        found["gap"] = found["feasibility"] = Fraction(1, 10 ** (digits + SPARE_DIGITS))
    if "tolerance" in given:
        found["gap"] = found["feasibility"] = in_range("tolerance", given["tolerance"], above=0)
    if "feasibility" in given:
        found["feasibility"] = in_range("feasibility", given["feasibility"], above=0)
    return found
