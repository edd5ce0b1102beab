"""Finding a problem's structure, solving with it, and answering in the problem's own terms."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import TypeVar

from ... import solver
from ...solver.arithmetic.backend import kernels
from ...solver.driver import Callback
from ...solver.iterate import fitted_start
from ...solver.problem import Problem
from ...solver.rules import Rules
from ...solver.sdpa_rules import SdpaRules
from ...solver.settings import DEFAULT_PRECISION, carried_bits, thread_count
from ...solver.state import Point, Result, State
from .costs import require_memory, schur_entries
from .faithful import FaithfulRules, Original
from .findings import StructureWarning, messages
from .presolve import Presolved
from .reduction import matrix_shapes

_State = TypeVar("_State", bound=State)
_SWITCH_WORDS = {"on": True, "1": True, "yes": True, "true": True}
_SWITCH_WORDS |= {"off": False, "0": False, "no": False, "false": False}


def is_on(variable: str, choice: bool | None) -> bool:
    """The caller's choice, else the environment's, else on."""
    if choice is not None:
        return choice
    word = os.environ.get(variable, "").strip() or "on"
    if word.lower() not in _SWITCH_WORDS:
        raise ValueError(f"{variable} must be on or off, found {word!r}")
    return _SWITCH_WORDS[word.lower()]


class Structure:
    """A problem prepared for solving at one precision.

    A problem that is `clustered` already keeps its form, and loses only dependent free variables.
    """

    def __init__(
        self,
        problem: Problem,
        precision: int = DEFAULT_PRECISION,
        threads: int | None = None,
        *,
        presolve: bool | None = None,
        detect: bool | None = None,
        clustered: bool = False,
    ) -> None:
        presolve, self.detects = is_on("CLUSDP_PRESOLVE", presolve), is_on("CLUSDP_DETECT", detect)
        self.precision, self.threads = precision, thread_count(threads)
        self.presolved = Presolved(problem)
        may_split = presolve and not clustered
        require_memory(
            matrix_shapes(problem), 0 if may_split else schur_entries(problem), precision
        )
        with kernels(self.threads):
            if may_split:
                self.presolved.reduce(precision)
            elif presolve:
                self.presolved.remove_columns(precision)
            self.problem = self.presolved.problem
            if self.detects:
                self.problem = _factored(self.problem, carried_bits(precision))

    def warnings(self, rules: Rules) -> list[str]:
        return list(messages(self.presolved.removed, rules.tolerances()))

    def contradicted_sides(self, rules: Rules) -> set[str]:
        tolerances = rules.tolerances()
        return {one.side for one in self.presolved.removed if one.contradicts(tolerances)}

    def solve(
        self, rules: Rules, start: Point | None = None, callback: Callback | None = None
    ) -> Result:
        def run(rules: Rules, start: Point | None, callback: Callback | None) -> Result:
            return solver.solve(
                self.problem,
                rules,
                precision=self.precision,
                threads=self.threads,
                start=start,
                callback=callback,
            )

        presolved, bits = self.presolved, carried_bits(self.precision)
        if not presolved.is_changed:
            return run(rules, start, callback)
        with kernels(self.threads):
            original = Original(presolved, bits)

            def lifted(state: _State) -> _State:
                point, measures = original.view(state.point, state.measures)
                return replace(state, point=point, measures=measures)

            if start is not None:
                start = presolved.restrict(fitted_start(presolved.original, start, bits))
            if not presolved.is_only_reordered:
                rules = FaithfulRules(rules, original, self.contradicted_sides(rules))
            watch = None if callback is None else lambda state: callback(lifted(state))
            result = lifted(run(rules, start, watch))
        return replace(result, failed_pivot=self._old_pivot(result.failed_pivot))

    def _old_pivot(self, pivot: int | None) -> int | None:
        constraints = self.presolved.constraints
        if pivot is None:
            return None
        if pivot < len(constraints):
            return constraints[pivot]
        return self.presolved.original.constraint_count + pivot - len(constraints)


def _factored(problem: Problem, bits: int) -> Problem:
    from .factors import with_factors

    clusters = (
        replace(one, blocks=tuple(with_factors(block, len(one.rhs), bits) for block in one.blocks))
        for one in problem.clusters
    )
    return replace(problem, clusters=tuple(clusters))


def solve(
    problem: Problem,
    rules: Rules | None = None,
    *,
    precision: int = DEFAULT_PRECISION,
    threads: int | None = None,
    start: Point | None = None,
    callback: Callback | None = None,
    presolve: bool | None = None,
    detect: bool | None = None,
) -> Result:
    """Like `clusdp.solver.solve`, but looks for structure first, as the commands do.

    All points and errors are those of `problem`. What is removed raises a `StructureWarning`.
    `presolve` and `detect` default to CLUSDP_PRESOLVE and CLUSDP_DETECT, and else to True.
    """
    rules = rules or SdpaRules()
    structure = Structure(problem, precision, threads, presolve=presolve, detect=detect)
    for message in structure.warnings(rules):
        warnings.warn(message, StructureWarning, stacklevel=2)
    return structure.solve(rules, start, callback)
