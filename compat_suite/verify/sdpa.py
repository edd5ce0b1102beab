"""The results of the SDPA family and of CSDP, set against an SDPA problem."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ...sdpa_io import InputError, Numerals, SdpaData, SdpaResult
from ...sdpa_io.csdp import is_csdp_solution, parse_csdp_solution
from ...sdpa_io.dense import dense_length
from ...sdpa_io.errors import Path
from ...sdpa_io.header import read_header
from ...sdpa_io.limits import check_memory
from ...sdpa_io.result import Side
from ...sdpa_io.result_reader import ResultText
from ...sdpa_io.spellings import numeral_of
from ...solver.arithmetic.numerals import numeral_value
from .balls import Printing, balls, digits_kept, dot, printed
from .definiteness import Blocks
from .evaluation import Claims, Evaluation
from .matrices import Matrices
from .program import sdpa_program

_DOUBLE_ROUNDOFF = Fraction(1, 2**53)
_ROUNDINGS = 16  # a solver's own sums, by which it stops and reports, are no more exact
_CSDP_TOLERANCE = Fraction("1e-8")
_SDPA_GMP_TOLERANCE = Fraction("1e-30")
_BYTES_AN_ENTRY = 100  # a ball of python-flint, and its places in lists
_FORMATS = {"x": "xPrint", "X": "XPrint", "Y": "YPrint"}
_OTHER_PROBLEM = "it may belong to another problem"


class SdpaSolution(NamedTuple):
    data: SdpaData
    claims: Claims
    parts: Mapping[str, tuple[Numerals, Printing]]  # those of x, X and Y that were printed
    phase: str = ""
    certificate: Side | None = None  # the parts are a ray that is to show this side infeasible

    @property
    def digits(self) -> int:
        return max(
            (max([how.digits, *part.significant_digits()]) for part, how in self.parts.values()),
            default=0,
        )

    def evaluate(self) -> Evaluation:
        data = self.data
        point = {name: printed(list(part.texts()), how) for name, (part, how) in self.parts.items()}
        c, matrices = balls(data.objective.texts()), Matrices(data)
        found = Evaluation(c, matrices.constant_entries(), partial(sdpa_program, data))
        found.data_count, found.x = len(data.entries.values), point.get("x")
        found.missing = [name for name in _FORMATS if name not in point]
        found.all_zeros = bool(point) and not any(one.nonzero() for one, _ in self.parts.values())
        if "X" in point:
            found.X = Blocks(data.block_sizes, point["X"]).symmetric_part()
        if "x" in point:
            found.primal_objective, slack = dot(c, point["x"]), matrices.slack(point["x"])
            as_printed = balls(self.parts["x"][0].texts())
            found.candidate = matrices.slack(as_printed), dot(c, as_printed)
            if found.X is None:
                found.X, found.X_is_implied = slack, True
            else:
                pairs = zip(slack.values, found.X.values, strict=True)
                found.primal_residuals = [implied - given for implied, given in pairs]
        if "Y" in point:
            found.Y = Blocks(data.block_sizes, point["Y"]).symmetric_part()
            found.dual_objective, *products = matrices.inner_products(found.Y.values)
            found.dual_residuals = [side - one for side, one in zip(c, products, strict=True)]
        return found


def read_solution(data: SdpaData, data_path: Path, path: Path, text: str) -> SdpaSolution:
    check_memory(data_path, "checking a result", dense_length(data.block_sizes) * _BYTES_AN_ENTRY)
    if is_csdp_solution(text):
        how = Printing(roundoff=_ROUNDINGS * _DOUBLE_ROUNDOFF)
        point = parse_csdp_solution(path, text, len(data.objective), data.block_sizes)
        tolerances = _CSDP_TOLERANCE, _CSDP_TOLERANCE, "default"
        claims = Claims(*tolerances, lambda size: 1 + size, relative_residuals=True)
        parts = {name: (part, how) for name, part in zip(_FORMATS, point, strict=True)}
        return SdpaSolution(data, claims, parts)
    lines = ResultText(path, text)
    result = lines.result()
    _require_fit(data, result, path, lines)
    # No solver is coarser than a double, whatever the file says.
    roundoff = min(abs(result.epsilon or _DOUBLE_ROUNDOFF), _DOUBLE_ROUNDOFF)
    parts = {
        name: (part, Printing(digits_kept(lines.echo(label), roundoff), _ROUNDINGS * roundoff))
        for name, label in _FORMATS.items()
        if isinstance(part := getattr(result, name), Numerals)
    }
    constant = numeral_value(read_header(data.comments, data_path).constant)
    claims = _with_constant(_claims(result, lines), constant)
    return SdpaSolution(data, claims, parts, result.phase, result.certificate)


def _claims(result: SdpaResult, lines: ResultText) -> Claims:
    tolerances = _SDPA_GMP_TOLERANCE, _SDPA_GMP_TOLERANCE, "default"
    with suppress(ValueError):
        gap, feasibility = (
            numeral_value(numeral_of(lines.echo(label) or ""))
            for label in ("epsilonStar", "epsilonDash")
        )
        tolerances = gap, feasibility, "recorded"
    figures = {
        "primal objective": result.primal_objective,
        "dual objective": result.dual_objective,
        "primal residual": result.primal_error,
        "dual residual": result.dual_error,
        "relative gap": result.relative_gap,
    }
    return Claims(
        *tolerances,
        lambda size: max(size / 2, Fraction(1)),
        figures,
        exact_figures=True,
    )


def _with_constant(claims: Claims, constant: Fraction) -> Claims:
    """`clusdp solve` stops by the gap with the constant, others without, and a result says neither.

    So the larger denominator counts. The summary's gap, which never has the constant, is rescaled.
    """
    primal, dual = (claims.figures[f"{side} objective"] for side in ("primal", "dual"))
    if primal is None or dual is None:
        return claims
    plain, shifted = (claims.gap_scale(abs(primal + k) + abs(dual + k)) for k in (0, constant))
    if shifted <= plain:
        return claims
    stated = claims.figures["relative gap"]
    figures = {**claims.figures, "relative gap": stated and stated * plain / shifted}
    return claims._replace(constant=constant, figures=figures)


def _require_fit(data: SdpaData, result: SdpaResult, path: Path, lines: ResultText) -> None:
    if isinstance(result.x, Numerals) and len(result.x) != len(data.objective):
        message = f"xVec has {len(result.x)} numbers, expected {len(data.objective)}"
        raise InputError(path, lines.value("xVec")[0], message, _OTHER_PROBLEM)
    found, expected = (
        [-1 if size == 1 else size for size in one.block_sizes] for one in (result, data)
    )
    if found and found != expected:
        message = f"found {len(found)} blocks, expected {len(expected)}"
        for number, (size, wanted) in enumerate(zip(found, expected, strict=False), 1):
            if size != wanted:
                message = f"block {number} has size {size}, expected {wanted}"
                break
        line = lines.value("yMat" if result.X is None else "xMat")[0]
        raise InputError(path, line, message, _OTHER_PROBLEM)
