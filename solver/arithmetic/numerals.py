"""Exact numbers kept as text, so that no digit is lost before the precision is chosen."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from .matrix import BlockMatrix, Shape


class Numerals:
    """An immutable sequence of exact rational numbers."""

    def __init__(self, values: list[Fraction]) -> None:
        self._values = values

    @classmethod
    def of(cls, values: Iterable[Fraction | int | str]) -> Numerals:
        return cls([Fraction(value) for value in values])

    @classmethod
    def joined(cls, parts: Iterable[Numerals]) -> Numerals:
        return cls([value for part in parts for value in part._values])

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: int) -> Fraction:
        return self._values[index]

    def take(self, indices: Iterable[int]) -> Numerals:
        return Numerals([self._values[index] for index in indices])

    def rounded(self, bits: int) -> BlockMatrix:
        """One column of the nearest floating-point numbers."""
        return BlockMatrix.from_fractions([Shape(len(self), 1)], self._values, bits)
