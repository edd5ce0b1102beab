"""Cholesky's factorisation of a matrix that may be nearly singular, in mpmath's numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any


def pivoted_columns(
    rows: Sequence[Sequence[Any]], candidates: Iterable[int], floor: Any, context: Any
) -> dict[int, list[Any]]:
    """The factor's columns by their pivots: always the largest candidate, if above `floor`."""
    left = {at: rows[at][at] for at in candidates}
    columns: dict[int, list[Any]] = {}
    while left and (top := left.pop(pivot := max(left, key=left.__getitem__))) > floor:
        root, done = context.sqrt(top), list(columns.values())
        own = [column[pivot] for column in done]
        columns[pivot] = column = [
            0 if at in columns else (row[pivot] - context.fdot(own, [c[at] for c in done])) / root
            for at, row in enumerate(rows)
        ]
        left = {at: value - column[at] ** 2 for at, value in left.items()}
    return columns
