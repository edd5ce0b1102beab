"""From a problem to its result."""

from __future__ import annotations

from collections.abc import Callable

from .arithmetic.backend import kernels
from .forms import FormChooser
from .iterate import default_start, fitted_start
from .method import Run
from .operator import Operator
from .problem import Problem
from .rules import Rules
from .sdpa_rules import SdpaRules
from .settings import DEFAULT_PRECISION, carried_bits, thread_count
from .state import Point, Result, State

Callback = Callable[[State], bool | None]


def solve(
    problem: Problem,
    rules: Rules | None = None,
    *,
    precision: int = DEFAULT_PRECISION,
    threads: int | None = None,
    start: Point | None = None,
    callback: Callback | None = None,
) -> Result:
    """Run the interior-point method, and return its last good iterate.

    `precision` is in bits, and is rounded up to a multiple of 64; we carry 64 more. `start` may
    have any precision. `callback` sees every iterate, and stops the run by returning True. The
    result is the same, bit for bit, for any number of threads.
    """
    rules = rules or SdpaRules()
    with kernels(thread_count(threads)):
        operator = Operator(problem, carried_bits(precision))
        if operator.order == 0:
            raise ValueError("the problem has no semidefinite variable")
        chooser = FormChooser(problem, operator, min(rules.tolerances()))
        if start is None:
            start = default_start(operator, *rules.start_scales())
        run = Run(operator, chooser, rules, fitted_start(problem, start, operator.bits))
        for state in run.states():
            if callback and callback(state):
                break
        return run.result()
