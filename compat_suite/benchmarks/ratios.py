"""Our speed and memory over those of others: python -m clusdp.compat_suite.benchmarks.ratios"""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from ...converters.formats import load
from ...sdpa_io.text_input import read_chunks, uncompressed_name
from ..compare.parameters import chosen_parameters
from ..compare.processes import executable, our_command, run_measured
from ..compare.records import Conditions, Ending, Run
from ..compare.sessions import signals_as_interrupts
from ..compare.solvers import Solver, find_peer, our_solver
from . import sdpb
from .sdpa_gmp import GENERAL_SET, problem_file
from .workloads import TWO_BY_TWO

_SOLVE, _STAND_IN, _TINY = "clusdp solve", "sdpa_gmp", "2x2"
_LARGE = ("theta2", "arch0")
_DEEP_DIGITS, _DEEP_BITS = 100, 704
_SHORT_REPEATS = 10
_AGREEMENT = Decimal("1e-20")
_COLUMNS = "{:<16} {:<14} {:>6} {:>8} {:>7} {:>6} {:>8} {:>7} {:>7}  {}"

Runs = dict[str, Run]


class Bench:
    """Each public method is a row. It prints a line for each problem and each of our commands."""

    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self._options, self._folder = options, folder
        self._at_30: dict[str, tuple[Run, Runs]] = {}
        self.is_sound = True

    def general(self) -> None:
        self._means([self._beside_peer(name) for name in self._options.problems or GENERAL_SET])

    def deep(self) -> None:
        own = {"precision": str(_DEEP_BITS), "maxIteration": "1000"}
        tolerance, results = Fraction(1, 10**_DEEP_DIGITS), []
        parameters = dict(chosen_parameters("sdpa", tolerance=tolerance)) | own
        for name in self._options.problems or [one for one in GENERAL_SET if one not in _LARGE]:
            path = self._plain(name)
            ours = self._command(our_command("clusdp"), "solve", path, f"--digits={_DEEP_DIGITS}")
            peer = partial(self._peer.run, load(path), self._conditions(parameters), check=False)
            results.append(self._timed(name, peer, {_SOLVE: ours}))
        self._means(results)

    def sampled(self) -> None:
        self._beside_peer(self._options.sampled)

    def memory(self) -> None:
        bare_peer, bare = self._beside_peer(_TINY)
        for name in self._options.problems or _LARGE:
            peer, runs = self._beside_peer(name)
            theirs = _megabytes(peer) - _megabytes(bare_peer)
            for label, run in runs.items():
                ours = _megabytes(run) - _megabytes(bare[label])
                share = f"{ours / theirs:.2f}" if theirs > 0 else "-"
                print(f"{name}, {label}: {ours:.1f} MB above 2x2, the peer {theirs:.1f}: {share}")

    def singlet(self) -> None:
        problem = load(self._options.singlet)
        parameters = dict(chosen_parameters("sdpb"))
        problem = problem._replace(record=problem.sdp(int(parameters["precision"]))[0])
        conditions, ours = self._conditions(parameters, "sdpb"), our_solver("sdpb")
        solvers = find_peer(self._options.sdpb, "sdpb"), ours, replace(ours, method="auto")
        peer, plain, auto = (partial(one.run, problem, conditions, check=False) for one in solvers)
        self._timed("singlet", peer, {"sdpb": plain, "sdpb, auto": auto})

    def bootstrap(self) -> None:
        options = self._options
        words = ["--generated", *options.generated, "--peer", options.sdpb]
        words += ["--threads", options.threads, "--time-limit", options.time_limit]
        self.is_sound &= sdpb.main(list(map(str, words))) == 0

    def small(self) -> None:
        release, conditions = self._options.release, self._conditions({})
        for name in self._options.problems or (_TINY, "truss1", "control1"):
            path = self._plain(name)
            then, now = (self._command(one, "solve", path) for one in self._both("clusdp"))
            self._timed(name, then, {_SOLVE: now}, is_short=True)
            stand_ins = our_solver("sdpa", str(release / _STAND_IN)), our_solver("sdpa")
            then, now = (partial(one.run, load(path), conditions, check=False) for one in stand_ins)
            self._timed(name, then, {_STAND_IN: now}, is_short=True)

    def three_point(self) -> None:
        words = "example", "three-point", "--dimension=4", f"--degree={self._options.degree}"
        then, now = (self._command(one, *words) for one in self._both("clusdp"))
        release, runs = self._timed("three-point", then, {"clusdp example": now})
        if ours := _megabytes(runs["clusdp example"]):
            print(f"the release takes {_megabytes(release) / ours:.2f} times the memory")

    @cached_property
    def _peer(self) -> Solver:
        return find_peer(self._options.peer)

    def _both(self, name: str) -> tuple[str, str]:
        return executable(str(self._options.release / name)), our_command(name)

    def _conditions(self, parameters: dict[str, str], family: str = "sdpa") -> Conditions:
        values = tuple((dict(chosen_parameters(family)) | parameters).items())
        return Conditions(self._options.threads, self._options.time_limit, 1, values, family)

    def _plain(self, name: str) -> Path:
        """All commands read the same uncompressed file."""
        if name == _TINY:
            path, text = self._folder / "2x2.dat-s", [TWO_BY_TWO.encode()]
        else:
            source = problem_file(name, self._options.data)
            path = self._folder / uncompressed_name(source.name)
            text = list(read_chunks(source, "data file"))
        path.write_bytes(b"".join(text))
        return path

    def _beside_peer(self, name: str) -> tuple[Run, Runs]:
        """One run of the peer serves both commands, and all rows."""
        if name not in self._at_30:
            problem, conditions = load(path := self._plain(name)), self._conditions({})
            peer, stand_in = (
                partial(one.run, problem, conditions, check=False)
                for one in (self._peer, our_solver("sdpa"))
            )
            ours = {_SOLVE: self._command(our_command("clusdp"), "solve", path)}
            self._at_30[name] = self._timed(name, peer, ours | {_STAND_IN: stand_in}, name == _TINY)
        return self._at_30[name]

    def _command(self, *words: object) -> Callable[[], Run]:
        threads, log = str(self._options.threads), self._folder / "console"
        variables = dict.fromkeys(("CLUSDP_THREADS", "OPENBLAS_NUM_THREADS"), threads)

        def run() -> Run:
            command = list(map(str, words))
            ended = run_measured(command, self._folder, variables, log, self._options.time_limit)
            text = log.read_text(errors="replace")
            value = re.search(r"^objective +(-?[\d.]+(e[-+]?\d+)?)", text, re.MULTILINE)
            count = re.search(r"^iterations +(\d+)", text, re.MULTILINE)
            if ended.exit_code or not (value and count):
                return Run(command[0], Ending.CRASHED, f"exit code {ended.exit_code}")
            found = Run(command[0], phase="pdOPT", iterations=int(count[1]))
            return replace(
                found,
                objective=Decimal(value[1]),
                seconds=ended.seconds,
                peak_bytes=ended.peak_bytes,
            )

        return run

    def _timed(
        self,
        name: str,
        other: Callable[[], Run],
        ours: dict[str, Callable[[], Run]],
        is_short: bool = False,
    ) -> tuple[Run, Runs]:
        """Short runs take turns. A long one of the other program has ours before and after it."""
        repeats = self._options.repeats or (_SHORT_REPEATS if is_short else 1)
        theirs, own = [], {label: [work()] for label, work in ours.items()}
        for _ in range(repeats):
            theirs.append(other())
            for label, work in ours.items():
                own[label].append(work())
        peer, runs = _best(theirs), {label: _best(several) for label, several in own.items()}
        for label, run in runs.items():
            fault, ratio = _fault(run, peer), _ratio(run, peer)
            self.is_sound &= not fault
            cells = *_cells(run), *_cells(peer), f"{ratio:.2f}" if ratio else "-", fault
            print(_COLUMNS.format(Path(name).name, label, *cells).rstrip(), flush=True)
        return peer, runs

    def _means(self, results: Sequence[tuple[Run, Runs]]) -> None:
        for label in results[0][1]:
            if ratios := [one for peer, runs in results if (one := _ratio(runs[label], peer))]:
                mean = f"{geometric_mean(ratios):.1f} in the geometric mean of {len(ratios)}"
                print(f"{label}: {mean}, least {min(ratios):.1f}")


# Each row's title, and the options that it needs.
ROWS = {
    "general": ("The general set at 1e-30, beside the peer", ["peer"]),
    "memory": ("Peak memory above that of a 2x2 problem, over the peer's", ["peer"]),
    "deep": ("The general set at 1e-100, beside the peer at 704 bits", ["peer"]),
    "sampled": ("Dense samples of low rank, beside the peer", ["peer"]),
    "singlet": ("To the optimum, beside SDPB", ["singlet"]),
    "bootstrap": ("An iteration of a generated bootstrap problem, beside SDPB", []),
    "small": ("Small problems, beside the release", ["release"]),
    "three-point": ("The three-point bound, beside the release", ["release"]),
}


def _best(runs: Sequence[Run]) -> Run:
    """The least time. A peak that was sampled may be too low, so the highest counts."""
    if failed := [run for run in runs if not run.finished]:
        return failed[0]
    peak = max(run.peak_bytes or 0 for run in runs)
    return replace(min(runs, key=lambda run: run.seconds or 0), peak_bytes=peak)


def _fault(ours: Run, other: Run) -> str:
    for side, run in (("ours", ours), ("the other", other)):
        if run.phase != "pdOPT":
            return f"{side} found no optimum: {run.failure or run.phase}"
    value, theirs = ours.objective or Decimal(0), other.objective or Decimal(0)
    if abs(value - theirs) > _AGREEMENT * max(abs(theirs), Decimal(1)):
        return "the objectives differ"
    return ""


def _ratio(ours: Run, other: Run) -> float | None:
    if _fault(ours, other) or not (ours.seconds and other.seconds):
        return None
    return other.seconds / ours.seconds


def _megabytes(run: Run) -> float:
    return (run.peak_bytes or 0) / 1e6


def _cells(run: Run) -> tuple[str, ...]:
    figures = (run.iterations, "d"), (run.seconds, ".3f"), (_megabytes(run), ".1f")
    return tuple(format(value, form) if value else "-" for value, form in figures)


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit code is 1 if some run found no optimum, or another one."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if min(options.threads, options.time_limit) <= 0 or (options.repeats or 0) < 0:
        parser.error("--threads, --repeats and --time-limit must be positive")
    for row in options.rows:
        if row not in ROWS:
            parser.error(f"there is no row {row!r}, expected one of {', '.join(ROWS)}")
    for row in options.rows or ROWS:
        for needed in ROWS[row][1]:
            if getattr(options, needed) is None:
                parser.error(f"the row {row} needs --{needed}")
    try:
        with TemporaryDirectory(prefix="clusdp-") as folder, signals_as_interrupts():
            bench, figures = Bench(options, Path(folder)), ("iter.", "seconds", "MB")
            print(_COLUMNS.format("ours, then other", "", *figures * 2, "ratio", "").rstrip())
            for row in options.rows or ROWS:
                print(f"\n{ROWS[row][0]}", flush=True)
                getattr(bench, row.replace("-", "_"))()
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130
    return 0 if bench.is_sound else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.ratios",
        description="Time whole processes beside SDPA-GMP, SDPB and an earlier release of ours.",
    )
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)} (default: all)")
    add("--peer", help="SDPA-GMP")
    add("--sdpb", default="/usr/bin/sdpb", help="SDPB 1.0 or 3 (default: %(default)s)")
    add("--release", type=Path, metavar="FOLDER", help="that has its clusdp and sdpa_gmp")
    add("--data", type=Path, metavar="FOLDER", help="that has the named problems, at any depth")
    add("--singlet", metavar="PMP", help="pmp.nsv of SDPB's SingletScalar_cT_test_nmax6")
    add("--problems", nargs="+", help="for general, memory, deep and small, in place of their own")
    add("--sampled", default="sampled-6", metavar="PROBLEM", help="default: %(default)s")
    add("--degree", type=int, default=12, help="of the three-point bound (default: %(default)s)")
    add("--generated", nargs="+", default=[], metavar="N", help="as for the sdpb benchmark")
    add("--threads", type=int, default=2, help="for all (default: %(default)s)")
    add(
        "--repeats",
        type=int,
        help="runs of the other program (default: 1, or 10 if they are short)",
    )
    add("--time-limit", type=float, default=3600, help="seconds for each run")
    return parser


if __name__ == "__main__":
    sys.exit(main())
