"""The counted time and memory of an iteration."""

from __future__ import annotations

from collections.abc import Iterable

from ..arithmetic.linalg import product_cost
from ..arithmetic.matrix import Shape
from ..arithmetic.schur_layout import Supernode
from ..engine.operator import ConstraintMap, counted_clusters
from ..parallel.communicator import Communicator
from ..parallel.memory import shortage
from ..precision import carried_bits
from ..problem import Cluster, Problem

# In a block of fewer entries, the search for factors takes longer than the solve could gain.
LEAST_FACTORED = 32
# X and Y with their factors and directions, a residual and an inverse: a step needs no fewer.
_FEWEST_MATRICES = 8
_USUAL_MATRICES = 22
_PRODUCTS = 4.5
_NANOSECONDS_AN_ENTRY = 500
_BYTES_A_TERM = 120
# A Cholesky factorisation holds the matrix, which the factor overwrites, and the factor's digits.
_COPIES_OF_SCHUR = 2.2


def bytes_a_number(precision: int) -> int:
    return carried_bits(precision) // 8 + 8


def require_memory(shapes: Iterable[Shape], schur_entries: int, precision: int) -> None:
    """Raise MemoryError now, where the system would grant the memory and later kill us."""
    numbers = _FEWEST_MATRICES * sum(shape.entries for shape in shapes) + schur_entries
    if complaint := shortage(numbers * bytes_a_number(precision)):
        raise MemoryError(f"the problem {complaint}")


def schur_entries(problem: Problem) -> int:
    """Those of S, B and Q."""
    free = problem.free_count
    return free * (free + problem.constraint_count) + sum(map(_held_entries, problem.clusters))


def _held_entries(cluster: Cluster) -> int:
    nodes = cluster.ordering
    held = sum(len(pivots) * (len(pivots) + len(border)) for pivots, border in nodes)
    return held or len(cluster.rhs) ** 2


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
    for cluster in problem.clusters:
        size = len(cluster.rhs)
        for pivots, border in cluster.ordering or [Supernode(list(range(size)), [])]:
            height = len(pivots) + len(border)
            cost += product_cost(height, len(pivots), height + 2 * len(border) + 3 * free, bits) / 6
            cost += 2 * product_cost(len(pivots), height + len(border) + 2 * free, 1, bits)
    cost += product_cost(free, problem.constraint_count + free // 3, free, bits) / 2
    return cost / 1e9


def memory_shortage(problem: Problem, precision: int, comm: Communicator) -> str:
    """What some rank would lack for an iteration, or nothing."""
    shortage = ""
    try:
        require_memory(problem.matrix_shapes, schur_entries(problem), precision)
    except MemoryError as error:
        shortage = str(error)
    return comm.largest(shortage)
