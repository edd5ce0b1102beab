"""Users' vectors and matrices as their exact non-zero entries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from operator import index
from typing import Any, TypeAlias

from ..numbers import Number, exact

# The libraries' array types have no common base, so these are checked when they are read.
Vector: TypeAlias = Any
Matrix: TypeAlias = Any


def checked_index(name: str, value: int, size: int) -> int:
    position = index(value)
    if not 0 <= position < size:
        raise IndexError(f"expected {name} from 0 to {size - 1}, found {position}")
    return position


def vector_entries(vector: Vector, size: int) -> dict[int, Fraction]:
    """Read a sequence, or a matrix with one row or one column."""
    items = listed(vector.toarray() if hasattr(vector, "tocoo") else vector, "a vector")
    if items and all(isinstance(item, list) for item in items):
        if len(items) > 1 and any(len(row) != 1 for row in items):
            raise ValueError(f"expected a vector, found a matrix with {len(items)} rows")
        items = [item for row in items for item in row]
    if len(items) != size:
        raise ValueError(f"expected a vector of length {size}, found length {len(items)}")
    return {at: value for at, item in enumerate(items) if (value := _entry(at, item))}


def matrix_entries(matrix: Matrix, size: int) -> dict[tuple[int, int], Fraction]:
    """Read a square matrix: rows, a scipy.sparse matrix, or a mapping from (row, column)."""
    entries: dict[tuple[int, int], Fraction] = {}
    for place, item in _placed_items(matrix, size):
        if value := _entry(place, item):
            entries[place] = entries[place] + value if place in entries else value
    return entries


def symmetric_entries(matrix: Matrix, size: int) -> dict[tuple[int, int], Fraction]:
    entries = matrix_entries(matrix, size)
    for (row, column), value in entries.items():
        if value != entries.get((column, row), 0):
            raise ValueError(
                f"expected a symmetric matrix, but entries ({row}, {column}) and ({column}, {row}) "
                "differ (give both triangles; after rounding, pass (M + M.T) / 2)"
            )
    return entries


def _placed_items(matrix: Matrix, size: int) -> Iterator[tuple[tuple[int, int], Number]]:
    wanted = f"expected a {size} x {size} matrix"
    if hasattr(matrix, "tocoo"):
        if matrix.shape != (size, size):
            raise ValueError(f"{wanted}, found shape {matrix.shape}")
        sparse = matrix.tocoo()
        places = zip(sparse.row.tolist(), sparse.col.tolist(), strict=True)
        yield from zip(places, sparse.data.tolist(), strict=True)
    elif isinstance(matrix, Mapping):
        for key, item in matrix.items():
            yield checked_pair("an index", key, size), item
    else:
        rows = listed(matrix, "a matrix")
        if len(rows) != size:
            raise ValueError(f"{wanted}, found {len(rows)} rows")
        for at, row in enumerate(rows):
            items = listed(row, "a row of a matrix")
            if len(items) != size:
                raise ValueError(f"{wanted}, found {len(items)} entries in row {at}")
            yield from (((at, column), item) for column, item in enumerate(items))


def checked_pair(name: str, pair: Iterable[int], size: int) -> tuple[int, int]:
    try:
        row, column = pair
    except (TypeError, ValueError):
        raise TypeError(f"expected a pair (row, column), found {pair!r}") from None
    return checked_index(name, row, size), checked_index(name, column, size)


def listed(value: Any, wanted: str) -> list[Any]:
    items = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(items, Sequence | Iterator) or isinstance(items, str | bytes):
        raise TypeError(f"expected {wanted}, found {type(value).__name__}")
    return list(items)


def _entry(place: object, item: Number) -> Fraction:
    try:
        return exact(item)
    except (TypeError, ValueError) as error:
        raise type(error)(f"entry {place}: {error}") from None
