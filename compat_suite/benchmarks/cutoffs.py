"""Time the kernels on both sides of each cutoff: python -m clusdp.compat_suite.benchmarks.cutoffs

Each line has the time of a cutoff's workload at a few values, relative to the value in use. That is
the geometric mean, over sizes around the cutoff, of the median of several rounds.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from functools import cache, partial
from statistics import geometric_mean, median
from time import perf_counter
from typing import NamedTuple

from ...solver.arithmetic.backend import backend_name, changed_cutoff, cutoff, kernels
from ...solver.arithmetic.linalg import cholesky, invert_lower, product, solve_lower
from ...solver.arithmetic.matrix import Shape
from ...solver.engine.operator import ConstraintMap, Operator
from ...solver.precision import DEFAULT_PRECISION, carried_bits
from ...solver.problem import Block
from . import workloads

Work = Callable[[], object]

_BITS = carried_bits(DEFAULT_PRECISION)
_FACTORS = (0.33, 0.67, 1, 1.5, 3)
_ENTRIES_AT_ONCE = 1000  # of small blocks in one call, so that Python takes little of the time

_random = cache(partial(workloads.random_blocks, bits=_BITS, seed=1))
_definite = cache(partial(workloads.definite_blocks, bits=_BITS))


def _shapes(size: int) -> tuple[Shape, ...]:
    return (Shape(size, size),) * max(1, _ENTRIES_AT_ONCE // size**2)


def _sum(entries: int) -> Work:
    column = _random((Shape(entries, 1),))
    return lambda: column + column


def _product(size: int) -> Work:
    return partial(product, _random(_shapes(size)), _definite(_shapes(size)))


def _uneven_product(size: int) -> Work:
    shapes = (Shape(size, size), Shape(size // 2, size // 2))
    return partial(product, _random(shapes), _definite(shapes))


def _cholesky(size: int) -> Work:
    return partial(cholesky, _definite(_shapes(size)))


def _solves(size: int) -> Work:
    shapes = _shapes(size)
    factor, right = cholesky(_definite(shapes)), _random(shapes)
    return lambda: (solve_lower(factor, right), invert_lower(factor))


def _schur(block: Block) -> Work:
    matrix = _definite((block.shape,))
    return partial(_as_map(block).schur, matrix, matrix)


def _sparse_schur(entries: int) -> Work:
    return _schur(workloads.sparse_block(24, 80, entries, _BITS))


def _squares_schur(size: int) -> Work:
    return _schur(workloads.squares_block(size, 3 * size, _BITS))


def _combination(size: int) -> Work:
    block = workloads.squares_block(size, 4 * size, _BITS)
    return partial(_as_map(block).combine, _random((Shape(4 * size, 1),)))


def _banded_system(count: int, width: int) -> Work:
    operator = Operator(workloads.banded_problem(count, width, _BITS), _BITS)
    layout, matrix = operator.schur_layout, _definite(tuple(operator.shapes))
    schur = operator.schur(matrix, matrix, layout)

    def work() -> None:
        factor = layout.cholesky(schur.times(1))
        for transpose in (False, True) * 2:
            layout.solve(factor, operator.rhs, transpose=transpose)

    return work


def _as_map(block: Block) -> ConstraintMap:
    return ConstraintMap([(max(block.owners) + 1, [block])], _BITS)


class Workload(NamedTuple):
    work: Callable[[int], Work]
    sizes: Sequence[int]
    threads: int = 1


WORKLOADS = {
    "shared_cost": Workload(_sum, (400, 700, 1000, 1500, 2500, 4000), threads=2),
    "dominant_cost": Workload(_uneven_product, (20, 28, 36, 48, 64), threads=2),
    "fixed_cost": Workload(_product, (3, 4, 5, 6, 7, 8)),
    "packing_weight": Workload(_product, (4, 5, 6, 8, 10, 12)),
    "lane_packing": Workload(_product, (3, 4, 5, 6, 8, 10, 14)),
    "residue_weight": Workload(_product, (16, 24, 32, 48, 64, 96)),
    "residue_group": Workload(_product, (100, 160, 260)),
    "fixed_cholesky": Workload(_cholesky, (6, 8, 11, 14, 18, 24, 32)),
    "residue_cholesky": Workload(_cholesky, (48, 80, 120, 170, 240)),
    "cholesky_block": Workload(_cholesky, (160, 260, 440)),
    "direct_solve": Workload(_solves, (12, 18, 26, 40, 64)),
    "lanes_weight": Workload(_sparse_schur, (1, 2, 6, 20, 60)),
    "squares_weight": Workload(_squares_schur, (3, 5, 8, 12, 20)),
    "roots_size": Workload(_combination, (10, 14, 20, 28, 40, 60)),
    "sparse_size": Workload(partial(_banded_system, width=4), (24, 36, 50, 70, 100, 150)),
    "sparse_weight": Workload(partial(_banded_system, 120), (8, 16, 24, 32, 44)),
}


def relative_times(name: str, rounds: int) -> dict[float, float]:
    """By the cutoff's value. A machine's speed drifts, so only neighbouring runs are compared."""
    workload, usual = WORKLOADS[name], cutoff(name)
    ratios: dict[float, list[float]] = {factor * usual: [] for factor in _FACTORS}
    with kernels(workload.threads):
        for size in workload.sizes:
            works = {}
            for value in ratios:
                with changed_cutoff(name, value):  # plans are made with the cutoff in force
                    works[value] = workload.work(size)
            times = [_seconds(name, works) for _ in range(rounds)]
            for value, own in ratios.items():
                own.append(median(one[value] / one[usual] for one in times))
    return {value: geometric_mean(own) for value, own in ratios.items()}


def _seconds(name: str, works: dict[float, Work]) -> dict[float, float]:
    seconds = {}
    for value, work in works.items():
        with changed_cutoff(name, value):
            start = perf_counter()
            work()
            seconds[value] = perf_counter() - start
    return seconds


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=" ".join(WORKLOADS))
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(WORKLOADS):
        parser.error(f"no cutoff is named {min(unknown)}")
    if options.rounds < 1:
        parser.error("--rounds must be positive")
    print(f"{backend_name()}: the value, and the time relative to that of the middle one")
    for name in options.names or WORKLOADS:
        times = relative_times(name, options.rounds)
        cells = (f"{value:>8.3g}: {time:.2f}" for value, time in times.items())
        print(f"{name:16}", *cells, flush=True)


if __name__ == "__main__":
    main()
