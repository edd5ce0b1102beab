"""Time `sdpb` on 1 and 2 ranks, and model more: python -m clusdp.compat_suite.benchmarks.mpi"""

from __future__ import annotations

import argparse
import json
import os
import random
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from ...sdpa_io.sdp import Sdp, SdpBlock, write_sdp
from ...solver.arithmetic.backend import backend_name, kernels
from ...solver.arithmetic.linalg import cholesky, gram
from ...solver.arithmetic.matrix import Shape, raw_size
from ...solver.arithmetic.numerals import Numerals
from ...solver.precision import carried_bits
from ..compare.processes import our_command
from .workloads import random_blocks

_DIM, _POINTS = 2, 14
_COLLECTIVES = 16  # in an iteration of sdpb, beside that for Q; three of them carry a vector
_SMALL_MESSAGE_BYTES = 300
_MODELLED_RANKS = (1, 2, 10, 100, 1000)
_MODELLED_CLUSTERS = 10_000
_LATENCY, _BYTES_A_SECOND = 5e-6, 1.25e9  # assumed of a network


class Probe(NamedTuple):
    """Seconds, on 2 ranks."""

    collective: float
    summing: float  # Q
    factoring: float  # Q


def generated(clusters: int, free: int, dim: int = _DIM, points: int = _POINTS) -> Sdp:
    """Seeded, with integer data. Y = I and y = 0 are strictly feasible, and so is some x."""
    rng = random.Random(clusters)
    blocks, objective = [], [0] * free
    for _ in range(clusters):
        bases = [
            [[rng.randint(-99, 99) for _ in range(points)] for _ in range(height)]
            for height in ((points + 1) // 2, points // 2)
        ]
        traces = [sum(row[k] ** 2 for basis in bases for row in basis) for k in range(points)]
        c = [(r == s) * trace for s in range(dim) for r in range(s + 1) for trace in traces]
        rows = [[rng.randint(-99, 99) for _ in range(free)] for _ in c]
        for row, right in zip(rows, c, strict=True):
            if right:  # x is 1 on the diagonal, and else 0
                objective = [total + entry for total, entry in zip(objective, row, strict=True)]
        even, odd, B = (Numerals.of(v for row in one for v in row) for one in (*bases, rows))
        blocks.append(SdpBlock(dim, points, even, odd, Numerals.of(c), B))
    return Sdp(Numerals.of([0]), Numerals.of(objective), tuple(blocks))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if min(options.clusters, options.iterations) < 2 or min(options.free, options.repeats) < 1:
        parser.error("expected at least 2 clusters and iterations, 1 free variable and 1 repeat")
    if options.probe:
        _probe(options)
        return 0
    try:
        with TemporaryDirectory(prefix="clusdp-") as folder:
            write_sdp(generated(options.clusters, options.free), os.path.join(folder, "sdp"))
            runs = [[_timed(folder, n, options) for n in (1, 2)] for _ in range(options.repeats)]
        sizes = [f"--free={options.free}", f"--precision={options.precision}"]
        words = [sys.executable, "-m", f"{__package__}.mpi", "--probe", *sizes]
        probe = Probe(*json.loads(_launch(2, words, options)))
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130
    one, two = ([min(run[n][kind] for run in runs) for kind in (0, 1)] for n in (0, 1))
    print(*_measured(one, two, options), "", *modelled(one[0], two[0], probe, options), sep="\n")
    return 0


def modelled(one: float, two: float, probe: Probe, options: argparse.Namespace) -> Iterator[str]:
    """From the seconds of an iteration on one rank and on two."""
    free, number = options.free, raw_size(carried_bits(options.precision))
    link = (free * (free + 1) // 2 + 3 * free) * number + _COLLECTIVES * _SMALL_MESSAGE_BYTES
    cluster = (one - probe.factoring) / options.clusters
    level = _COLLECTIVES * probe.collective + probe.summing
    crowding = (two - probe.factoring - level) / (-(-options.clusters // 2) * cluster)
    network = 2 * ((_COLLECTIVES + 1) * _LATENCY + link / _BYTES_A_SECOND)
    yield (
        f"Fitted: w = {cluster * 1e3:.3g} ms, f = {crowding:.2f}, "
        f"q = {probe.factoring * 1e3:.3g} ms, s = {level * 1e3:.3g} ms. "
        f"Counted: V = {link / 1e6:.3g} MB, so n = {network * 1e3:.3g} ms.\n"
    )
    yield (
        f"| Ranks | Modelled seconds, {_MODELLED_CLUSTERS:,} clusters | Speed-up "
        "| MB through rank 0 | MB in all |\n|---|---|---|---|---|"
    )
    alone = _MODELLED_CLUSTERS * cluster + probe.factoring
    for ranks in _MODELLED_RANKS:
        depth = (ranks - 1).bit_length()
        work = -(-_MODELLED_CLUSTERS // ranks) * cluster * (crowding if depth else 1)
        seconds = work + probe.factoring + depth * (level + network)
        traffic = " | ".join(f"{2 * links * link / 1e6:.1f}" for links in (depth, ranks - 1))
        yield f"| {ranks:,} | {seconds:.3g} | {alone / seconds:.1f} | {traffic} |"


def _measured(one: list[float], two: list[float], options: argparse.Namespace) -> Iterator[str]:
    yield (
        f"{options.clusters} clusters of {_POINTS * _DIM * (_DIM + 1) // 2} constraints, "
        f"{options.free} free variables, {options.precision} bits, "
        f"the `{backend_name()}` back end, {os.cpu_count()} cores:\n"
    )
    yield "| Measured seconds | 1 rank | 2 ranks | Ratio |\n|---|---|---|---|"
    labels = "An iteration", f"The command, with {options.iterations} iterations"
    for label, alone, shared in zip(labels, one, two, strict=True):
        yield f"| {label} | {alone:.3f} | {shared:.3f} | {alone / shared:.2f} |"


def _timed(folder: str, ranks: int, options: argparse.Namespace) -> tuple[float, float]:
    """The seconds of the median iteration, and of the whole command."""
    out = os.path.join(folder, "out")
    words = [our_command("sdpb"), "-s", os.path.join(folder, "sdp"), "-o", out, "-c", ""]
    words += [f"--precision={options.precision}", f"--maxIterations={options.iterations}"]
    started = perf_counter()
    _launch(ranks, [*words, "--maxThreads=1"], options)
    seconds = perf_counter() - started
    with open(os.path.join(out, "iterations.json"), encoding="ascii") as log:
        return median(row["iter_time"] for row in json.load(log)[1:]), seconds


def _launch(ranks: int, words: list[str], options: argparse.Namespace) -> str:
    command = [options.mpiexec or our_command("mpiexec"), "-n", str(ranks), *words]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode or "cannot share the work" in done.stderr:
        raise ValueError(f"{' '.join(command)} failed: {done.stderr.strip()}")
    return done.stdout


def _probe(options: argparse.Namespace) -> None:
    from ...solver.parallel.mpi import MpiCommunicator

    def seconds(work: Callable[[], object]) -> float:
        times = []
        for _ in range(31):
            started = perf_counter()
            work()
            times.append(perf_counter() - started)
        return median(times)

    comm, bits = MpiCommunicator(), carried_bits(options.precision)
    shape = Shape(2 * options.free, options.free)
    with kernels(1):
        q = gram(random_blocks([shape], bits, 0))
        works = lambda: comm.total(q[0]), lambda: comm.summed_lower(q), lambda: cholesky(q)
        probe = [seconds(work) for work in works]
    if comm.rank == 0:
        print(json.dumps(probe))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.mpi",
        description="Time sdpb on 1 and 2 single-threaded ranks, and fit a model for more.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--clusters", type=int, default=120, help="of the generated problem")
    add("--free", type=int, default=40, help="its free variables")
    add("--precision", type=int, default=448, help="bits")
    add("--iterations", type=int, default=8, help="of each run")
    add("--repeats", type=int, default=3, help="runs of each; the fastest counts")
    add("--mpiexec", help="the launcher, if not the one installed with this Python")
    add("--probe", action="store_true", help=argparse.SUPPRESS)
    return parser


if __name__ == "__main__":
    sys.exit(main())
