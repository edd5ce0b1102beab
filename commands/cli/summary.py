"""The end of a run, for people and for programs."""

from __future__ import annotations

from fractions import Fraction

from ...solver.arithmetic.matrix import WORD_BITS
from ...solver.arithmetic.printing import supported_digits
from ...solver.driver.answer import Answer
from ...solver.driver.digits import Estimate
from ...solver.numbers import scientific
from ...solver.precision import nominal_bits
from ...solver.settings import Settings

JSON_VERSION = 1


def all_digits(answer: Answer) -> int:
    """Our method counts on the spare word, and its point needs it to stay definite."""
    return supported_digits(answer.precision + WORD_BITS * (answer.method == "auto"))


def as_text(answer: Answer, settings: Settings, seconds: float) -> str:
    measures, ray = answer.measures, answer.ray
    rows: dict[str, object] = {"status": answer.status.value}
    if ray:  # the figures of a point that runs off along it say nothing
        rows["certificate"] = f"a ray, with the residual {scientific(ray.residual)}"
    elif answer.optima:
        rows |= {f"{side} value": f"{one}, {one.standing()}" for side, one in answer.optima.items()}
    elif not answer.proof:
        rows["objective"] = answer.estimate or "unknown"
        if answer.estimate:
            rows["digits"] = answer.estimate.standing()
        if answer.side:
            rows["value of"] = f"the {answer.side}"
        rows["relative gap"] = scientific(answer.assessment.gap)
        rows["primal error"] = scientific(measures.primal_error)
        rows["dual error"] = scientific(measures.dual_error)
    rows["iterations"] = f"{answer.iteration} in {seconds:.2f} s"
    if answer.method != "auto":
        rows["method"] = f"{answer.method.upper()}'s rules"
    if answer.precision > nominal_bits(settings.precision):
        rows["precision"] = f"raised to {answer.precision} bits"
    if answer.notes:
        rows["note"] = " ".join(answer.notes)
    if answer.cause:
        rows["cause" if ray or answer.proof or answer.runs else "likely cause"] = answer.cause
        if answer.advice:
            rows["try"] = answer.advice
    elif answer.advice:
        rows["more digits"] = f"The residuals limit them, not the gap. Add {answer.advice}"
    return "\n".join(f"{label:<14}{text}" for label, text in rows.items())


def as_json(answer: Answer, settings: Settings, seconds: float) -> str:
    import json

    measures, estimate, ray = answer.measures, answer.estimate, answer.ray
    report = {
        "version": JSON_VERSION,
        "status": answer.status.name.lower(),
        "method": answer.method,
        "ray": ray
        and {"infeasible_side": ray.infeasible_side, "residual": scientific(ray.residual, 6)},
        **_digits(estimate),
        "lower_bound": _outward(answer.bounds.lower, all_digits(answer), -1),
        "upper_bound": _outward(answer.bounds.upper, all_digits(answer), 1),
        "side": answer.side,
        "optima": {side: _digits(one) for side, one in answer.optima.items()} or None,
        "faces": [one.as_data() for one in answer.faces],
        "proof": answer.runs.get("primal", answer).proof,
        "notes": list(answer.notes),
        "primal_objective": scientific(measures.primal_objective, all_digits(answer)),
        "dual_objective": scientific(measures.dual_objective, all_digits(answer)),
        "relative_gap": scientific(answer.assessment.gap, 6),
        "primal_error": scientific(measures.primal_error, 6),
        "dual_error": scientific(measures.dual_error, 6),
        "iterations": answer.iteration,
        "precision": settings.precision,
        "final_precision": answer.precision,
        "seconds": round(seconds, 6),
        "cause": answer.cause,
        "try": answer.advice if answer.cause else None,
        "for_more_digits": None if answer.cause else answer.advice,
    }
    return json.dumps(report, indent=2)


def _digits(estimate: Estimate | None) -> dict[str, object]:
    return {
        "objective": f"{estimate.value or 0:g}" if estimate else None,
        "objective_error": (f"{estimate.unit:.0e}" if estimate.unit else "0") if estimate else None,
        "trusted_digits": estimate.digits if estimate else 0,
        "established": estimate is not None and not estimate.failing_sides,
        "failing_sides": list(estimate.failing_sides) if estimate else None,
    }


def _outward(bound: Fraction | None, digits: int, sign: int) -> str | None:
    if bound is None:
        return None
    return scientific(bound + sign * abs(bound) / 10 ** (digits - 1), digits)
