"""SDPA data as the solver's problem: one cluster with Aₜ = Fₜ, C = F₀ and b = c.

The two agree on which side is the primal, so x, X and Y keep their meaning.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...sdpa_io.data import SdpaData
from ...solver.arithmetic.matrix import Shape
from ...solver.arithmetic.tables import split_by_block, upper_triangle
from ...solver.problem import Block, Cluster, Entries, Problem


def to_problem(data: SdpaData) -> Problem:
    """The blocks stay in their order, those of size 1 become diagonal, and zeros are dropped."""
    indices, values = data.entries.indices, data.entries.values
    groups = split_by_block(indices, values.nonzero(), len(data.block_sizes))
    blocks = []
    for shape, constant, varying in zip(
        block_shapes(data.block_sizes), groups[::2], groups[1::2], strict=True
    ):
        _, rows, columns = upper_triangle(indices, constant)
        objective = Entries(rows, columns, values.take(constant))
        owners, rows, columns = upper_triangle(indices, varying)
        terms = Entries(rows, columns, values.take(varying))
        blocks.append(Block(shape.rows, shape.diagonal, objective, owners, terms))
    return Problem((Cluster(tuple(blocks), data.objective),))


def block_shapes(block_sizes: Iterable[int]) -> list[Shape]:
    return [Shape(abs(size), abs(size), size <= 1) for size in block_sizes]
