"""CSDP, which works in double precision. Its primal is SDPA's dual."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ....converters.formats import Loaded
from ....sdpa_io import InputError, Numerals, write_data
from ....sdpa_io.text_input import read_text
from ..answers import accuracy, early_phase, with_costs
from ..judgement import OPTIMAL
from ..logs import csdp_log
from ..parameters import assignments
from ..records import Conditions, LogRow, Run
from .base import Job, Solver
from .sdpa import sdpa_data

_PHASES_BY_EXIT_CODE = {0: OPTIMAL, 1: "pFEAS_dINF", 2: "pINF_dFEAS"}
_ERRORS = ("Relative dual infeasibility", "Relative primal infeasibility", "Real Relative Gap")
_DIGITS_OF_A_DOUBLE = 15.0


class Csdp(Solver):
    reachable = Fraction(1, 10**8)
    leeway = 100  # it tests X•Y in place of the gap
    answering_codes = range(10)

    def require_readable(self, problem: Loaded) -> None:
        sdpa_data(problem)

    def prepare(self, job: Job) -> tuple[list[str], Path]:
        data = job.folder / "problem.dat-s"
        write_data(data, replace(sdpa_data(job.problem), comments=()))
        given = dict(job.conditions.parameters)
        sources = {"axtol": "epsilonDash", "atytol": "epsilonDash", "objtol": "epsilonStar"}
        values = {name: given[source] for name, source in sources.items()}
        values["maxiter"] = given["maxIteration"]
        (job.folder / "param.csdp").write_text(assignments(values))
        return [self.executable, data.name, job.result.name], data

    def answer(self, job: Job, exit_code: int) -> Run:
        try:
            x = Numerals.of(read_text(job.result, "solution file").partition("\n")[0].split())
        except InputError:
            raise
        except ValueError as error:
            raise InputError(job.result, 1, str(error)) from None
        console, log = job.console, self.log(job)
        errors = [_figure(console, label) for label in _ERRORS]
        feasible = (error is not None and error <= job.tolerance for error in errors[:2])
        run = Run(
            self.name,
            phase=_PHASES_BY_EXIT_CODE.get(exit_code) or early_phase(*feasible),
            iterations=log[-1].iteration if log else None,
            accuracy=accuracy(errors, job.tolerance),
            log=log,
        )
        run = with_costs(run, sdpa_data(job.problem).objective, x, job.result)
        return replace(run, objective_digits=min(run.objective_digits or 0, _DIGITS_OF_A_DOUBLE))

    def log(self, job: Job) -> tuple[LogRow, ...]:
        return csdp_log(job.console)

    def remarks(self, conditions: Conditions) -> tuple[str, ...]:
        return (f"{self.name} takes only the tolerances and maxIteration, and has its own path.",)


def _figure(console: str, label: str) -> Fraction | None:
    match = re.search(rf"^{label}: *(-?\d\.\d+e[-+]\d{{1,3}})", console, re.MULTILINE)
    return Fraction(match[1]) if match else None
