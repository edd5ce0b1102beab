"""Matrices that a file gives in full: block by block, and row by row."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, repeat

from ..solver.arithmetic.numerals import Numerals
from ..solver.arithmetic.tables import gather
from .entries import SdpaEntries
from .errors import InputError, InputWarning, Path
from .scanner import Numbers, Scanner

# What computing in doubles leaves, relative to the largest entry of a block.
_DOUBLE_NOISE = Fraction(1, 10**12)
# Shorter numbers are taken as exact. Longer ones may be off by one in the last place.
_ROUNDED_DIGITS = 6


def dense_length(block_sizes: Sequence[int]) -> int:
    return sum(size * size if size > 0 else -size for size in block_sizes)


def require_end(scanner: Scanner, hint: str | None = None) -> None:
    rest = scanner.numbers()
    if count := len(rest.values):
        subject = "1 number is" if count == 1 else f"{count} numbers are"
        raise scanner.error(rest.lines[0], f"{subject} left over after the last matrix", hint)


class DenseMatrices:
    """Collects the upper triangles of matrices, without their zeros."""

    def __init__(self, path: Path, block_sizes: Sequence[int], warnings: list[InputWarning]):
        self._path, self._warnings = path, warnings
        self._warned = False
        self._indices = [array("q") for _ in range(4)]
        self._values: list[Numerals] = []
        # For each place of an upper triangle: where it is, and its two offsets in the text.
        self._blocks, self._rows, self._columns, self._upper, self._lower = (
            array("q") for _ in range(5)
        )
        start = 0
        for block, size in enumerate(block_sizes, 1):
            (self._lay_out_full if size > 0 else self._lay_out_diagonal)(abs(size), start)
            self._blocks.extend(repeat(block, len(self._rows) - len(self._blocks)))
            start += dense_length([size])

    def _lay_out_full(self, size: int, start: int) -> None:
        for row in range(size):
            corner = start + row * (size + 1)
            self._rows.extend(repeat(row + 1, size - row))
            self._columns.extend(range(row + 1, size + 1))
            self._upper.extend(range(corner, corner + size - row))
            self._lower.extend(range(corner, start + size * size, size))

    def _lay_out_diagonal(self, size: int, start: int) -> None:
        for indices in (self._rows, self._columns):
            indices.extend(range(1, size + 1))
        for offsets in (self._upper, self._lower):
            offsets.extend(range(start, start + size))

    def add(self, matrix: int, name: str, numbers: Numbers) -> None:
        upper, lower = numbers.values.take(self._upper), numbers.values.take(self._lower)
        for block, places in groupby(upper.differences(lower), self._blocks.__getitem__):
            whole = range(bisect_left(self._blocks, block), bisect_left(self._blocks, block + 1))
            tolerated = self._has_zero_lower_triangle(whole, lower)
            noise = Fraction(0) if tolerated else _DOUBLE_NOISE * max(map(abs, upper.take(whole)))
            for place in places:
                line = numbers.lines[self._lower[place]]
                if tolerated:
                    self._warn_once(line, f"Block {block} of {name}")
                    break
                if not _differ_by_rounding(upper.text(place), lower.text(place), noise):
                    where = f"({self._columns[place]},{self._rows[place]})"
                    message = f"block {block} of {name} is not symmetric at {where}"
                    raise InputError(self._path, line, message)
        kept = upper.nonzero()
        self._values.append(upper.take(kept))
        self._indices[0] += array("q", [matrix]) * len(kept)
        for field, indices in enumerate((self._blocks, self._rows, self._columns), 1):
            self._indices[field] += gather(indices, kept)

    def entries(self) -> SdpaEntries:
        return SdpaEntries._of(self._indices, Numerals.joined(self._values))

    def _has_zero_lower_triangle(self, places: range, lower: Numerals) -> bool:
        filled = (places[offset] for offset in lower.take(places).nonzero())
        return all(self._rows[place] == self._columns[place] for place in filled)

    def _warn_once(self, line: int, subject: str) -> None:
        if not self._warned:
            message = f"{subject} has a zero lower triangle; upper triangles are mirrored"
            self._warnings.append(InputWarning(self._path, line, message))
        self._warned = True


def _differ_by_rounding(one: str, other: str, noise: Fraction) -> bool:
    pair = Numerals.of((one, other))
    first, second = pair
    digits = max(pair.significant_digits())
    if digits >= _ROUNDED_DIGITS:
        noise = max(noise, max(abs(first), abs(second)) / 10 ** (digits - 1))
    return abs(first - second) <= noise
