"""`clusdp.solve`: the command `clusdp solve` as a function."""

from __future__ import annotations

import os
import sys
import warnings
from contextlib import closing
from typing import TYPE_CHECKING, Unpack

from ..converters.solving import locked_checkpoint, run_for_caller
from ..converters.source import Source
from ..sdpa_io.errors import Path
from ..solver import environment
from ..solver.driver.answer import Answer, answer_of, warn_unless_optimal
from ..solver.driver.observer import Callback
from ..solver.driver.progress import Progress
from ..solver.driver.warm_start import point_of
from ..solver.parallel.communicator import SERIAL
from ..solver.presolve.prepared import PreparedProblem
from ..solver.problem import Problem
from ..solver.records import replace
from ..solver.settings import SDPA_GMP, Options, chosen_method, sdpa_options, with_options
from ..solver.state import Point

if TYPE_CHECKING:
    from ..converters.polynomial import Model, Solution
    from ..converters.polynomial.modelling.run import ModelRun


def solve(
    problem: Problem | Model | Path,
    *,
    verbose: bool = False,
    start: Point | Answer | Solution | None = None,
    callback: Callback | None = None,
    checkpoint: Path | None = None,
    checkpoint_interval: float | None = None,
    **options: Unpack[Options],
) -> Answer:
    """Solve a problem, a model, or the file at a path, exactly as `clusdp solve` does.

    `digits` is the number wanted in the objective, and the command's other options are keywords
    too. `verbose` prints the table of iterations to standard error. A run that is not optimal
    gives a `SolveWarning`, and an answer whose `objective` is None.
    """
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"solve() got an unexpected keyword argument {min(unknown)!r}")
    if chosen_method(options) == "sdpa" and not options.get("method"):
        for name in sdpa_options(options)[:1]:
            warnings.warn(f"{name} selects SDPA's rules: add method='sdpa'", stacklevel=2)
    checkpoint = environment.checkpoint() if checkpoint is None else checkpoint
    if checkpoint_interval is None:
        checkpoint_interval = environment.checkpoint_interval() if checkpoint else 0
    with locked_checkpoint(checkpoint) as lock:
        prepared, run = _prepared(problem, options, checkpoint)
        point = point_of(start)
        if run:
            point, callback = run.start(point), run.callback(callback)
        with closing(Progress(sys.stderr, prepared)) as progress:
            observers = [progress] if verbose else []
            for remark in run.remarks if run and verbose else ():
                progress.remark(remark)
            result = run_for_caller(prepared, observers, point, callback, lock, checkpoint_interval)
    solution = run.solution(result) if run else None
    answer = answer_of(result, prepared) if solution is None else solution.result
    warn_unless_optimal(answer)
    return replace(answer, solution=solution)


def _prepared(
    problem: object, options: Options, checkpoint: Path | None
) -> tuple[PreparedProblem, ModelRun | None]:
    if isinstance(problem, Problem):
        return PreparedProblem(problem, with_options(SDPA_GMP, options)), None
    if isinstance(problem, str | os.PathLike):
        source = Source(os.fspath(problem), SERIAL)
        for warning in source.warnings:
            warnings.warn(warning, stacklevel=3)
        return source.prepared(with_options(source.preset, options)), None
    from ..converters.polynomial import Model
    from ..converters.polynomial.modelling.run import ModelRun

    if not isinstance(problem, Model):
        hint = ": call its build()" if hasattr(problem, "build") else ""
        raise TypeError(
            f"expected a Problem, a Model or a path, found {type(problem).__name__}{hint}"
        )
    settings = with_options(replace(SDPA_GMP, precision=problem.precision, detect=False), options)
    run = ModelRun(problem, settings, checkpoint)
    return run.prepared, run
