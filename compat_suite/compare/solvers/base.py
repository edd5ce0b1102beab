"""What all solvers have in common: a timed run in a folder of its own, and the check."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar, NamedTuple

from ....converters.formats import Loaded
from ....sdpa_io import InputError
from ..checks import checked
from ..parameters import tolerance_of
from ..processes import Finished, run_measured
from ..records import Conditions, Ending, LogRow, Run


class Job(NamedTuple):
    """One run. The solver's files have fixed names in `folder`, which is its working directory."""

    problem: Loaded
    conditions: Conditions
    folder: Path

    @property
    def result(self) -> Path:
        return self.folder / "result"

    @property
    def console(self) -> str:
        return (self.folder / "console").read_text(errors="replace")

    @property
    def tolerance(self) -> Fraction:
        return tolerance_of(self.conditions)


@dataclass(frozen=True)
class Solver(ABC):
    """`name` is for reports. `is_ours` is true of any installation of clusdp.

    `method` is what it gets as CLUSDP_METHOD.
    """

    name: str
    executable: str
    version: str = ""
    is_ours: bool = False
    method: str | None = None

    family: ClassVar[str] = "sdpa"
    reachable: ClassVar[Fraction] = Fraction(0)  # the least tolerance to ask of it
    leeway: ClassVar[int] = 1  # how many times the tolerance `verify` allows it
    answering_codes: ClassVar[range] = range(1)

    @abstractmethod
    def require_readable(self, problem: Loaded) -> None:
        """Raises InputError for a problem that this solver cannot be given."""

    @abstractmethod
    def prepare(self, job: Job) -> tuple[list[str], Path]:
        """Write the input, which is not timed. Returns the command and the problem for `verify`."""

    @abstractmethod
    def answer(self, job: Job, exit_code: int) -> Run: ...

    @abstractmethod
    def log(self, job: Job) -> tuple[LogRow, ...]:
        """As far as the run got."""

    def remarks(self, conditions: Conditions) -> tuple[str, ...]:
        """What a reader of the comparison should know."""
        return ()

    def run(self, problem: Loaded, conditions: Conditions, *, check: bool = True) -> Run:
        """Time the whole process."""
        variables = ("CLUSDP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
        chosen = dict.fromkeys(variables, str(conditions.threads or 1))
        chosen |= {"CLUSDP_METHOD": self.method} if self.method else {}
        with TemporaryDirectory(prefix="clusdp-") as folder:
            job = Job(problem, conditions, Path(folder))
            command, written = self.prepare(job)
            limit = conditions.time_limit or math.inf
            finished = run_measured(command, job.folder, chosen, job.folder / "console", limit)
            run = self._outcome(job, finished)
            if check and run.finished:
                run = checked(run, written, job.result, self.leeway * job.tolerance)
        return replace(
            run, seconds=finished.seconds, peak_bytes=finished.peak_bytes, method=self.method
        )

    def _outcome(self, job: Job, finished: Finished) -> Run:
        ending, code = Ending.CRASHED, finished.exit_code
        if finished.timed_out:
            ending, failure = Ending.TIMED_OUT, f"no answer within {job.conditions.time_limit:g} s"
        elif code < 0:
            failure = f"killed by signal {-code}"
        elif code not in self.answering_codes:
            failure = f"exit code {code}{_last_words(job)}"
        else:
            try:
                return self.answer(job, code)
            except InputError as error:
                failure = f"no readable result ({error.message}){_last_words(job)}"
        return Run(self.name, ending, failure, log=self.log(job))


def _last_words(job: Job) -> str:
    lines = job.console.strip().splitlines()
    return f": {lines[-1].strip()[:200]}" if lines else ""
