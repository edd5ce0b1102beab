"""Starting points from users' values."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.matrix import BlockMatrix, Shape
from ..lazy_reals import refined
from ..numbers import Number, exact
from ..precision import DEFAULT_PRECISION, carried_bits
from ..problem import Problem
from ..state import Point
from .arrays import Matrix, Vector, symmetric_entries, vector_entries

DEFAULT_SCALE = 10_000


def start_point(
    problem: Problem,
    *,
    x: Vector | None = None,
    X: Sequence[Matrix] | None = None,
    y: Vector | None = None,
    Y: Sequence[Matrix] | None = None,
    scale: Number = DEFAULT_SCALE,
    precision: int = DEFAULT_PRECISION,
) -> Point:
    """A point for `solve(problem, start=..., precision=precision)`, in the problem's own order.

    X and Y list one positive definite matrix for each block, or a vector for a diagonal block.
    What is left out is zero in x and y, and `scale` times the identity in X and Y.
    """
    shapes = [block.shape for block in problem.blocks]

    def vector(given: Vector | None, size: int) -> list[Fraction | int]:
        entries = {} if given is None else vector_entries(given, size)
        return [entries.get(at, 0) for at in range(size)]

    def matrices(name: str, given: Sequence[Matrix] | None) -> list[Fraction | int]:
        values = [None] * len(shapes) if given is None else given
        if len(values) != len(shapes):
            raise ValueError(f"expected {len(shapes)} blocks in {name}, found {len(values)}")
        return [
            entry
            for value, shape in zip(values, shapes, strict=True)
            for entry in block_entries(value, shape.rows, shape.diagonal, scale)
        ]

    return rounded_point(
        problem,
        vector(x, problem.constraint_count),
        matrices("X", X),
        vector(y, problem.free_count),
        matrices("Y", Y),
        precision,
    )


def block_entries(
    value: Matrix | None, size: int, diagonal: bool, scale: Number
) -> list[Fraction | int]:
    """The stored entries of one block, which is `scale` times the identity if it has no value."""
    if exact(scale) <= 0:
        raise ValueError(f"scale must be positive, found {scale}")
    if diagonal:
        scalars = vector_entries([scale] * size if value is None else value, size)
        return [scalars.get(at, 0) for at in range(size)]
    given = {(at, at): scale for at in range(size)} if value is None else value
    entries = symmetric_entries(given, size)
    return [entries.get((row, column), 0) for row in range(size) for column in range(size)]


def rounded_point(
    problem: Problem,
    x: Sequence[Fraction | int],
    X: Sequence[Fraction | int],
    y: Sequence[Fraction | int],
    Y: Sequence[Fraction | int],
    precision: int,
) -> Point:
    """A point from the value at each position."""
    bits = carried_bits(precision)
    shapes = [block.shape for block in problem.blocks]
    columns = [Shape(len(cluster.rhs), 1) for cluster in problem.clusters]
    parts = (columns, x), (shapes, X), ([Shape(problem.free_count, 1)], y), (shapes, Y)
    return Point(
        *(BlockMatrix.from_fractions(own, refined(values, bits), bits) for own, values in parts)
    )
