"""The solvers that take SDPA's parameters and write SDPA's result."""

from __future__ import annotations

import json
from array import array
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ....converters.formats import Loaded
from ....sdpa_io import InputError, SdpaData, read_data, write_data
from ....sdpa_io.data import format_by_name
from ....sdpa_io.text_input import read_chunks
from ..answers import sdpa_answer
from ..logs import sdpa_log
from ..parameters import sdpa_file
from ..records import Conditions, LogRow, Run
from .base import Job, Solver

# Data that is rounded to doubles moves the optimum by some multiple of 1e-16.
_DIGITS_OF_ROUNDED_DATA = 14.0


def sdpa_data(problem: Loaded) -> SdpaData:
    if not isinstance(problem.record, SdpaData):
        hint = "compare against sdpb, or use clusdp convert"
        raise InputError(problem.path, None, "is in a format of SDPB, expected SDPA data", hint)
    if not problem.record.objective:
        message = "has no variables, and sdpa_gmp needs at least one"
        raise InputError(problem.path, None, message, "clusdp solve takes it")
    return problem.record


class SdpaGmp(Solver):
    def require_readable(self, problem: Loaded) -> None:
        sdpa_data(problem)

    def prepare(self, job: Job) -> tuple[list[str], Path]:
        """The user's own text, only decompressed: how a solver reads it is part of the test."""
        sparse = _is_sparse(job.problem.path)
        option, data = ("-ds", "problem.dat-s") if sparse else ("-dd", "problem.dat")
        with (job.folder / data).open("wb") as plain:
            plain.writelines(read_chunks(job.problem.path, "data file"))
        (job.folder / "parameters").write_text(self._parameter_file(job.conditions))
        command = [self.executable, option, data, "-o", job.result.name, "-p", "parameters"]
        return command, job.folder / data

    def answer(self, job: Job, exit_code: int) -> Run:
        return sdpa_answer(self.name, job.result, sdpa_data(job.problem).objective, job.tolerance)

    def log(self, job: Job) -> tuple[LogRow, ...]:
        return sdpa_log(job.console)

    def _parameter_file(self, conditions: Conditions) -> str:
        return sdpa_file(conditions)


class Sdpa(SdpaGmp):
    """SDPA 7, in double precision. At its default of 1e-7 it often stops a step short."""

    reachable = Fraction(1, 10**6)

    def prepare(self, job: Job) -> tuple[list[str], Path]:
        command, data = super().prepare(job)
        return [*command, "-numThreads", str(job.conditions.threads or 1)], data

    def _parameter_file(self, conditions: Conditions) -> str:
        return sdpa_file(conditions, doubles=True)


class Multiprecision(SdpaGmp):
    """The Python module sdpa-multiprecision. `executable` is the Python that has it."""

    def prepare(self, job: Job) -> tuple[list[str], Path]:
        data = job.folder / "problem.dat-s"
        write_data(data, _with_scalars_first(sdpa_data(job.problem)))
        options: dict[str, float] = {key: float(text) for key, text in job.conditions.parameters}
        options |= {
            "maxIteration": int(options["maxIteration"]),
            "mpfPrecision": int(options.pop("precision")),
            "numThreads": job.conditions.threads or 1,
        }
        script = (
            "import json, sys, sdpap\n"
            "sdpap.solve(*sdpap.importsdpa(sys.argv[1]), json.loads(sys.argv[2]))"
        )
        settings = json.dumps({**options, "sdpaResult": job.result.name})
        return [self.executable, "-c", script, data.name, settings], data

    def answer(self, job: Job, exit_code: int) -> Run:
        run = super().answer(job, exit_code)
        digits = min(run.objective_digits or 0.0, _DIGITS_OF_ROUNDED_DATA)
        return replace(run, objective_digits=digits)

    def remarks(self, conditions: Conditions) -> tuple[str, ...]:
        return (f"{self.name} takes data as doubles and prints 13 digits, which limits agreement.",)


def _is_sparse(path: str) -> bool:
    """The content decides where it belies the name, as it did when the problem was read."""
    named = format_by_name(path) or "sparse"
    try:
        read_data(path, named)
    except InputError:
        return named != "sparse"
    return named == "sparse"


def _with_scalars_first(data: SdpaData) -> SdpaData:
    """The module merges the diagonal blocks into a first one, and its result has that order."""
    scalars = sum(abs(size) for size in data.block_sizes if size <= 1)
    sizes = [-scalars] if scalars else []
    places, offset = [], 0
    for size in data.block_sizes:
        if size <= 1:
            places.append((1, offset))
            offset += abs(size)
        else:
            sizes.append(size)
            places.append((len(sizes), 0))
    old = data.entries
    moves = [places[block - 1] for block in old.blocks]
    rows, columns = (
        array(one.typecode, (at + move[1] for at, move in zip(one, moves, strict=True)))
        for one in (old.rows, old.columns)
    )
    blocks = array(old.blocks.typecode, (move[0] for move in moves))
    entries = replace(old, blocks=blocks, rows=rows, columns=columns)
    return SdpaData(tuple(sizes), data.objective, entries)
