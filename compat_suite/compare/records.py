"""What a comparison of two solvers found, as plain data. Decimals keep the digits as printed."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from statistics import geometric_mean

from . import judgement
from .judgement import Verdict

__all__ = ["Check", "Comparison", "Conditions", "Ending", "LogRow", "Run", "Session", "Verdict"]


class Ending(StrEnum):
    FINISHED = "finished"
    CRASHED = "crashed"
    TIMED_OUT = "timed out"


@dataclass(frozen=True)
class LogRow:
    """None is what a solver does not print. SDPA's errors are relative to those at the start."""

    iteration: int
    mu: Decimal | None = None
    primal_objective: Decimal | None = None
    dual_objective: Decimal | None = None
    primal_error: Decimal | None = None
    dual_error: Decimal | None = None
    primal_step: Decimal | None = None
    dual_step: Decimal | None = None


@dataclass(frozen=True)
class Check:
    """What `verify` found. `holds` is None if it could not tell, and `remark` then says why."""

    holds: bool | None
    remark: str = ""


@dataclass(frozen=True)
class Run:
    """One solver on one problem. Unless it finished, `failure` says what happened.

    `phase` is in SDPA's words. `objective` is c·x, of which printing leaves `objective_digits`.
    `accuracy` is the digits that the solver claims, by its gap and errors, up to those asked for.
    Digits are relative to the objective or to 1, whichever is larger, as the gap is.
    `method` is "auto" if it was our own, and `reason` is SDPB's terminateReason.
    """

    solver: str
    ending: Ending = Ending.FINISHED
    failure: str | None = None
    phase: str | None = None
    iterations: int | None = None
    objective: Decimal | None = None
    objective_digits: float | None = None
    accuracy: float | None = None
    log: tuple[LogRow, ...] = ()
    check: Check | None = None
    seconds: float | None = None
    peak_bytes: int | None = None
    method: str | None = None
    reason: str | None = None

    @property
    def finished(self) -> bool:
        return self.ending is Ending.FINISHED


@dataclass(frozen=True)
class Comparison:
    """`fingerprint` identifies the problem by its content, whatever its name."""

    problem: str
    ours: Run
    peer: Run
    comments: tuple[str, ...] = ()
    fingerprint: str = ""

    @property
    def digits(self) -> float | None:
        """To how many digits the two c·x agree: infinity if they are the same."""
        return judgement.digits_of_agreement(self.ours, self.peer)

    @cached_property
    def parting(self) -> int | None:
        """The first iteration where the logs differ. None if they never do, or need not agree."""
        if judgement.have_own_paths(self.ours, self.peer):
            return None
        return judgement.parting(self.ours.log, self.peer.log)

    @property
    def ratio(self) -> float | None:
        """How many times sooner we finished. Runs that ended differently did different work."""
        if self.verdict is Verdict.AGREE and self.ours.seconds and self.peer.seconds:
            return self.peer.seconds / self.ours.seconds
        return None

    @property
    def verdict(self) -> Verdict:
        return judgement.judge(self.ours, self.peer)[0]

    @property
    def agrees(self) -> bool:
        """Also true where ours does better than the peer."""
        return self.verdict in (Verdict.AGREE, Verdict.BETTER)

    @property
    def explanation(self) -> str:
        """What differs and which side verifies. Empty if the verdict is AGREE."""
        return judgement.judge(self.ours, self.peer)[1]


@dataclass(frozen=True)
class Conditions:
    """What is the same for both solvers.

    `parameters` has names and values, as in the parameter file of the `family`, "sdpa" or "sdpb".
    `method` is for our side alone: "auto", or None for the path of the family's original.
    """

    threads: int | None = None
    time_limit: float | None = None
    repeats: int = 1
    parameters: tuple[tuple[str, str], ...] = ()
    family: str = "sdpa"
    method: str | None = None


@dataclass(frozen=True)
class Session:
    """`versions` has the names and versions of programs. `date` is in ISO 8601."""

    comparisons: tuple[Comparison, ...] = ()
    conditions: Conditions = Conditions()
    ours: str = "clusdp"
    peer: str = "peer"
    machine: str = ""
    versions: tuple[tuple[str, str], ...] = ()
    date: str = ""
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def agrees(self) -> bool:
        return all(comparison.agrees for comparison in self.comparisons)

    @property
    def mean_ratio(self) -> float | None:
        """The geometric mean of the ratios that there are."""
        ratios = [ratio for comparison in self.comparisons if (ratio := comparison.ratio)]
        return geometric_mean(ratios) if ratios else None
