"""Times the arithmetic kernels beside python-flint's matrix product."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterator
from time import perf_counter

import flint
import numpy as np

from ...solver.arithmetic.backend import backend_name, kernels
from ...solver.arithmetic.flint_precision import flint_precision
from ...solver.arithmetic.linalg import cholesky, gram, invert_lower, product, solve_lower
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.precision import DEFAULT_PRECISION, carried_bits
from .workloads import definite_blocks, random_blocks

_SECONDS_EACH = 0.3
_LARGEST_PEER_SIZE = 400
_GUARD_BITS = 16


def least_seconds(work: Callable[[], object]) -> float:
    times: list[float] = []
    while sum(times) < _SECONDS_EACH or len(times) < 2:
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return min(times)


def measurements(size: int, bits: int) -> Iterator[tuple[str, float]]:
    """Each kernel's name, and its nanoseconds for one multiply-add or one entry."""
    shapes = [Shape(size, size)]
    a, b = (random_blocks(shapes, bits, seed) for seed in (1, 2))
    definite, doubles = definite_blocks(shapes, bits), np.random.default_rng(0).random((size, size))
    factor = cholesky(definite)
    cases: list[tuple[str, float, Callable[[], object]]] = [
        ("product", size**3, lambda: product(a, b)),
        ("gram", size**3 / 2, lambda: gram(a)),
        ("cholesky", size**3 / 6, lambda: cholesky(definite)),
        ("solve", size**3 / 2, lambda: solve_lower(factor, b)),
        ("inverse", size**3 / 6, lambda: invert_lower(factor)),
        ("dgemm alone", size**3 / _blas_moduli(size, bits), lambda: doubles @ doubles),
        ("sum", size**2, lambda: a + b),
        ("dot", size**2, lambda: a.dot(b)),
    ]
    for name, count, work in cases:
        yield name, least_seconds(work) * 1e9 / count
    if size <= _LARGEST_PEER_SIZE:
        with flint_precision(bits):
            left, right = _as_balls(a, size), _as_balls(b, size)
            seconds = least_seconds(lambda: left * right)
        yield "arb_mat", seconds * 1e9 / size**3


def _blas_moduli(size: int, bits: int) -> int:
    """How many products in doubles one by residues takes, if BLAS is to sum them exactly."""
    modulus_bits = (55 - math.log2(size)) / 2
    return math.ceil((2 * (bits - _GUARD_BITS) + math.log2(size)) / modulus_bits)


def _as_balls(matrix: BlockMatrix, size: int) -> flint.arb_mat:
    return flint.arb_mat(size, size, [flint.arb(matrix.dyadic(at)) for at in range(len(matrix))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10, 32, 128, 400])
    parser.add_argument("--precision", type=int, default=DEFAULT_PRECISION)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    bits = carried_bits(options.precision)
    print(f"{backend_name()}, {bits}-bit mantissas: nanoseconds for a multiply-add or an entry")
    with kernels(options.threads):
        for size in options.sizes:
            cells = [f"{name} {time:.2f}" for name, time in measurements(size, bits)]
            print(f"size {size}: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    main()
