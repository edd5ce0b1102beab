"""How a solve grows with the degree, the length of a chain and the threads.

python -m clusdp.compat_suite.benchmarks.growth --help
"""

from __future__ import annotations

import argparse
import csv
import math
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import linear_regression
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from ...solver.parallel.cores import thread_count
from ...solver.settings import METHODS
from ..compare.processes import our_command, run_measured
from ..reports.degree_plot import draw_degrees
from ..reports.drawing import require_plotting
from .workloads import chain_text

_TIME_LIMIT = 30 * 86400


class Solved(NamedTuple):
    seconds: float
    megabytes: int
    iterations: int
    objective: str

    def __str__(self) -> str:
        return (
            f"{self.seconds:.2f} s, {self.megabytes} MB, {self.iterations} iterations, "
            f"objective {self.objective}"
        )


def _command(arguments: Sequence[str], threads: int) -> list[str]:
    return [our_command("clusdp"), *arguments, "--quiet", "--threads", str(threads)]


def solved(arguments: Sequence[str], threads: int) -> Solved:
    """One whole process of `clusdp` with these arguments."""
    command = _command(arguments, threads)
    with TemporaryDirectory() as folder:
        log = Path(folder, "log")
        run = run_measured(command, Path.cwd(), {}, log, _TIME_LIMIT)
        text = log.read_text(errors="replace")
    summary = dict(re.findall(r"^(objective|iterations) +(\S+)", text, re.MULTILINE))
    if run.exit_code or len(summary) < 2:
        raise ValueError(f"clusdp {' '.join(arguments)} did not reach an optimum:\n{text}")
    megabytes = round((run.peak_bytes or 0) / 1e6)
    return Solved(run.seconds, megabytes, int(summary["iterations"]), summary["objective"])


def _seconds_side_by_side(arguments: Sequence[str], copies: int) -> float:
    """The time of single-threaded processes that start at once, and share nothing."""
    command, started = _command(arguments, 1), perf_counter()
    with ExitStack() as stack:
        processes = [
            stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
            for _ in range(copies)
        ]
    if any(process.returncode for process in processes):
        raise ValueError(f"clusdp {' '.join(arguments)} failed beside its copies")
    return perf_counter() - started


def exponent(points: Iterable[tuple[float, float]]) -> float:
    """The e of the least-squares line log y = e·log x + c."""
    x, y = zip(*((math.log(x), math.log(y)) for x, y in points), strict=True)
    return linear_regression(x, y).slope


def _degrees(options: argparse.Namespace) -> None:
    if options.plot:
        require_plotting()
    runs = _read_table(options.table) if options.table else {}
    for degree in options.degrees:
        if degree not in runs:
            example = ["example", "three-point", "--dimension", "4", "--degree", str(degree)]
            runs[degree] = solved([*example, "--method", options.method], options.threads)
            if options.table:
                with options.table.open("a", newline="") as table:
                    csv.writer(table).writerow([degree, *runs[degree]])
        print(f"degree {degree}: {runs[degree]}", flush=True)
    seconds = {degree: runs[degree].seconds for degree in sorted(options.degrees)}
    if len(seconds) > 1:
        print(f"the time grows as the degree to the power {exponent(seconds.items()):.2f}")
    if options.plot:
        draw_degrees(seconds, options.threads, options.plot)


def _read_table(path: Path) -> dict[int, Solved]:
    runs = {}
    for line, row in enumerate(path.read_text().splitlines() if path.exists() else [], 1):
        try:
            degree, seconds, megabytes, iterations, objective = row.split(",")
            runs[int(degree)] = Solved(float(seconds), int(megabytes), int(iterations), objective)
        except ValueError:
            raise ValueError(f"{path}:{line}: not a row that this benchmark wrote") from None
    return runs


def _chain(options: argparse.Namespace) -> None:
    runs = {}
    with TemporaryDirectory() as scratch:
        for blocks in options.blocks:
            path = Path(options.keep or scratch, f"chain-{blocks}.dat-s")
            path.write_text(chain_text(blocks))
            runs[blocks] = solved(["solve", str(path), "--method", options.method], options.threads)
            print(f"{blocks} blocks: {runs[blocks]}", flush=True)
    if len(runs) > 1:
        time = exponent((blocks, run.seconds / run.iterations) for blocks, run in runs.items())
        print(f"the time of an iteration grows as the length to the power {time:.2f}")


def _threads(options: argparse.Namespace) -> None:
    runs: dict[int, list[Solved]] = {1: [], options.threads: []}
    apart = []
    for _ in range(options.repeats):
        for threads, own in runs.items():
            own.append(solved(options.arguments, threads))
            print(f"{threads} threads: {own[-1]}", flush=True)
        if options.side_by_side:
            apart.append(_seconds_side_by_side(options.arguments, options.threads))
            print(f"{options.threads} processes side by side: {apart[-1]:.2f} s", flush=True)
    alone = min(runs[1]).seconds
    print(f"ratio of the best: {alone / min(runs[options.threads]).seconds:.2f}")
    if apart:
        print(f"ratio of separate processes: {options.threads * alone / min(apart):.2f}")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a positive integer, found {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m clusdp.compat_suite.benchmarks.growth")
    parser.add_argument("--threads", type=_positive, default=thread_count())
    parser.add_argument("--method", choices=METHODS, default="auto", help="of degrees and chain")
    kinds = parser.add_subparsers(required=True)

    own = kinds.add_parser("degrees", help="the three-point bound in dimension 4")
    own.set_defaults(run=_degrees)
    own.add_argument("degrees", nargs="+", type=_positive)
    own.add_argument("--table", type=Path, help="keeps finished degrees, which are not run again")
    own.add_argument("--plot", type=Path, help="a .svg, .png or .pdf file to draw the times in")

    own = kinds.add_parser("chain", help="chains of overlapping blocks of size 2")
    own.set_defaults(run=_chain)
    own.add_argument("blocks", nargs="+", type=_positive)
    own.add_argument("--keep", type=Path, help="a folder to leave the SDPA files in")

    own = kinds.add_parser("threads", help="one thread against all, on any command that solves")
    own.set_defaults(run=_threads)
    own.add_argument("--repeats", type=_positive, default=1)
    own.add_argument(
        "--side-by-side",
        action="store_true",
        help="also run a process on each core, to show how the cores slow each other",
    )
    own.add_argument("arguments", nargs=argparse.REMAINDER, help="those of clusdp")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
