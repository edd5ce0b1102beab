"""From a problem to its result."""

from __future__ import annotations

from collections.abc import Callable

from ..arithmetic.backend import kernels
from ..engine.iterate import default_start, fitted_start
from ..engine.low_rank_policy import LowRankPolicy
from ..engine.operator import Operator
from ..engine.snapshot import Snapshot
from ..parallel.communicator import SERIAL, Communicator
from ..precision import DEFAULT_PRECISION, carried_bits, thread_count
from ..problem import Problem
from ..rules.interface import Rules
from ..rules.sdpa import SdpaRules
from ..state import Point, Result, State
from .stage import Run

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
        run = begin(problem, rules, carried_bits(precision), start)
        for state in run.states():
            if callback and callback(state):
                break
        return run.result()


def begin(
    problem: Problem,
    rules: Rules,
    bits: int,
    start: Snapshot | Point | None,
    comm: Communicator = SERIAL,
) -> Run:
    """A snapshot must have these `bits`, and come with rules that are `reminded` of its memory."""
    operator = Operator(problem, bits, comm)
    if operator.order == 0:
        raise ValueError("the problem has no semidefinite variable")
    if start is None:
        point = default_start(operator, *rules.start_scales())
        # The scales as rounded, so that the start is the same at any higher precision.
        primal, dual = comm.maxima(point.X.max_abs(), point.Y.max_abs())
        start = Snapshot(point, (primal, dual), 0, rules.idle_step())
    elif not isinstance(start, Snapshot):
        point = fitted_start(problem, start, bits)
        start = Snapshot(point, point, 0, rules.idle_step())
    policy = LowRankPolicy(problem, operator, min(rules.tolerances()), start.factors_given_up)
    return Run(operator, policy, rules, start)
