"""Running two solvers over a list of problems."""

from __future__ import annotations

import platform
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

from ...converters.formats import Loaded, load
from ...sdpa_io import InputError
from ...solver.arithmetic.backend import backend_name
from ...solver.parallel.cores import allowed_cores
from ..reports.terminal import Table
from .parameters import chosen_parameters, tolerance_of
from .problems import ProblemFile, comments_of, fingerprint
from .records import Comparison, Conditions, Run, Session
from .solvers import Solver, our_solver


@dataclass(frozen=True)
class Recorded:
    """One side of a baseline, in the place of a peer."""

    name: str
    path: str
    runs: dict[str, Run]


@dataclass(frozen=True)
class Plan:
    """`heading` is the session without its comparisons. With no peer, ours is run alone."""

    ours: Solver
    peer: Solver | Recorded | None
    heading: Session

    @property
    def solvers(self) -> list[Solver]:
        return [self.ours, self.peer] if isinstance(self.peer, Solver) else [self.ours]


def plan_against(
    ours: Solver,
    peer: Solver | None,
    conditions: Conditions,
    parameter_file: Path | None = None,
    tolerance: Fraction | None = None,
) -> Plan:
    """Fills in the parameters of `conditions`."""
    asked, conditions = (
        replace(
            conditions,
            family=ours.family,
            parameters=chosen_parameters(ours.family, parameter_file, tolerance, least),
        )
        for least in (Fraction(0), peer.reachable if peer else Fraction(0))
    )
    ours = replace(ours, method=conditions.method)
    if peer is None:
        return Plan(ours, None, _heading(ours, ours.name, (), conditions, ()))
    notes = list(peer.remarks(conditions))
    if asked != conditions:
        loosest = float(tolerance_of(conditions))
        notes.append(f"{peer.name} works in double precision, so both stop at {loosest:g}.")
    if peer.is_ours:
        notes.append(f"{peer.executable} is clusdp itself, so this is no independent check.")
    versions = ((peer.name, peer.version),) if peer.version else ()
    return Plan(ours, peer, _heading(ours, peer.name, versions, conditions, notes))


def plan_from(baseline: Session, path: str, conditions: Conditions, *, own: bool) -> Plan:
    """Against the baseline's peer, or with `own` against our earlier run."""
    if not baseline.conditions.parameters:
        raise InputError(path, None, "compares two results, so it has no parameters to run with")
    ours = replace(our_solver(conditions.family), method=conditions.method)
    then = baseline.ours if own else baseline.peer
    name = f"recorded {then.removeprefix('recorded ')}"
    runs = {
        one.fingerprint: replace(one.ours if own else one.peer, solver=name)
        for one in baseline.comparisons
    }
    versions = tuple((name, version) for which, version in baseline.versions if which == then)
    notes = [f"The times of {name} are from {baseline.date}, on {baseline.machine}."]
    return Plan(ours, Recorded(name, path, runs), _heading(ours, name, versions, conditions, notes))


def _require_runnable(plan: Plan, problems: Sequence[ProblemFile]) -> None:
    """Bad input shows before the first run, and not hours later."""
    for problem in problems:
        loaded = load(problem.path)
        for solver in plan.solvers:
            solver.require_readable(loaded)
        if isinstance(plan.peer, Recorded) and fingerprint(loaded) not in plan.peer.runs:
            message = f"{plan.peer.path} has no problem with this content"
            raise InputError(problem.path, None, message, "record it again with --record")


def run_session(
    plan: Plan,
    problems: Sequence[ProblemFile],
    table: Table,
    record: Callable[[Session], None] = lambda session: None,
) -> Session:
    """An interruption ends the session early, with what it has finished.

    `record` is called after each problem. Until the last, the session counts as interrupted.
    """
    _require_runnable(plan, problems)
    session = replace(plan.heading, interrupted=True)
    table.start(session, [problem.name for problem in problems])
    with suppress(KeyboardInterrupt), signals_as_interrupts(), table:
        for count, problem in enumerate(problems, 1):
            comparisons = (*session.comparisons, compare(plan, problem, table.running))
            session = replace(session, comparisons=comparisons, interrupted=count < len(problems))
            record(session)
            table.row(comparisons[-1])
    table.finish(session)
    return session


def compare(plan: Plan, problem: ProblemFile, running: Callable[[str, str], None]) -> Comparison:
    loaded = load(problem.path)
    identity = fingerprint(loaded)
    runs = fastest_runs(
        plan.solvers, loaded, plan.heading.conditions, lambda name: running(problem.name, name)
    )
    peer = plan.peer.runs[identity] if isinstance(plan.peer, Recorded) else runs[-1]
    return Comparison(problem.name, runs[0], peer, comments_of(loaded), identity)


def fastest_runs(
    solvers: Sequence[Solver],
    problem: Loaded,
    conditions: Conditions,
    running: Callable[[str], None] = lambda name: None,
    *,
    check: bool = True,
) -> list[Run]:
    """The solvers take turns. Each keeps its first answer and least time, unless a run fails."""
    best: dict[int, Run] = {}
    for _ in range(conditions.repeats):
        for side, solver in enumerate(solvers):
            if (before := best.get(side)) and not before.finished:
                continue
            running(solver.name)
            run = solver.run(problem, conditions, check=check and before is None)
            if before and run.finished:
                run = replace(before, seconds=min(before.seconds or 0, run.seconds or 0))
            best[side] = run
    return list(best.values())


@contextmanager
def signals_as_interrupts() -> Iterator[None]:
    """A solver has its own process group, so it would outlive us unless we end it."""
    before = {}
    with suppress(ValueError):  # only the main thread has signals
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) is signal.SIG_DFL:  # nohup stays in force
                before[number] = signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _heading(
    ours: Solver,
    peer: str,
    versions: tuple[tuple[str, str], ...],
    conditions: Conditions,
    notes: Sequence[str],
) -> Session:
    own = ((ours.name, f"{ours.version} ({backend_name()})"),) if ours.version else ()
    if ours.method:
        notes = [f"{ours.name} runs its own method, so paths and iteration counts differ.", *notes]
    return Session((), conditions, ours.name, peer, _machine(), own + versions, now(), tuple(notes))


def _machine() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text(errors="replace").splitlines()
        processor = next(one for one in lines if one.startswith("model name")).partition(": ")[2]
    return f"{processor}, {allowed_cores()} cores, {platform.system()}"
