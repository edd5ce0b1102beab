"""SDPB 3, SDPB 1.0, and our `sdpb`."""

from __future__ import annotations

import shutil
from dataclasses import replace
from pathlib import Path

from ....converters.formats import Loaded
from ....sdpa_io import InputError, SdpaData
from ....sdpa_io.sdp import write_sdp
from ....sdpa_io.sdp.records import Sdp
from ..answers import sdpb_answer, with_proved_side
from ..logs import sdpb_1_log, sdpb_log
from ..parameters import assignments
from ..records import Conditions, LogRow, Run
from ..sdpb_xml import xml_text
from .base import Job, Solver


class Sdpb(Solver):
    """Both sides get the same sampled problem. SDPB 3 has MPI ranks in place of threads."""

    family = "sdpb"

    def require_readable(self, problem: Loaded) -> None:
        """Every problem can be written as an SDP."""

    def prepare(self, job: Job) -> tuple[list[str], Path]:
        write_sdp(_sampled(job), job.folder / "sdp")
        command = [*self._launcher(job.conditions), *self._command(job, "sdp")]
        return [*command, "--writeSolution", "x,y,X,Y"], job.folder / "sdp"

    def answer(self, job: Job, exit_code: int) -> Run:
        run = sdpb_answer(self.name, job.result, job.tolerance)
        return with_proved_side(run, job.result) if self.method else run

    def log(self, job: Job) -> tuple[LogRow, ...]:
        file = job.result / "iterations.json"
        return sdpb_log(file.read_text(errors="replace")) if file.is_file() else ()

    def remarks(self, conditions: Conditions) -> tuple[str, ...]:
        if self._needs_ranks(conditions) and not self._launcher(conditions):
            return (f"There is no mpirun, so {self.name} runs on one core.",)
        return ()

    def _needs_ranks(self, conditions: Conditions) -> bool:
        return not self.is_ours and (conditions.threads or 1) > 1

    def _launcher(self, conditions: Conditions) -> list[str]:
        mpirun = shutil.which("mpirun") if self._needs_ranks(conditions) else None
        return [mpirun, "-n", str(conditions.threads)] if mpirun else []

    def _command(self, job: Job, source: str) -> list[str]:
        (job.folder / "parameters").write_text(assignments(dict(job.conditions.parameters)))
        files = ["-s", source, "-o", job.result.name, "-p", "parameters"]
        return [self.executable, *files, "--noFinalCheckpoint"]


class Sdpb1(Sdpb):
    def require_readable(self, problem: Loaded) -> None:
        record = problem.record
        unsampled = isinstance(record, Sdp) and any(one.pmp_info is None for one in record.blocks)
        if unsampled or isinstance(record, SdpaData):
            message = "has no polynomials or sample points, which SDPB 1.0 needs"
            raise InputError(problem.path, None, message, "give the polynomial matrix program")

    def prepare(self, job: Job) -> tuple[list[str], Path]:
        sdp = _sampled(job)
        write_sdp(sdp, job.folder / "sdp")
        (job.folder / "problem.xml").write_text(self._xml(sdp, _precision(job)))
        threads = str(job.conditions.threads or 1)
        return [*self._command(job, "problem.xml"), "--maxThreads", threads], job.folder / "sdp"

    def answer(self, job: Job, exit_code: int) -> Run:
        log = self.log(job)
        return replace(super().answer(job, exit_code), log=log, iterations=len(log))

    def log(self, job: Job) -> tuple[LogRow, ...]:
        return sdpb_1_log(job.console)

    def _needs_ranks(self, conditions: Conditions) -> bool:
        return False

    def _xml(self, sdp: Sdp, precision: int) -> str:
        """The latest is kept for further runs: a large one takes longer than an iteration."""
        latest = vars(self).get("_latest")
        if not (latest and latest[0] is sdp and latest[1] == precision):
            vars(self)["_latest"] = latest = sdp, precision, xml_text(sdp, precision)
        text: str = latest[2]
        return text


def _precision(job: Job) -> int:
    return int(dict(job.conditions.parameters)["precision"])


def _sampled(job: Job) -> Sdp:
    return job.problem.sdp(_precision(job))[0]
