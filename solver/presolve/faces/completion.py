"""How far to move along each level's direction, for a matrix to be definite on all its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate

from ...arithmetic.linalg import is_positive_definite
from ...arithmetic.matrix import BlockMatrix, Shape
from ..reduction import Selection
from .sieve import Level


def principal_part(shapes: list[Shape], rows: Mapping[int, Sequence[int]]) -> Selection:
    """Some rows and columns of some blocks."""
    starts = list(accumulate((shape.entries for shape in shapes), initial=0))
    positions, parts = [], []
    for block, own in sorted(rows.items()):
        size, _, diagonal = shapes[block]
        places = own if diagonal else (i * size + j for i in own for j in own)
        positions += [starts[block] + place for place in places]
        parts += [Shape(len(own), len(own), diagonal)] * bool(own)
    return Selection(shapes, positions, parts)


def least_powers(
    matrix: BlockMatrix,
    kept: Sequence[Sequence[int]],
    levels: Sequence[Level],
    directions: Iterable[BlockMatrix],
    most_growth: int,
    depth: int,
) -> tuple[list[int], int] | None:
    """The powers of two, from the last level to the first, and the bits that the matrix grows by.

    The matrix is definite on the `kept` rows, and each level brings back its own. No level adds
    less than 2^−depth times the matrix's size.
    """
    shapes, rows, powers = matrix.shapes, [list(own) for own in kept], []
    first = _size(matrix) if matrix.max_abs() else 0
    for level, direction in zip(reversed(levels), directions, strict=True):
        touched: dict[int, list[int]] = {}
        for block, row in level.rows:
            touched.setdefault(block, [] if shapes[block].diagonal else rows[block]).append(row)
        part = principal_part(shapes, touched)
        own, along = part.restrict(matrix), part.restrict(direction)
        floor = first - depth - _size(along)
        growth = _least(
            lambda k: is_positive_definite(own.plus(Fraction(2) ** (floor + k), along)),  # noqa: B023
            most_growth + depth,
        )
        if growth is None:
            return None
        powers.append(floor + growth + 1)  # twice the least leaves the next level some room
        matrix = matrix.plus(Fraction(2) ** powers[-1], direction)
    growth = max(_size(matrix) - first, 0)
    return (powers, growth) if growth <= most_growth else None


def _size(matrix: BlockMatrix) -> int:
    return max(matrix.exponents())


def _least(holds: Callable[[int], bool], most: int) -> int | None:
    """The least k from 0 to `most` for which a test holds that stays true from there on."""
    low, high = -1, 0
    while not holds(high):
        if high >= most:
            return None
        low, high = high, min(4 * high + 4, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
