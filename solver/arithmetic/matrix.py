"""Block matrices of multiprecision floating-point numbers."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from struct import pack

from ..records import NamedTuple
from . import _native

WORD_BITS = 64
ZERO_EXPONENT = -(1 << 60)
MAX_BITS = WORD_BITS * _native.MAX_WORDS


class _DoubleBits(int):
    def __reduce__(self) -> str:
        return "DOUBLE_BITS"


DOUBLE_BITS: int = _DoubleBits(53)
"""As `bits`, this very object means hardware doubles. Any other 53 is rounded up to a word."""


class Shape(NamedTuple):
    """The size of one block. A diagonal block stores only its diagonal."""

    rows: int
    columns: int
    diagonal: bool = False

    @property
    def entries(self) -> int:
        return self.rows if self.diagonal else self.rows * self.columns

    def position(self, row: int, column: int) -> int:
        return row if self.diagonal else row * self.columns + column


_SCALAR = [Shape(1, 1)]


def diagonal_positions(shapes: Iterable[Shape]) -> array[int]:
    """Of square blocks."""
    positions, start = array("q"), 0
    for shape in shapes:
        positions.extend(
            range(start, start + shape.entries, 1 if shape.diagonal else shape.rows + 1)
        )
        start += shape.entries
    return positions


def words_for(bits: int) -> int:
    return -(-bits // WORD_BITS)


def raw_size(bits: int) -> int:
    """The bytes of one number in `BlockMatrix.raw`."""
    return 8 if bits is DOUBLE_BITS else 8 * (1 + words_for(bits))


class BlockMatrix:
    """An immutable sequence of matrices. Each operation covers all blocks in one call.

    A *position* counts the stored entries: block after block, and row by row within a block.
    In doubles, what is out of their range raises OverflowError when it is entered or read.
    """

    __slots__ = ("native",)

    def __init__(self, native: _native.Blocks) -> None:
        self.native = native

    @classmethod
    def zeros(cls, shapes: Sequence[Shape], bits: int) -> BlockMatrix:
        if bits is DOUBLE_BITS:
            return cls(_native.Doubles(shapes))
        return cls(_native.Blocks(shapes, words_for(bits)))

    @classmethod
    def from_fractions(
        cls, shapes: Sequence[Shape], values: Iterable[Fraction | int], bits: int
    ) -> BlockMatrix:
        """Round one value for each position to nearest, ties to even."""
        if bits is DOUBLE_BITS:
            return cls.from_fractions(shapes, values, WORD_BITS).with_bits(bits)
        native = _native.Blocks(shapes, words_for(bits))
        for position, value in zip(range(native.entries), values, strict=True):
            if value:
                _set(native, position, value, native.words)
        return cls(native)

    @classmethod
    def powers_of_two(cls, powers: Sequence[int], bits: int) -> BlockMatrix:
        """One column."""
        column = cls.zeros([Shape(len(powers), 1)], WORD_BITS)
        column.fill(0, b"".join(pack("<qQ", 2 * power + 2, 1 << 63) for power in powers))
        return column.with_bits(bits)

    @classmethod
    def identity(cls, shapes: Sequence[Shape], bits: int, scale: Fraction | int = 1) -> BlockMatrix:
        return cls(_native.identity(shapes, _scalar(scale, bits)))

    @classmethod
    def scattered(
        cls, shapes: Sequence[Shape], positions: array[int], values: BlockMatrix
    ) -> BlockMatrix:
        """Zeros, plus each value at its position."""
        return cls(_native.scatter(shapes, positions, values.native))

    @property
    def bits(self) -> int:
        """The length of the mantissas: a multiple of 64, or DOUBLE_BITS."""
        return WORD_BITS * self.native.words or DOUBLE_BITS

    @property
    def shapes(self) -> list[Shape]:
        return [Shape(*shape) for shape in self.native.shapes]

    def __repr__(self) -> str:
        return f"<{len(self)} numbers of {self.bits} bits>"

    def __len__(self) -> int:
        return self.native.entries

    def positions(self, block: int) -> range:
        return range(self.native.start(block), self.native.start(block + 1))

    def reshaped(self, shapes: Sequence[Shape]) -> BlockMatrix:
        """The same entries in the same order, without a copy."""
        return BlockMatrix(self.native.reshaped(shapes))

    def dyadic(self, position: int) -> tuple[int, int]:
        """An entry as (m, e), meaning m·2ᵉ."""
        negative, digits, exponent = self.native.get(position)
        mantissa = int.from_bytes(digits)
        return -mantissa if negative else mantissa, exponent

    def raw(self, positions: range) -> bytes:
        """Consecutive entries as they are stored, in little-endian words on any machine."""
        return self.native.raw(positions.start, positions.stop)

    def fill(self, position: int, raw: bytes) -> None:
        """The inverse of `raw`, for new `zeros` that nobody has seen. Raises ValueError."""
        self.native.fill(position, raw)

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (self.native.shapes, self.bits, self.raw(range(len(self))))

    def __getitem__(self, position: int) -> Fraction:
        if isinstance(self.native, _native.Doubles):
            return Fraction(self.native.value(position))
        mantissa, exponent = self.dyadic(position)
        if exponent >= 0:
            return Fraction(mantissa << exponent)
        return Fraction(mantissa, 1 << -exponent)

    def fractions(self) -> list[Fraction]:
        return [self[position] for position in range(len(self))]

    def take(self, positions: Iterable[int]) -> BlockMatrix:
        """One column of the entries at these positions."""
        return BlockMatrix(_native.take(self.native, array("q", positions)))

    def nonzero(self) -> array[int]:
        """The positions of the entries that are not 0."""
        return self._long().nonzero()

    def exponents(self) -> array[int]:
        """For each entry the least e with |entry| < 2ᵉ, or ZERO_EXPONENT."""
        return self._long().exponents(ZERO_EXPONENT)

    def largest_exponent(self, offsets: array[int]) -> int:
        """The largest of `exponents`, each plus its offset."""
        return _native.largest_exponent(self.native, offsets, ZERO_EXPONENT)

    def _long(self) -> _native.Blocks:
        return self.native if self.native.words else self.with_bits(WORD_BITS).native

    def with_bits(self, bits: int) -> BlockMatrix:
        if bits is DOUBLE_BITS:
            return BlockMatrix(_native.narrowed(self.native)) if self.native.words else self
        return BlockMatrix(_native.with_precision(self.native, words_for(bits)))

    def __add__(self, other: BlockMatrix) -> BlockMatrix:
        return BlockMatrix(_native.add(self.native, other.native, False))

    def __sub__(self, other: BlockMatrix) -> BlockMatrix:
        return BlockMatrix(_native.add(self.native, other.native, True))

    def __abs__(self) -> BlockMatrix:
        return BlockMatrix(_native.absolute(self.native))

    def times(self, factor: Fraction | int) -> BlockMatrix:
        return BlockMatrix(_native.add_multiple(None, _scalar(factor, self.bits), self.native))

    def plus(self, factor: Fraction | int, other: BlockMatrix) -> BlockMatrix:
        """self + factor·other."""
        scalar = _scalar(factor, self.bits)
        return BlockMatrix(_native.add_multiple(self.native, scalar, other.native))

    def diagonal_part(self) -> BlockMatrix:
        positions = diagonal_positions(self.shapes)
        return BlockMatrix.scattered(self.shapes, positions, self.take(positions))

    def symmetric_part(self) -> BlockMatrix:
        return BlockMatrix(_native.symmetric_part(self.native))

    def dot(self, other: BlockMatrix) -> Fraction:
        """The sum of the entrywise products."""
        return BlockMatrix(_native.dot(self.native, other.native))[0]

    def max_abs(self) -> Fraction:
        return BlockMatrix(_native.largest_magnitude(self.native))[0]


def _restored(shapes: Sequence[Shape], bits: int, raw: bytes) -> BlockMatrix:
    matrix = BlockMatrix.zeros(shapes, bits)
    matrix.fill(0, raw)
    return matrix


def _scalar(value: Fraction | int, bits: int) -> _native.Blocks:
    """A small problem spends much of its time here."""
    if bits is DOUBLE_BITS:
        return _native.double_scalar(value.numerator / value.denominator)
    native = _native.Blocks(_SCALAR, words := words_for(bits))
    if value.numerator:
        _set(native, 0, value, words)
    return native


def _set(native: _native.Blocks, position: int, value: Fraction | int, words: int) -> None:
    mantissa, exponent = _round_magnitude(value, WORD_BITS * words)
    native.set(position, value.numerator < 0, mantissa.to_bytes(8 * words), exponent)


def _round_magnitude(value: Fraction | int, bits: int) -> tuple[int, int]:
    """The m of exactly `bits` bits and the e for which m·2ᵉ is nearest to |value|."""
    numerator, denominator = abs(value.numerator), value.denominator
    if denominator.bit_count() == 1 and (spare := bits - numerator.bit_length()) >= 0:
        return numerator << spare, 1 - denominator.bit_length() - spare
    exponent = numerator.bit_length() - denominator.bit_length() - bits
    numerator <<= max(-exponent, 0)
    denominator <<= max(exponent, 0)
    if numerator >> bits >= denominator:
        denominator <<= 1
        exponent += 1
    mantissa, rest = divmod(numerator, denominator)
    if 2 * rest + (mantissa & 1) > denominator:
        mantissa += 1
    return (mantissa >> 1, exponent + 1) if mantissa >> bits else (mantissa, exponent)
