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
from .workloads import bootstrap_program

_GENERATED = [100, 300, 15]
_DEFAULTS = {"precision": 768, "iterations": [5, 25], "threads": [1, 2]}
# The peer takes many seconds an iteration there. In the first, its numbers are still short.
_IF_GENERATED = {
    "precision": 1024,
    "iterations": [1, 13],
    "peer_iterations": [1, 3],
    "threads": [2],
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    is_generated = options.generated is not None
    if is_generated == (options.pmp is not None):
        parser.error("expected either a PMP or --generated")
    if is_generated and (len(options.generated) > 3 or min(options.generated, default=1) < 1):
        parser.error("--generated takes up to three positive numbers")
    options.peer_iterations = options.peer_iterations or options.iterations
    for name, value in (_IF_GENERATED if is_generated else _DEFAULTS).items():
        if getattr(options, name) is None:
            setattr(options, name, value)
    options.peer_iterations = options.peer_iterations or options.iterations
    try:
        counts = options.iterations, options.peer_iterations
        if options.repeats < 1 or not all(0 <= few < many for few, many in counts):
            raise ValueError("--repeats must be positive, and --iterations must rise")
        solvers = our_solver("sdpb", options.ours), find_peer(options.peer, "sdpb")
        if is_generated:
            sizes = [*options.generated, *_GENERATED[len(options.generated) :]]
            problem = Loaded("generated", bootstrap_program(*sizes), ())
        else:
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
    counts = options.iterations, options.peer_iterations
    spans = " and ".join(dict.fromkeys(f"{few + 1} to {many}" for few, many in counts))
    print(f"ours: {solvers[0].executable}\npeer: {solvers[1].executable}")
    print(f"seconds an iteration, {spans}, at {options.precision} bits\n")
    print(f"{'threads':<8} {'ours':>9} {'peer':>9} {'ratio':>7}", flush=True)
    rows: list[list[float]] = []
    for threads in options.threads:
        rows.append([])
        for solver, (few, many) in zip(solvers, counts, strict=True):
            # The difference of two runs leaves out starting, reading and writing.
            short, long = (_seconds(solver, problem, threads, one, options) for one in (few, many))
            rows[-1].append((long - short) / (many - few))
        _print_row(str(threads), *rows[-1])
    _print_row("best", *map(min, zip(*rows, strict=True)))


def _seconds(
    solver: Solver,
    problem: Loaded,
    threads: int,
    iterations: int,
    options: argparse.Namespace,
) -> float:
    own = {"precision": str(options.precision), "maxIterations": str(iterations)}
    parameters = tuple((dict(chosen_parameters("sdpb")) | own).items())
    conditions = Conditions(threads, options.time_limit, options.repeats, parameters, "sdpb")
    [run] = fastest_runs([solver], problem, conditions, check=False)
    if run.iterations != iterations:
        reason = run.failure or f"it ended after {run.iterations}"
        raise ValueError(f"{run.solver} did not run {iterations} iterations: {reason}")
    return run.seconds or 0.0


def _print_row(label: str, ours: float, peer: float) -> None:
    ratio = f"{peer / ours:.2f}" if min(ours, peer) > 0 else "-"
    print(f"{label:<8} {ours:>9.4f} {peer:>9.4f} {ratio:>7}", flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.sdpb",
        description="Time an iteration of our sdpb and of SDPB 1.0 on the same sampled problem.",
    )
    add = parser.add_argument
    add("pmp", nargs="?", help="a polynomial matrix program in any format")
    add(
        "--generated",
        type=int,
        nargs="*",
        metavar="N",
        help="or a seeded one, by its blocks, free variables and degree (default: 100 300 15)",
    )
    add("--peer", default="/usr/bin/sdpb", help="SDPB 1.0 or 3 (default: %(default)s)")
    add("--ours", help="our executable, if not the sdpb installed with this Python")
    add("--precision", type=int, help="bits (default: 768, or 1024 if generated)")
    add("--iterations", type=int, nargs=2, help="of a short and a long run (5 25, or 1 13)")
    add("--peer-iterations", type=int, nargs=2, help="default: the same, or 1 3 if generated")
    add("--threads", type=int, nargs="+", help="for both (default: 1 2, or 2 if generated)")
    add("--repeats", type=int, default=1, help="runs of each; the fastest counts")
    add("--time-limit", type=float, default=3600, help="seconds for each run")
    return parser


if __name__ == "__main__":
    sys.exit(main())
