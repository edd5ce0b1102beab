"""A solver's result as a Run: its phase, its objective and how many digits that is good for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...sdpa_io import InputError, Numerals, read_result
from ...sdpa_io.sdp.solution import parse_outcome, read_outcome
from ...sdpa_io.text_input import read_text
from ...solver.numbers import rounded
from .judgement import OPTIMAL, digits_of
from .logs import sdpa_log, sdpb_log
from .records import Run

_PRINTED_OBJECTIVE_DIGITS = 16.0
_SDPB_OPTIMAL = "found primal-dual optimal solution"
_SDPB_DIVERGED = "maxComplementarity exceeded"
_EARLY_PHASES = {(True, True): "pdFEAS", (True, False): "pFEAS", (False, True): "dFEAS"}


def sdpa_answer(solver: str, path: Path, costs: Numerals | None, tolerance: Fraction) -> Run:
    """The objective is c·x, unless the printed one has more digits."""
    result = read_result(path)
    scale = max(Fraction(1), abs(result.primal_objective or Fraction(0)))
    gap = None if result.gap is None else result.gap / scale
    errors = result.relative_gap, gap, result.primal_error, result.dual_error
    run = Run(
        solver,
        phase=result.phase,
        iterations=result.iterations,
        accuracy=accuracy(errors, tolerance),
        log=sdpa_log(read_text(path, "result file").partition("\nphase.value")[0]),
    )
    if result.certificate:
        return run  # a ray has no objective to compare
    candidates = []
    if costs is not None and isinstance(result.x, Numerals):
        candidates.append(with_costs(run, costs, result.x, path))
    if result.primal_objective is not None:
        candidates.append(with_objective(run, result.primal_objective, _PRINTED_OBJECTIVE_DIGITS))
    return max(candidates, key=lambda one: one.objective_digits or 0, default=run)


def sdpb_answer(solver: str, path: Path, tolerance: Fraction) -> Run:
    """From an output directory, or from the one file of SDPB 1.0, which holds no log."""
    file, log_file = (path / "out.txt" if path.is_dir() else path), path / "iterations.json"
    text = read_text(file, "result file")
    outcome = parse_outcome(file, text)
    feasible = outcome.primal_error <= tolerance, outcome.dual_error <= tolerance
    log = sdpb_log(read_text(log_file, "log")) if log_file.is_file() else None
    run = Run(
        solver,
        phase=OPTIMAL if outcome.reason == _SDPB_OPTIMAL else early_phase(*feasible),
        iterations=None if log is None else len(log),
        accuracy=accuracy((outcome.gap, outcome.primal_error, outcome.dual_error), tolerance),
        log=log or (),
        reason=outcome.reason,
    )
    # Trailing zeros are dropped, so the longest number shows how many digits are printed.
    mantissas = re.findall(r"= *-?([\d.]+)", text)
    printed = max(len(one.replace(".", "").lstrip("0")) for one in mantissas)
    return with_objective(run, outcome.primal_objective, max(printed - 1, 1))


def with_proved_side(run: Run, directory: Path) -> Run:
    """Our own method passes maxComplementarity only along a ray, whose objective is the larger."""
    if run.reason != _SDPB_DIVERGED:
        return run
    outcome = read_outcome(directory)
    is_of_y = outcome.dual_objective > -outcome.primal_objective
    return replace(run, phase="pINF_dFEAS" if is_of_y else "pFEAS_dINF")


def early_phase(primal_feasible: bool, dual_feasible: bool) -> str:
    return _EARLY_PHASES.get((primal_feasible, dual_feasible), "noINFO")


def accuracy(errors: Iterable[Fraction | None], tolerance: Fraction) -> float | None:
    """None stands for nan. Digits beyond the tolerance are luck, so they do not count."""
    sizes = [Fraction(1) if error is None else abs(error) for error in errors]
    worst = max([*sizes, tolerance])
    return max(0.0, digits_of(worst)) if worst else None


def with_costs(run: Run, costs: Numerals, x: Numerals, path: Path) -> Run:
    if len(x) != len(costs):
        message = f"x has {len(x)} numbers, expected {len(costs)}"
        raise InputError(path, None, message, "it may belong to another problem")
    terms = [costs[at] * x[at] for at in costs.nonzero()]
    objective = sum(terms, Fraction(0))
    cancellation = sum(map(abs, terms), Fraction(0)) / max(Fraction(1), abs(objective))
    digits = max(x.significant_digits(), default=0) - 1 + min(0.0, digits_of(cancellation))
    return with_objective(run, objective, digits)


def with_objective(run: Run, objective: Fraction, digits: float) -> Run:
    value = rounded(objective, max(math.ceil(digits), 0) + 3)
    return replace(run, objective=value, objective_digits=float(digits))
