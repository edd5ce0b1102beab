"""The native scanner for columns of numbers, and bulk work on the index arrays that it fills."""

from ._native import (
    SEPARATORS,
    Table,
    find_repeats,
    first_misplaced,
    gather,
    split_by_block,
    upper_triangle,
)

__all__ = [
    "SEPARATORS",
    "Table",
    "find_repeats",
    "first_misplaced",
    "gather",
    "split_by_block",
    "upper_triangle",
]
