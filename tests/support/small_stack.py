"""A program: arithmetic and a solve on threads with the 128 KiB of stack that musl gives them."""

import ctypes
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

from problems import RandomProblem, Recipe

from clusdp import solver
from clusdp.solver.arithmetic import linalg
from clusdp.solver.arithmetic.backend import changed_cutoff, kernels
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

STACK = 128 * 1024


def shrink_new_stacks():
    threading.stack_size(STACK)
    library = ctypes.CDLL(None)
    # The kernels' own threads take the C library's default, which macOS cannot change.
    if hasattr(library, "pthread_setattr_default_np"):
        attributes = (ctypes.c_long * 32)()
        assert library.pthread_attr_init(attributes) == 0
        assert library.pthread_attr_setstacksize(attributes, ctypes.c_size_t(STACK)) == 0
        assert library.pthread_setattr_default_np(attributes) == 0


def arithmetic(a, threads):
    with kernels(threads), changed_cutoff("fixed_cholesky", 2), changed_cutoff("shared_cost", 0):
        square = linalg.gram(a)
        factor = linalg.cholesky(square + square)
        rest = linalg.minus_product(square, factor, linalg.invert_lower(factor))
        return rest.native.raw(0, rest.native.entries)


def three_iterations(problem, bits, threads):
    rules = solver.SdpaRules(max_iterations=3)
    return solver.solve(problem, rules, precision=bits, threads=threads).measures


def report(work):
    expected = work(1)
    with ThreadPoolExecutor(1) as small:
        print("same" if small.submit(work, 2).result() == expected else "different")


if __name__ == "__main__":
    shrink_new_stacks()
    # The kernels keep mantissas of up to 4,160 bits on the stack, and 65,600 are the most.
    for size, bits in [(20, 320), (10, 4160), (10, 4224), (3, 65600)]:
        rng, shapes = random.Random(1), [Shape(size + 1, size)]
        values = [Fraction(rng.randint(-99, 99), 7) for _ in range((size + 1) * size)]
        report(partial(arithmetic, BlockMatrix.from_fractions(shapes, values, bits)))
    problem = RandomProblem(Recipe(clusters=2, free=1), 1).problem
    for bits in (256, 4224):
        report(partial(three_iterations, problem, bits))
