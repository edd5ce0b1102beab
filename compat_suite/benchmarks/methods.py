"""Time our own method beside SDPA's rules: python -m clusdp.compat_suite.benchmarks.methods"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ...solver.parallel.cores import thread_count
from ..compare.processes import our_command, run_measured

_METHODS = ("auto", "sdpa")
_ROW = "{:<28} {:>10} {:>7} {:>8} {:>10} {:>7} {:>8} {:>6}"


class Timed(NamedTuple):
    seconds: float
    iterations: int
    digits: int
    is_optimal: bool

    def cells(self) -> tuple[str, ...]:
        return (
            str(self.iterations),
            str(self.digits) if self.is_optimal else "-",
            f"{self.seconds:.2f}",
        )


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    print(_ROW.format("ours, then SDPA's rules", *("iterations", "digits", "seconds") * 2, "gain"))
    gains = []
    for problem in options.problems:
        # In turns, so that a drift of the machine's speed falls on both.
        rounds = [
            [_timed(problem, one, options) for one in _METHODS] for _ in range(options.repeats)
        ]
        ours, theirs = (min(runs) for runs in zip(*rounds, strict=True))
        gain = theirs.seconds / ours.seconds if ours.is_optimal and theirs.is_optimal else None
        gains += [gain] if gain else []
        name = problem.name.partition(".")[0]
        print(
            _ROW.format(name, *ours.cells(), *theirs.cells(), f"{gain:.2f}" if gain else "-"),
            flush=True,
        )
    if gains:
        mean = f"{geometric_mean(gains):.2f} in the geometric mean, least {min(gains):.2f}"
        print(f"\nOn the {len(gains)} that both solve, the gain is {mean}")
    return 0


def _timed(problem: Path, method: str, options: argparse.Namespace) -> Timed:
    words = [our_command("clusdp"), "solve", str(problem.absolute()), "--json", "--quiet"]
    words += ["--method", method, "--threads", str(options.threads)]
    words += ["--digits", str(options.digits)] if options.digits else []
    with TemporaryDirectory() as folder:
        log = Path(folder, "log")
        finished = run_measured(words, Path(folder), {}, log, options.time_limit)
        text = log.read_text()
    if "\n}" not in text:
        return Timed(finished.seconds, 0, 0, is_optimal=False)
    report = json.loads(text[text.rindex('{\n  "version"') :])
    is_optimal = report["status"] == "optimal"
    return Timed(finished.seconds, report["iterations"], report["trusted_digits"], is_optimal)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.methods",
        description="Time whole runs of clusdp solve under our own method and under SDPA's rules.",
    )
    add = parser.add_argument
    add("problems", nargs="+", type=Path, metavar="PROBLEM")
    add("--digits", type=int, help="default: those of each method, which are about 30")
    add("--threads", type=int, default=thread_count())
    add(
        "--repeats",
        type=int,
        choices=range(1, 100),
        default=1,
        metavar="N",
        help="the fastest counts",
    )
    add("--time-limit", type=float, default=3600, help="seconds for each run")
    return parser


if __name__ == "__main__":
    sys.exit(main())
