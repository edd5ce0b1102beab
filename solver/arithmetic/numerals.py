"""Exact numbers kept as text, so that no digit is lost before the precision is chosen.

A numeral is a decimal (`-1.5e-3`), a fraction (`1/3`) or a hexadecimal float (`0x1.8p-1`).
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from . import _native
from .matrix import DOUBLE_BITS, BlockMatrix, words_for

# Python may refuse to convert longer integers from and to decimal.
_SAFE_DIGITS = 600
_SAFE_BITS = 1900
_SHORT_DENOMINATOR = 1 << 16


class Numerals:
    """An immutable sequence of exact rational numbers, each kept as it was written.

    One that is taken from others, or joined of them, shares their letters.
    """

    __slots__ = ("native",)

    def __init__(self, native: _native.Texts) -> None:
        self.native = native

    @classmethod
    def of(cls, values: Iterable[Fraction | int | str]) -> Numerals:
        """Raises ValueError for a string that is no numeral."""
        native = _native.Texts()
        for value in values:
            native.append(checked_numeral(value) if isinstance(value, str) else _spelled(value))
        return cls(native)

    @classmethod
    def listed(cls, text: str) -> Numerals:
        """From numerals between commas, which is faster than `of`. Raises ValueError."""
        native = _native.Texts()
        if text and not native.scan_json(f"{text}]".encode(), 0)[1]:
            return cls.of(text.split(","))  # which says what is wrong
        return cls(native)

    @classmethod
    def from_matrix(cls, matrix: BlockMatrix) -> Numerals:
        """All its entries, exactly."""
        return cls(_native.Texts.exact(matrix.native))

    @classmethod
    def joined(cls, parts: Iterable[Numerals]) -> Numerals:
        native, parts = _native.Texts(), list(parts)
        native.reserve(sum(map(len, parts)))
        for part in parts:
            native.extend(part.native)
        return cls(native)

    def __len__(self) -> int:
        return len(self.native)

    def text(self, index: int) -> str:
        return self.native.text(index + len(self) if index < 0 else index)

    def texts(self) -> Iterator[str]:
        return map(self.native.text, range(len(self)))

    def lines(self, width: int) -> list[bytes]:
        """Each so many texts as one, to compare rows of numbers by."""
        return self.native.lines(width)

    def __getitem__(self, index: int) -> Fraction:
        return numeral_value(self.text(index))

    def __iter__(self) -> Iterator[Fraction]:
        return map(numeral_value, self.texts())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Numerals):
            return NotImplemented
        return len(self) == len(other) and next(self.differences(other), None) is None

    def __reduce__(self) -> tuple[Callable[[list[str]], Numerals], tuple[list[str]]]:
        return Numerals.of, (list(self.texts()),)

    def __repr__(self) -> str:
        if len(self) > 8:
            return f"<{len(self)} numerals>"
        return f"Numerals.of({list(self.texts())})"

    def take(self, indices: Iterable[int]) -> Numerals:
        if not (isinstance(indices, array) and indices.typecode == "q"):
            indices = array("q", indices)
        return Numerals(self.native.take(indices))

    def differences(self, other: Numerals) -> Iterator[int]:
        """The indices at which an equally long sequence has another value."""
        suspects = self.native.spelled_otherwise(other.native)
        return (index for index in suspects if self[index] != other[index])

    def nonzero(self) -> array[int]:
        """The indices of the numbers that are not 0."""
        return self.native.nonzero()

    def signs(self) -> array[int]:
        """−1, 0 or 1 for each number."""
        return self.native.signs()

    def significant_digits(self) -> array[int]:
        """For each number, the digits written from the first that is not 0 on.

        A hexadecimal digit counts as 1.2. Zeros and fractions, which were not rounded, have 0.
        """
        return self.native.significant_digits()

    def rounded(self, bits: int) -> BlockMatrix:
        """One column of the nearest floating-point numbers, ties to even."""
        column = BlockMatrix(self.native.rounded(words_for(bits)))
        return column.with_bits(bits) if bits is DOUBLE_BITS else column


class NumeralsBuilder:
    """Gathers numerals without keeping a Python object for each."""

    __slots__ = ("_native",)

    def __init__(self) -> None:
        self._native = _native.Texts()

    def __len__(self) -> int:
        return len(self._native)

    def append(self, numeral: str) -> None:
        """Raises ValueError for a text that `checked_numeral` has not passed."""
        self._native.append(numeral)

    def extend(self, numerals: Numerals) -> None:
        self._native.extend(numerals.native)

    def scan_json(self, text: bytes, position: int) -> tuple[int, bool]:
        """Take plain numbers from the inside of a JSON list, each with the comma after it.

        Returns the position reached, and whether that is the closing bracket after a number.
        """
        return self._native.scan_json(text, position)

    def scan_gmp(self, content: bytes, position: int, count: int, words: int) -> int:
        """Take up to `count` of the records in which SDPB stores numbers of so many words.

        Returns the position reached. It stops before a record that it cannot take.
        """
        return self._native.scan_gmp(content, position, count, words)

    def finished(self) -> Numerals:
        """All that was gathered. The builder is empty again."""
        full, self._native = self._native, _native.Texts()
        return Numerals(full)


def checked_numeral(text: str) -> str:
    """The text without surrounding blanks. Raises ValueError if that is no numeral."""
    numeral = text.strip()
    complaint = _native.complaint_about(numeral) if numeral.isascii() else "is not a number"
    if complaint:
        raise ValueError(f"{quoted(text)} {complaint}")
    return numeral


def quoted(text: str) -> str:
    """Users' text for a message: short, and without control characters."""
    return repr(text if len(text) <= 40 else f"{text[:24]}...{text[-12:]}")


def numeral_value(numeral: str) -> Fraction:
    """The value of a checked numeral."""
    numerator, _, denominator = numeral.lower().partition("/")
    magnitude = _magnitude(numerator.lstrip("+-"))
    if denominator:
        magnitude /= _magnitude(denominator)
    return -magnitude if numeral[0] == "-" else magnitude


def _magnitude(text: str) -> Fraction:
    hexadecimal = text.startswith("0x")
    digits, _, exponent = text.removeprefix("0x").partition("p" if hexadecimal else "e")
    whole, _, fraction = digits.partition(".")
    power = _integer(exponent.lstrip("+-") or "0") * (-1 if exponent.startswith("-") else 1)
    if hexadecimal:
        mantissa, radix, power = int(whole + fraction, 16), 2, power - 4 * len(fraction)
    else:
        mantissa, radix, power = _integer(whole + fraction), 10, power - len(fraction)
    return Fraction(mantissa * radix**power) if power >= 0 else Fraction(mantissa, radix**-power)


def _integer(digits: str) -> int:
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return _integer(digits[:-half]) * scale + _integer(digits[-half:])


def _spelled(value: Fraction | int) -> str:
    numerator, denominator = value.numerator, value.denominator
    if denominator == 1 and numerator.bit_length() <= _SAFE_BITS:
        return f"{numerator:d}"
    if denominator.bit_count() == 1 and not 1 < denominator <= _SHORT_DENOMINATOR:
        zeros = (numerator & -numerator).bit_length() - 1
        exponent = zeros + 1 - denominator.bit_length()
        if abs(exponent) <= _native.MAX_BINARY_EXPONENT:
            return f"{numerator >> zeros:#x}p{exponent}"
    if max(numerator.bit_length(), denominator.bit_length()) <= _SAFE_BITS:
        return f"{numerator}/{denominator}"
    return f"{numerator:#x}/{denominator:#x}"
