"""One run of an executable that has sdpa_gmp's command line and result file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ..sdpa_io import InputError, Numerals, read_data, read_result
from ..sdpa_io.data import format_by_name
from ..sdpa_io.text_input import read_chunks
from .processes import Finished, run_measured


class Conditions(NamedTuple):
    """What is the same for every solver. The parameter file's path is absolute."""

    threads: int
    time_limit: float
    parameters: Path | None = None


class Task(NamedTuple):
    """A problem as plain text, the option that names its format, and its vector c."""

    data: Path
    data_option: str
    costs: Numerals


class Answer(NamedTuple):
    """`objective` is c·x from the printed x, which has more digits than the printed objective."""

    phase: str
    iterations: int
    objective: Fraction | None


class Run(NamedTuple):
    """Either `answer` or `failure` is set."""

    answer: Answer | None
    failure: str | None
    seconds: float
    peak_bytes: int | None


@contextmanager
def prepared(file: Path) -> Iterator[Task]:
    """Decompress a problem into a temporary folder, so that no solver is timed doing that."""
    format = format_by_name(file) or "sparse"
    costs = read_data(file, format).objective
    option, name = ("-ds", "problem.dat-s") if format == "sparse" else ("-dd", "problem.dat")
    with TemporaryDirectory(prefix="clusdp-") as folder:
        data = Path(folder, name)
        with data.open("wb") as plain:
            plain.writelines(read_chunks(file, "data file"))
        yield Task(data, option, costs)


def run_solver(executable: str, task: Task, conditions: Conditions) -> Run:
    """Time the whole process, in a folder of its own."""
    threads = dict.fromkeys(("CLUSDP_THREADS", "OMP_NUM_THREADS"), str(conditions.threads))
    with TemporaryDirectory(prefix="clusdp-") as name:
        folder = Path(name)
        result, log = folder / "result", folder / "log"
        command = [executable, task.data_option, str(task.data), "-o", str(result)]
        if conditions.parameters:
            command += ["-p", str(conditions.parameters)]
        finished = run_measured(command, folder, threads, log, conditions.time_limit)
        answer, failure = None, _failure(finished, conditions.time_limit, log)
        if failure is None:
            try:
                answer = _answer(result, task.costs)
            except InputError as error:
                failure = f"no readable result ({error.message}){_last_words(log)}"
    return Run(answer, failure, finished.seconds, finished.peak_bytes)


def _failure(finished: Finished, time_limit: float, log: Path) -> str | None:
    if finished.timed_out:
        return f"no answer within {time_limit:g} s"
    if finished.exit_code < 0:
        return f"killed by signal {-finished.exit_code}"
    return f"exit code {finished.exit_code}{_last_words(log)}" if finished.exit_code else None


def _last_words(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines()
    return f": {lines[-1][:200]}" if lines else ""


def _answer(path: Path, costs: Numerals) -> Answer:
    result = read_result(path)
    if (x := result.x) is None:
        return Answer(result.phase, result.iterations, None)
    if len(x) != len(costs):
        raise InputError(path, None, f"xVec has {len(x)} numbers, expected {len(costs)}")
    objective = sum((cost * x[at] for at, cost in enumerate(costs)), Fraction(0))
    return Answer(result.phase, result.iterations, objective)
