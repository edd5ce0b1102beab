"""From an evaluation to a verdict."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ...solver.arithmetic.printing import NumberFormat
from .balls import divided, dot, fraction, largest, norm, range_of
from .bounds import Bound, Search
from .definiteness import DEFINITE, Blocks, Spectrum, is_proved_definite, spectrum
from .evaluation import Claims, Evaluation
from .records import Feasibility, Range, Verification

_SUMMARY_ERROR = Fraction(1, 10**15)  # relative: a summary has 17 digits
_RECORDED_ERROR = Fraction(1, 2000)  # and a recorded tolerance has 4
_OBJECTIVES = ("primal objective", "dual objective")
_RESIDUALS = ("primal residual", "dual residual")
_scientific = NumberFormat("%.1e")  # Python's Decimal takes seconds for a number like 1e-99999


class _Error(NamedTuple):
    name: str
    size: Range
    tolerance: Fraction


def judge(
    found: Evaluation,
    claims: Claims,
    tolerance: Fraction | None,
    notes: Sequence[str],
    unlimited: bool = False,
) -> Verification:
    """With no tolerance, the result is held to its own, and to the figures of its summary."""
    claims = with_tolerance(claims, tolerance)
    if found.all_zeros and any(claims.figures.get(name) for name in _OBJECTIVES):
        found = Evaluation([], [], all_zeros=True)
    limit = claims.feasibility_tolerance
    measured = _measured(found, claims)
    X, bound = _primal_proofs(found, limit)
    Y = found.Y and spectrum(found.Y, limit)
    errors = list(_errors(found, claims, measured, X, Y))
    leeway = leeway_of(claims)
    faults = [
        excess(name, size.low, allowed)
        for name, size, allowed in errors
        if size.low > allowed * leeway
    ]
    faults += [*_admissions(claims, measured, leeway), *_misstatements(claims, measured)]
    complete = "relative gap" in measured
    holds = complete and not faults
    shown = found.Y is not None and all(
        size.high <= allowed * leeway for _, size, allowed in errors
    )
    scale = _scale(claims, measured)
    search = Search(found, _accuracy(claims, measured, scale), scale, unlimited)
    upper = search.upper() if bound is None else Bound(Feasibility.PROVED, bound)
    lower = search.lower()
    lack = _lack(found)
    primal, dual = found.primal_objective, found.dual_objective
    return Verification(
        holds=holds,
        proved=holds
        and shown
        and Feasibility.NOT_FOUND not in (upper.feasibility, lower.feasibility),
        conclusive=complete or bool(faults),
        holds_to=max(error.size.high for error in errors) if complete else None,
        reasons=(*faults, *([] if complete else [f"{lack}, so optimality cannot be checked"])),
        notes=(*notes, *_omissions(found)),
        gap_tolerance=claims.gap_tolerance,
        feasibility_tolerance=limit,
        tolerance_source=claims.tolerance_source,
        primal_objective=None if primal is None else fraction(primal.mid()),
        primal_uncertainty=None if primal is None else fraction(primal.rad()),
        dual_objective=None if dual is None else fraction(dual.mid()),
        dual_uncertainty=None if dual is None else fraction(dual.rad()),
        primal_residual=measured.get("primal residual"),
        dual_residual=measured.get("dual residual"),
        gap=measured.get("relative gap"),
        dimacs=_dimacs(found, X, Y),
        X_definite=X.definiteness if X else None,
        Y_definite=Y.definiteness if Y else None,
        bound=upper.value,
        errors_proved=holds and shown,
        lower_bound=lower.value,
        enclosed_to=_enclosed_to(lower.value, upper.value, found, scale),
        primal_feasible=upper.feasibility,
        dual_feasible=lower.feasibility,
    )


def _scale(claims: Claims, measured: Mapping[str, Range]) -> Fraction:
    """The gap's denominator, at its least."""
    ranges = [measured[name] for name in _OBJECTIVES if name in measured]
    sizes = [
        max(low + claims.constant, -high - claims.constant, Fraction(0)) for low, high in ranges
    ]
    return claims.gap_scale(2 * min(sizes, default=Fraction(0)))


def _accuracy(claims: Claims, measured: Mapping[str, Range], scale: Fraction) -> Fraction:
    """To which the result means to give the optimum, by its tolerances, gap and digits."""
    ends = [end for name in _OBJECTIVES for end in measured.get(name, ())]
    spread = max(ends) - min(ends) if ends else Fraction(0)
    return max(claims.gap_tolerance, claims.feasibility_tolerance, spread / scale)


def _enclosed_to(
    lower: Fraction | None, upper: Fraction | None, found: Evaluation, scale: Fraction
) -> Fraction | None:
    primal, dual = found.primal_objective, found.dual_objective
    if lower is None or upper is None or primal is None or dual is None:
        return None
    objectives = fraction(primal.mid()), fraction(dual.mid())
    return max(upper - min(objectives), max(objectives) - lower) / scale


def with_tolerance(claims: Claims, tolerance: Fraction | None) -> Claims:
    if tolerance is None:
        return claims
    return claims._replace(
        gap_tolerance=tolerance,
        feasibility_tolerance=tolerance,
        tolerance_source="given",
        exact_figures=False,
    )


def leeway_of(claims: Claims) -> Fraction:
    """The factor by which a tolerance may be larger than it was printed."""
    return 1 + _RECORDED_ERROR * (claims.tolerance_source == "recorded")


def excess(name: str, least: Fraction, tolerance: Fraction) -> str:
    return f"the {name} is at least {_scientific(least)}, {_above(tolerance)}"


def _measured(found: Evaluation, claims: Claims) -> dict[str, Range]:
    primal, dual = found.primal_objective, found.dual_objective
    objectives = zip(_OBJECTIVES, (primal, dual), strict=True)
    measured = {name: range_of(value) for name, value in objectives if value is not None}
    residuals = zip(_RESIDUALS, (found.primal_residuals, found.dual_residuals), strict=True)
    measured |= {name: largest(values) for name, values in residuals if values}
    if primal is not None and dual is not None:
        constant = arb(claims.constant.numerator) / claims.constant.denominator
        scale = Range(*map(claims.gap_scale, _size(primal + constant, dual + constant)))
        measured["relative gap"] = divided(largest([primal - dual]), scale)
    return measured


def _size(primal: arb, dual: arb) -> Range:
    """|P| + |D|."""
    first, second = largest([primal]), largest([dual])
    return Range(first.low + second.low, first.high + second.high)


def _errors(
    found: Evaluation,
    claims: Claims,
    measured: Mapping[str, Range],
    X: Spectrum | None,
    Y: Spectrum | None,
) -> Iterator[_Error]:
    limit = claims.feasibility_tolerance
    sides = (
        (found.primal_residuals, found.constant_terms),
        (found.dual_residuals, found.constraint_sides),
    )
    for name, (residuals, data) in zip(_RESIDUALS, sides, strict=True):
        if residuals and claims.relative_residuals:
            yield _Error(f"relative {name}", divided(norm(residuals), _one_more(norm(data))), limit)
        elif residuals:
            yield _Error(name, measured[name], limit)
    if "relative gap" in measured:
        yield _Error("relative gap", measured["relative gap"], claims.gap_tolerance)
    if X and found.X and found.X_is_implied:
        yield _Error("primal residual of any X", residual_behind(X, found.X), limit)
    elif X:
        yield _Error("negative part of X", X.deficit, limit)
    if Y:
        yield _Error("negative part of Y", Y.deficit, limit)
    elif samples := found.Y_samples:
        sampled = spectrum(samples, limit * order_of(samples))
        yield _Error("dual residual of any Y", residual_behind(sampled, samples), limit)


def order_of(blocks: Blocks) -> int:
    return max(1, *blocks.sizes)


def residual_behind(found: Spectrum, blocks: Blocks) -> Range:
    """How far the entries are from a semidefinite matrix's: each moves an eigenvalue a little."""
    return Range(found.deficit.low / order_of(blocks), found.deficit.high)


def _admissions(claims: Claims, measured: Mapping[str, Range], leeway: Fraction) -> Iterator[str]:
    """Where the point leaves the question open, an error that the summary owns up to counts."""
    tolerances = dict.fromkeys(_RESIDUALS, claims.feasibility_tolerance)
    for name, allowed in (tolerances | {"relative gap": claims.gap_tolerance}).items():
        stated, size, limit = claims.figures.get(name), measured.get(name), allowed * leeway
        if stated and stated > limit and (size is None or size.low <= limit < size.high):
            yield f"its summary gives the {name} as {_scientific(stated)}, {_above(allowed)}"


def _above(tolerance: Fraction) -> str:
    return f"above the tolerance {_scientific(tolerance)}"


def _misstatements(claims: Claims, measured: Mapping[str, Range]) -> Iterator[str]:
    """Where the summary does not describe the point."""
    for name, (low, high) in measured.items():
        stated = claims.figures.get(name)
        if stated is None or not (name in _OBJECTIVES or claims.exact_figures):
            continue
        leeway = abs(stated) * _SUMMARY_ERROR
        if name in _OBJECTIVES:
            leeway += claims.gap_tolerance * claims.gap_scale(2 * abs(stated))
        distance = low - stated if name in _RESIDUALS else max(low - stated, stated - high)
        if distance > leeway:
            yield f"the {name} is {_scientific(distance)} or more from what its summary says"


def _lack(found: Evaluation) -> str:
    if found.all_zeros:
        return "the solution is printed as zeros, as SDPA-GMP does for a format without F"
    return f"the result has no {' and no '.join(found.missing)}"


def _omissions(found: Evaluation) -> Iterator[str]:
    if found.X_is_implied:
        yield "the result has no X, so the matrix that x implies stands for it"
    if found.Y_samples:
        yield "the result has no Y, so y is checked at the sample points alone"


def _one_more(value: Range) -> Range:
    return Range(1 + value.low, 1 + value.high)


def _dimacs(found: Evaluation, X: Spectrum | None, Y: Spectrum | None) -> tuple[Range | None, ...]:
    sides, constants = (
        _one_more(largest(data)) for data in (found.constraint_sides, found.constant_terms)
    )
    errors = [
        divided(norm(found.dual_residuals), sides) if found.dual_residuals else None,
        divided(Y.deficit, sides) if Y else None,
        divided(norm(found.primal_residuals), constants) if found.primal_residuals else None,
        divided(X.deficit, constants) if X else None,
    ]
    primal, dual = found.primal_objective, found.dual_objective
    if primal is None or dual is None:
        return (*errors, None, None)
    scale = _one_more(_size(primal, dual))
    product = dot(found.X.values, found.Y.values) if found.X and found.Y else None
    last = None if product is None else divided(range_of(product), scale)
    return (*errors, divided(range_of(primal - dual), scale), last)


def _primal_proofs(found: Evaluation, limit: Fraction) -> tuple[Spectrum | None, Fraction | None]:
    """The spectrum of X, and the rigorous bound."""
    X, bound = found.X, None
    if X and found.candidate:
        slack, objective = found.candidate
        # The two are nearly equal, so one proof usually serves both.
        both = Blocks(X.sizes, [a.union(b) for a, b in zip(X.values, slack.values, strict=True)])
        if is_proved_definite(both):
            return DEFINITE, range_of(objective).high
        bound = range_of(objective).high if is_proved_definite(slack) else None
    return X and spectrum(X, limit * (order_of(X) if found.X_is_implied else 1)), bound
