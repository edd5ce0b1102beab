"""`clusdp verify PROBLEM RESULT`, and the same for a certificate."""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import fields, replace
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from ...compat_suite.verify import (
    Certificate,
    Definiteness,
    Feasibility,
    Range,
    Verification,
    verify,
)
from ...proofs.format.reader import is_certificate
from ...solver.numbers import rounded, scientific
from .exit_codes import CheckCode
from .solver_options import ANY_FORMAT, positive

BAD_INPUT = CheckCode.BAD_INPUT

_JSON_VERSION = 1
_ERROR_DIGITS = 3
_EXACT_DIGITS = 20  # of an objective that has no uncertainty
_WIDE = 100  # times the errors: such bounds confirm fewer digits than the result seems to have
_SOURCES = {
    "given": "as given",
    "recorded": "as the result records",
    "default": "its solver's default, since the result records none",
}
_EXCLUDED = {
    "primal": "a feasible x, if there is one, has an entry of absolute value {} or more",
    "dual": "a feasible Y, if there is one, has a trace of {} or more",
}
_DEFINITENESS = {
    Definiteness.PROVED: "positive definite: proved",
    Definiteness.UNDECIDED: "positive definite or not: undecided at the digits printed",
    Definiteness.DISPROVED: "not positive definite: proved",
}
_SEMIDEFINITE = "positive semidefinite, and singular: proved"
_UNCONFIRMED = "the optimum is not confirmed"
_EXTENTS = {  # by whether there is a lower bound, and an upper one
    (True, True): "enclosed: each side has an exactly feasible point near the given one",
    (True, False): "bounded from below only",
    (False, True): "bounded from above only",
    (False, False): "not bounded from either side: residuals, however small, bound nothing",
}
_SHORTFALLS = {
    Feasibility.NOT_FOUND: "no exactly feasible point was found near {}, so the {} objective "
    "is no bound and may be far off",
    Feasibility.NOT_TRIED: "the search for an exactly feasible point near {} was not tried to the "
    "end: the {} is too large for it{}",
    Feasibility.ABSENT: "the result has no {}, so the {} gives no bound",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Check a result or a certificate from its files alone, in ball arithmetic."
    parser.epilog = "Exit code: 0 if the result holds, 1 if not, 2 on bad input."
    add = parser.add_argument
    add("problem", metavar="PROBLEM", help=f"{ANY_FORMAT}. Or, alone, the certificate of a model")
    add(
        "result",
        nargs="?",
        metavar="RESULT",
        help="of sdpa_gmp, sdpa or csdp, SDPB's output directory, or a certificate of clusdp prove",
    )
    add(
        "--tolerance",
        type=positive,
        metavar="T",
        help="on the relative gap and the residuals (default: what the result records)",
    )
    add(
        "--strict",
        action="store_true",
        help="fail unless the tolerance, or infeasibility, is proved, "
        "or if the search for a bound on the optimum fails",
    )
    add(
        "--enclose",
        action="store_true",
        help="fail unless rigorous bounds enclose the optimum, and search for them at any size",
    )
    add("--json", action="store_true", help="print the report as JSON")


def run(options: Namespace) -> int:
    if options.result is None or is_certificate(options.result):
        from .verify_certificate import run

        return run(options)
    found = verify(options.problem, options.result, options.tolerance, unlimited=options.enclose)
    if found.holds and (reason := _unmet_demand(found, options)):
        found = replace(found, holds=False, conclusive=False, reasons=(reason,))
    if options.json:
        print(json.dumps(_record(found), indent=2))
    else:
        print("\n".join(f"{label:<18}{text}" for label, text in _rows(found, options.enclose)))
    return CheckCode.HOLDS if found.holds else CheckCode.FAILS


def _unmet_demand(found: Verification, options: Namespace) -> str | None:
    if options.strict and not found.proved:
        if found.certificate:
            return "the ray does not prove that there is no feasible point at all"
        if not found.errors_proved:
            return "too little of the solution is printed to prove the tolerance"
        return "small errors prove nothing about the optimum without a bound from each side"
    return "the optimum is not enclosed" if options.enclose and not found.enclosed else None


def _record(found: Verification) -> dict[str, object]:
    """Numbers are decimal strings, since a float would lose their digits or their exponent."""
    record = {field.name: _plain(getattr(found, field.name)) for field in fields(found)}
    for side in ("primal", "dual"):
        if objective := _objective(found, side):
            record[f"{side}_objective"], record[f"{side}_uncertainty"] = objective
    for name in ("gap_tolerance", "feasibility_tolerance"):
        record[name] = scientific(getattr(found, name), 17)
    record["lower_bound"], record["bound"] = _bounds(found)
    return {"version": _JSON_VERSION, "enclosed": found.enclosed, **record}


def _plain(value: object) -> object:
    if isinstance(value, Certificate):
        plain = {name: _plain(part) for name, part in value._asdict().items()}
        return plain | {"least_size": value.least_size and _outward(value.least_size, up=False)}
    if isinstance(value, Range):
        return [_outward(value.low, up=False), _outward(value.high)]
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return _outward(value) if isinstance(value, Fraction) else value


def _rows(found: Verification, unlimited: bool) -> Iterator[tuple[str, str]]:
    yield "verdict", _verdict(found)
    yield from (("because", reason) for reason in found.reasons)
    if certificate := found.certificate:
        yield "shown", _shown(certificate)
    else:
        yield from _optimum_rows(found, unlimited)
    gap, both = scientific(found.gap_tolerance), scientific(found.feasibility_tolerance)
    if gap != both and not certificate:
        both = f"{gap} on the gap and {both} on the residuals"
    yield "tolerance", f"{both}, {_SOURCES[found.tolerance_source]}"
    for side in ("primal", "dual"):
        if objective := _objective(found, side):
            yield f"{side} objective", " +/- ".join(objective)
    if certificate and certificate.objective:
        least, most = certificate.objective
        yield "ray's objective", " +/- ".join(_digits((least + most) / 2, (most - least) / 2))
    ranges = [
        ("ray's residual", certificate.residual if certificate else None),
        ("relative gap", found.gap),
        ("primal residual", found.primal_residual),
        ("dual residual", found.dual_residual),
        *((f"DIMACS error {number}", one) for number, one in enumerate(found.dimacs, 1)),
    ]
    for label, value in ranges:
        if value:
            low, high = _outward(value.low, up=False), _outward(value.high)
            yield label, high if low == high else f"{low} to {high}"
    matrices = ("X", found.X_definite, found.dimacs[3]), ("Y", found.Y_definite, found.dimacs[1])
    for name, definiteness, negative_part in matrices:
        if definiteness is Definiteness.DISPROVED and negative_part and not negative_part.high:
            yield name, _SEMIDEFINITE
        elif definiteness:
            yield name, _DEFINITENESS[definiteness]
    yield from (("note", note) for note in found.notes)


def _optimum_rows(found: Verification, unlimited: bool) -> Iterator[tuple[str, str]]:
    lower, upper = _bounds(found)
    yield "optimum", _EXTENTS[bool(lower), bool(upper)]
    chain = " <= ".join(filter(None, [lower, "optimum", upper]))
    yield "rigorous bound", chain if lower or upper else "none"
    sides = ("primal", "x", found.primal_feasible), ("dual", "Y", found.dual_feasible)
    for side, part, outcome in sides:
        if outcome in _SHORTFALLS:
            remedy = "" if unlimited else " without --enclose"
            yield f"{side} side", _SHORTFALLS[outcome].format(part, side, remedy)


def _shown(certificate: Certificate) -> str:
    if certificate.infeasible:
        return f"the {certificate.side} has no feasible point"
    if certificate.least_size is None:
        return "nothing"
    return _EXCLUDED[certificate.side].format(_outward(certificate.least_size, up=False))


def _verdict(found: Verification) -> str:
    if found.certificate and found.proved:
        return f"holds: the {found.certificate.side} is proved infeasible"
    if not (found.holds or found.errors_proved) or found.holds_to is None:
        return "does not hold" if found.conclusive else "cannot be checked"
    shown = _outward(found.holds_to)
    consistent = f"consistent with the tolerance, but the digits printed prove only {shown}"
    if found.certificate:
        ray = f"holds to {shown}" if found.holds_to <= found.feasibility_tolerance else consistent
        return f"{ray}; infeasibility is not proved"
    optimum = _UNCONFIRMED
    if found.enclosed_to is not None:
        only = " only" * (found.enclosed_to > _WIDE * max(found.holds_to, found.gap_tolerance))
        optimum = f"the optimum is enclosed{only} to {_outward(found.enclosed_to)}"
    if found.Y_definite is None:
        return f"holds to {shown} in what can be checked without Y; {optimum}"
    if not found.errors_proved:
        return f"{consistent}; {optimum}"
    if found.enclosed:
        return f"holds to {shown}; {optimum}"
    return f"the residuals and the gap are within {shown}, but {optimum}"


def _last_place(value: Fraction, uncertainty: Fraction) -> int:
    if uncertainty:
        return rounded(uncertainty, 1).adjusted()
    return rounded(value, 1).adjusted() + 1 - _EXACT_DIGITS


def _objective(found: Verification, side: str) -> tuple[str, str] | None:
    value, uncertainty = (getattr(found, f"{side}_{part}") for part in ("objective", "uncertainty"))
    return None if value is None else _digits(value, uncertainty)


def _digits(value: Fraction, uncertainty: Fraction) -> tuple[str, str]:
    """All that are known, and an uncertainty that covers the rest."""
    if not (value or uncertainty):
        return "0", "0"
    place = _last_place(value, uncertainty)
    units = round(value / Fraction(10) ** place)
    return _decimal(units, place), _outward(
        uncertainty + abs(value - units * Fraction(10) ** place)
    )


def _bounds(found: Verification) -> tuple[str | None, str | None]:
    """The lower one and the upper one, with the objectives' digits and a few past their parting."""
    lower, upper = found.lower_bound, found.bound
    width = upper - lower if upper is not None and lower is not None else Fraction(0)

    def text(bound: Fraction | None, uncertainty: Fraction | None, up: bool) -> str | None:
        if not bound:
            return None if bound is None else "0"
        place = _last_place(bound, uncertainty or Fraction(0))
        if width:
            parting = _last_place(bound, width)
            place = min(max(place, parting - _EXACT_DIGITS), parting - 2)
        return _decimal((ceil if up else floor)(bound / Fraction(10) ** place), place)

    return text(lower, found.dual_uncertainty, False), text(upper, found.primal_uncertainty, True)


def _decimal(units: int, place: int) -> str:
    sign, digits, _ = Decimal(units).as_tuple()
    return f"{Decimal((sign, digits, place)):g}"


def _outward(value: Fraction, up: bool = True) -> str:
    """A few digits, rounded so that a bound stays one."""
    if not value:
        return "0"
    unit = Fraction(10) ** (rounded(value, 17).adjusted() + 1 - _ERROR_DIGITS)
    return scientific((ceil if up else floor)(value / unit) * unit, _ERROR_DIGITS)
