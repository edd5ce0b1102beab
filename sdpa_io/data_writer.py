"""Data files that every SDPA program reads as they are meant."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate

from ..solver.arithmetic.numerals import Numerals, numeral_value
from ..solver.arithmetic.printing import decimal_text
from ..solver.arithmetic.tables import find_repeats, first_misplaced
from .data import Format, SdpaData, format_by_name
from .dense import dense_length
from .errors import InputError, Path
from .limits import MAX_DENSE_NUMBERS
from .output import write_text
from .scanner import COMMENT_MARKS

_COMMENT_BYTES = 240  # SDPA-GMP crashes on a comment line of more than 254


def write_data(
    path: Path, data: SdpaData, format: Format | None = None, *, digits: int = 100
) -> None:
    """Write a data file: dense if `format` or the name (.dat) says so, else sparse.

    Every number is written as a decimal. One that has no finite decimal gets `digits` digits.
    """
    _check(data)
    body = _dense_body if format_by_name(path, format) == "dense" else _sparse_body
    count = (len(data.objective) + 1) * dense_length(data.block_sizes)
    if body is _dense_body and count > MAX_DENSE_NUMBERS:
        message = f"a dense file would have {count} numbers, expected at most {MAX_DENSE_NUMBERS}"
        raise InputError(path, None, message, "write a sparse one")

    def lines() -> Iterator[str]:
        yield from _comment_lines(data.comments)
        yield f"{len(data.objective)}\n{len(data.block_sizes)}"
        yield " ".join(map(str, data.block_sizes))
        yield " ".join(_decimals(data.objective, digits))
        yield from body(data, _decimals(data.entries.values, digits))

    write_text(path, "data file", (f"{line}\n" for line in lines()))


def _check(data: SdpaData) -> None:
    if not (data.block_sizes and all(data.block_sizes)):
        raise ValueError("SDPA data needs a block, and no block may have size 0")
    indices = data.entries.indices
    if len(indices[0]) != len(data.entries):
        raise ValueError("the indices and the values of the entries differ in length")
    wrong = first_misplaced(indices, 0, len(data.objective), array("q", data.block_sizes))
    if wrong >= 0:
        raise ValueError(f"entry {wrong} lies outside the matrices")
    if repeats := find_repeats(indices)[2]:
        raise ValueError(f"entry {repeats[0]} repeats an earlier one")


def _comment_lines(comments: Iterable[str]) -> Iterator[str]:
    for comment in comments:
        for line in re.split("\r\n|[\r\n\0]", comment):
            while True:
                line = line if line.startswith(COMMENT_MARKS) else f'"{line}'
                head = line.encode(errors="replace")[:_COMMENT_BYTES].decode(errors="ignore")
                yield head
                if not (line := line[len(head) :]):
                    break


def _decimals(numbers: Numerals, digits: int) -> Iterator[str]:
    for text in numbers.texts():
        if "/" in text or "x" in text or "X" in text:
            yield decimal_text(numeral_value(text), digits)
        else:
            yield f"0{text}" if text[0] == "." else text  # SDPA would read .5 as 5


def _sparse_body(data: SdpaData, values: Iterable[str]) -> Iterator[str]:
    if not data.entries:
        yield "0 1 1 1 0"  # a file without entries would be taken as cut short
    for matrix, block, row, column, value in zip(*data.entries.indices, values, strict=True):
        yield f"{matrix} {block} {min(row, column)} {max(row, column)} {value}"


def _dense_body(data: SdpaData, values: Iterable[str]) -> Iterator[str]:
    sizes = data.block_sizes
    starts = [0, *accumulate(dense_length([size]) for size in sizes)]
    filled: list[dict[int, str]] = [{} for _ in range(len(data.objective) + 1)]
    for matrix, block, row, column, value in zip(*data.entries.indices, values, strict=True):
        start, stride = starts[block - 1], max(sizes[block - 1], 0)
        for one, other in ((row, column), (column, row)):
            filled[matrix][start + (one - 1) * stride + other - 1] = value
    for known in filled:
        for block, size in enumerate(sizes):
            for first in range(starts[block], starts[block + 1], abs(size)):
                yield " ".join(known.get(place, "0") for place in range(first, first + abs(size)))
