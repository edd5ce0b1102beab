"""The vectors of one block's rank-1 terms, each kept once."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

from .expression import ONE

_Key = TypeVar("_Key")


class Dictionary:
    """Columns below `size` are the unit vectors; the others are numbered as they arrive."""

    def __init__(self, size: int, diagonal: bool) -> None:
        self.size = size
        self.diagonal = diagonal
        self._vectors: list[dict[int, Fraction]] = []
        self._columns: dict[tuple[tuple[int, int, int], ...], int] = {}

    def enter(self, vector: dict[int, Fraction]) -> tuple[Fraction, int]:
        """A factor and a column whose product is the non-zero `vector`."""
        if len(vector) == 1:
            [(row, value)] = vector.items()
            return value, row
        # Integers hash much faster than Fractions.
        key = tuple((row, value.numerator, value.denominator) for row, value in vector.items())
        column = self._columns.setdefault(key, self.size + len(self._vectors))
        if column == self.size + len(self._vectors):
            self._vectors.append(vector)
        return ONE, column

    def numbers(self) -> list[Fraction]:
        return [value for vector in self._vectors for value in vector.values()]

    def replaced(self, images: Mapping[int, Fraction]) -> Dictionary:
        """A copy, to be read only. `images` has other values for some numbers, by their id."""
        copy = Dictionary(self.size, self.diagonal)
        copy._vectors = [with_images(vector, images) for vector in self._vectors]
        return copy

    def __getitem__(self, column: int) -> dict[int, Fraction]:
        return {column: ONE} if column < self.size else self._vectors[column - self.size]


def with_images(
    numbers: Mapping[_Key, Fraction], images: Mapping[int, Fraction]
) -> dict[_Key, Fraction]:
    return {key: images.get(id(value), value) for key, value in numbers.items()}
