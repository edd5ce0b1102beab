"""The end of a run, for people and for programs."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ...solver import Result
from ...solver.arithmetic.printing import supported_digits
from ...solver.driver.advice import Advice
from ...solver.driver.digits import Estimate, estimate_optimum, feasibility_needed
from ...solver.numbers import scientific
from ...solver.parallel.communicator import SERIAL, Communicator
from ...solver.precision import nominal_bits
from .exit_codes import ExitCode

JSON_VERSION = 1


class Summary(NamedTuple):
    result: Result
    advice: Advice | None
    precision: int
    gap: Fraction  # the tolerance
    seconds: float
    sign: int = 1  # of the estimate: −1 for a model that minimises
    comm: Communicator = SERIAL  # whose ranks hold the result's point, and all make the summary

    @property
    def estimate(self) -> Estimate | None:
        if self.advice and self.advice.code is ExitCode.INFEASIBLE:
            return None
        estimate = estimate_optimum(self.result, self.comm)
        if estimate and self.sign < 0:
            return estimate._replace(value=estimate.value.copy_negate())
        return estimate

    def for_more_digits(self, estimate: Estimate | None) -> str | None:
        """The option to add, when a run is optimal but its residuals limit the digits."""
        if self.advice or estimate is None:
            return None
        needed = feasibility_needed(self.result, estimate, self.gap)
        return f"--feasibility {scientific(needed, 1)}" if needed else None


def as_text(summary: Summary) -> str:
    result, measures, advice = summary.result, summary.result.measures, summary.advice
    estimate = summary.estimate
    rows = {
        "status": result.status.value,
        "objective": _objective(estimate),
        "relative gap": scientific(result.assessment.gap),
        "primal error": scientific(measures.primal_error),
        "dual error": scientific(measures.dual_error),
        "iterations": f"{result.iteration} in {summary.seconds:.2f} s",
    }
    if result.precision > nominal_bits(summary.precision):
        rows["precision"] = f"raised to {result.precision} bits"
    if option := summary.for_more_digits(estimate):
        rows["more digits"] = f"The residuals limit them, not the gap. Add {option}"
    if advice:
        rows["likely cause"] = advice.cause
        if advice.options:
            rows["try"] = advice.options
    return "\n".join(f"{label:<14}{text}" for label, text in rows.items())


def _objective(estimate: Estimate | None) -> str:
    if estimate is None:
        return "unknown"
    return f"{estimate.value or 0:g} +/- {estimate.unit:.0e}"


def as_json(summary: Summary) -> str:
    import json

    result, measures, advice = summary.result, summary.result.measures, summary.advice
    estimate = summary.estimate
    all_digits = supported_digits(result.precision)
    report = {
        "version": JSON_VERSION,
        "status": result.status.name.lower(),
        "objective": f"{estimate.value or 0:g}" if estimate else None,
        "objective_error": f"{estimate.unit:.0e}" if estimate else None,
        "trusted_digits": estimate.digits if estimate else 0,
        "primal_objective": scientific(measures.primal_objective, all_digits),
        "dual_objective": scientific(measures.dual_objective, all_digits),
        "relative_gap": scientific(result.assessment.gap, 6),
        "primal_error": scientific(measures.primal_error, 6),
        "dual_error": scientific(measures.dual_error, 6),
        "iterations": result.iteration,
        "precision": summary.precision,
        "final_precision": result.precision,
        "seconds": round(summary.seconds, 6),
        "cause": advice.cause if advice else None,
        "try": advice.options if advice else None,
        "for_more_digits": summary.for_more_digits(estimate),
    }
    return json.dumps(report, indent=2)
