"""Time an iteration of our `sdpb` and of SDPB 1.0: python -m clusdp.compat_suite.benchmarks.sdpb"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from ...converters.formats import Loaded, load
from ..compare.parameters import chosen_parameters
from ..compare.records import Conditions
from ..compare.sessions import fastest_runs, signals_as_interrupts
from ..compare.solvers import Solver, find_peer, our_solver


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        if options.repeats < 1 or not 0 <= options.iterations[0] < options.iterations[1]:
            raise ValueError("--repeats must be positive, and --iterations must rise")
        solvers = our_solver("sdpb", options.ours), find_peer(options.peer, "sdpb")
        problem = load(options.pmp)
        solvers[1].require_readable(problem)
        sampled = problem._replace(record=problem.sdp(options.precision)[0])
        with signals_as_interrupts():
            _report(solvers, sampled, options)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130
    return 0


def _report(solvers: Sequence[Solver], problem: Loaded, options: argparse.Namespace) -> None:
    few, many = options.iterations
    print(f"ours: {solvers[0].executable}\npeer: {solvers[1].executable}")
    print(f"seconds an iteration, {few + 1} to {many}, at {options.precision} bits\n")
    print(f"{'threads':<8} {'ours':>9} {'peer':>9} {'ratio':>7}", flush=True)
    rows = []
    for threads in options.threads:
        # The difference of two runs leaves out starting, reading and writing.
        short, long = (_seconds(solvers, problem, threads, one, options) for one in (few, many))
        rows.append([(b - a) / (many - few) for a, b in zip(short, long, strict=True)])
        _print_row(str(threads), *rows[-1])
    _print_row("best", *map(min, zip(*rows, strict=True)))


def _seconds(
    solvers: Sequence[Solver],
    problem: Loaded,
    threads: int,
    iterations: int,
    options: argparse.Namespace,
) -> list[float]:
    own = {"precision": str(options.precision), "maxIterations": str(iterations)}
    parameters = tuple((dict(chosen_parameters("sdpb")) | own).items())
    conditions = Conditions(threads, options.time_limit, options.repeats, parameters, "sdpb")
    runs = fastest_runs(solvers, problem, conditions, check=False)
    for run in runs:
        if run.iterations != iterations:
            reason = run.failure or f"it ended after {run.iterations}"
            raise ValueError(f"{run.solver} did not run {iterations} iterations: {reason}")
    return [run.seconds or 0.0 for run in runs]


def _print_row(label: str, ours: float, peer: float) -> None:
    ratio = f"{peer / ours:.2f}" if min(ours, peer) > 0 else "-"
    print(f"{label:<8} {ours:>9.4f} {peer:>9.4f} {ratio:>7}", flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.sdpb",
        description="Time an iteration of our sdpb and of SDPB 1.0 on the same sampled problem.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("pmp", help="a polynomial matrix program in any format")
    add("--peer", default="/usr/bin/sdpb", help="SDPB 1.0 or 3")
    add("--ours", help="our executable, if not the sdpb installed with this Python")
    add("--precision", type=int, default=768, help="bits")
    add("--iterations", type=int, nargs=2, default=[5, 25], help="of the short and the long run")
    add("--threads", type=int, nargs="+", default=[1, 2], help="for both")
    add("--repeats", type=int, default=1, help="runs of each; the fastest counts")
    add("--time-limit", type=float, default=3600, help="seconds for each run")
    return parser


if __name__ == "__main__":
    sys.exit(main())
