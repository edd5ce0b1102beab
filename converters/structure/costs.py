"""The counted time and memory of an iteration."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ...solver.arithmetic.linalg import product_cost
from ...solver.arithmetic.matrix import Shape
from ...solver.operator import ConstraintMap, counted_clusters
from ...solver.problem import Problem
from ...solver.settings import carried_bits

# X and Y with their factors and directions, a residual and an inverse: a step needs no fewer.
_FEWEST_MATRICES = 8
_USUAL_MATRICES = 22
_PRODUCTS = 4.5
_NANOSECONDS_AN_ENTRY = 500
_BYTES_A_TERM = 120
# A Cholesky factorisation holds the matrix, its factor, and the factor's digits.
_COPIES_OF_SCHUR = 3.2


def bytes_a_number(precision: int) -> int:
    return carried_bits(precision) // 8 + 8


def require_memory(shapes: Iterable[Shape], schur_entries: int, precision: int) -> None:
    """Raise MemoryError now, where the system would grant the memory and later kill us."""
    numbers = _FEWEST_MATRICES * sum(shape.entries for shape in shapes) + schur_entries
    needed = numbers * bytes_a_number(precision)
    present = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if 0 < present < needed:
        raise MemoryError(
            f"the problem needs at least {needed / 1e9:.3g} GB, "
            f"and this machine has {present / 1e9:.3g} GB"
        )


def schur_entries(problem: Problem) -> int:
    """Those of S, B and Q."""
    free = problem.free_count
    return free**2 + sum(len(one.rhs) * (len(one.rhs) + free) for one in problem.clusters)


def iteration_bytes(problem: Problem, precision: int) -> int:
    forms = [form for block in problem.blocks for form in (block, block.factored) if form]
    terms = sum(len(form.terms) + len(form.vectors) for form in forms)
    dictionaries = [len({*form.terms.rows, *form.terms.columns}) for form in forms if form.vectors]
    numbers = (
        _USUAL_MATRICES * sum(block.shape.entries for block in problem.blocks)
        + _COPIES_OF_SCHUR * schur_entries(problem)
        + 2 * max(dictionaries, default=0) ** 2
        + 2 * terms
    )
    return int(numbers * bytes_a_number(precision)) + _BYTES_A_TERM * terms


def iteration_seconds(problem: Problem, precision: int) -> float:
    """On one thread."""
    bits, free = carried_bits(precision), problem.free_count
    cost = ConstraintMap(counted_clusters(problem), bits, factored=True).cost()
    for block in problem.blocks:
        cost += _NANOSECONDS_AN_ENTRY * block.shape.entries
        if not block.diagonal:
            cost += _PRODUCTS * product_cost(block.size, block.size, block.size, bits)
    for size in (len(cluster.rhs) for cluster in problem.clusters):
        cost += product_cost(size, size, size + 3 * free, bits) / 6
        cost += 2 * product_cost(size, size + 2 * free, 1, bits)
    cost += product_cost(free, problem.constraint_count + free // 3, free, bits) / 2
    return cost / 1e9
