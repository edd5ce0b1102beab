"""`block_data_<j>.bin`: a Boost.Serialization archive of B, c and the two bases, as on x86-64.

Matrices are stored column by column. A number is a flag for zero, or GMP's size, exponent and
words. Each of the three types has a tag before its first instance.
"""

from __future__ import annotations

import struct
from array import array
from collections.abc import Iterable, Iterator

from ...solver.arithmetic.matrix import MAX_BITS, WORD_BITS, words_for
from ...solver.arithmetic.numerals import Numerals, NumeralsBuilder
from ...solver.records import NamedTuple
from ..errors import InputError
from ..limits import MAX_BINARY_EXPONENT
from .records import SdpBlock

_SIGNATURE = struct.pack("<Q", 22) + b"serialization::archive"
_BOOST_VERSION = 19
_PLATFORM = bytes([4, 8, 4, 8, 1, 0, 0, 0])
_TAGS = {"matrix": b"\0\0\0\0\0", "vector": b"\0\0\0\0\0", "number": b"\0\1\0\0\0"}
_MATRIX, _VECTOR, _NUMBER = struct.Struct("<iii"), struct.Struct("<QI"), struct.Struct("<iq")
_ZERO = b"\1"
SPARE_WORDS = 2
_MAX_EXPONENT = MAX_BINARY_EXPONENT // WORD_BITS
_OUT_OF_RANGE = f"a number's binary exponent is out of range, beyond {MAX_BINARY_EXPONENT}"
_TOO_EARLY = "the file ends too early"


class Matrix(NamedTuple):
    """As found in a file, row by row."""

    rows: int
    columns: int
    values: Numerals


def decode_block(content: bytes, path: str) -> dict[str, Matrix]:
    """The four parts, under their JSON keys. Every number is exact."""
    decoder = _Decoder(content, path)
    parts = {"B": decoder.matrix(), "c": decoder.vector()}
    parts |= {f"bilinear_bases_{parity}": decoder.matrix() for parity in ("even", "odd")}
    decoder.finish()
    return parts


def block_precision(head: bytes, path: str) -> int:
    """From the start of a file."""
    return _Decoder(head, path).precision


def encode_block(block: SdpBlock, free_count: int, precision: int) -> Iterator[bytes]:
    """Each number is rounded to the words that GMP has at this precision. Raises OverflowError."""
    words = words_for(precision)
    tags = dict(_TAGS)

    def numbers(values: Numerals) -> Iterator[bytes]:
        if values:
            yield tags.pop("number", b"") + b"".join(_encoded(values, words + SPARE_WORDS))

    def matrix(rows: int, columns: int, values: Numerals) -> Iterator[bytes]:
        yield tags.pop("matrix", b"") + _MATRIX.pack(rows, columns, max(rows, 1))
        by_column = _transposed(values, rows, columns, columns)
        yield from numbers(by_column if rows else Numerals.of([0] * columns))

    yield _SIGNATURE + struct.pack("<H8sQ", _BOOST_VERSION, _PLATFORM, words * WORD_BITS)
    yield from matrix(len(block.c), free_count, block.B)
    yield tags["vector"] + _VECTOR.pack(len(block.c), 1)
    yield from numbers(block.c)
    for height, basis in zip(block.basis_heights, block.bases, strict=True):
        yield from matrix(height, block.points, basis)


def _transposed(values: Numerals, rows: int, columns: int, stride: int) -> Numerals:
    places = array("q")
    for column in range(columns):
        places.extend(range(column, rows * stride, stride))
    return values.take(places)


def _encoded(values: Numerals, words: int) -> Iterable[bytes]:
    bits = words * WORD_BITS
    rounded = values.rounded(min(bits, MAX_BITS))
    for position in range(len(rounded)):
        signed, exponent = rounded.dyadic(position)
        if not signed:
            yield _ZERO
            continue
        top = -(-(signed.bit_length() + exponent) // WORD_BITS)
        if abs(top) > _MAX_EXPONENT:
            raise OverflowError(_OUT_OF_RANGE)
        dropped = top * WORD_BITS - bits - exponent
        if dropped > 0:
            mantissa = (abs(signed) + (1 << dropped - 1)) >> dropped
        else:
            mantissa = abs(signed) << -dropped
        size = words if signed > 0 else -words
        yield b"\0" + _NUMBER.pack(size, top) + mantissa.to_bytes(8 * words, "little")


class _Decoder:
    def __init__(self, content: bytes, path: str) -> None:
        self._content, self._path, self._position = content, path, 0
        self._untagged = set(_TAGS)
        if not content.startswith(_SIGNATURE):
            raise self._error("expected a Boost.Serialization binary archive")
        self._take(len(_SIGNATURE) + 2)
        if self._take(len(_PLATFORM)) != _PLATFORM:
            raise self._error("expected the byte order and type sizes of x86-64; use JSON blocks")
        precision = int.from_bytes(self._take(8), "little")
        if not 0 < precision <= MAX_BITS:
            raise self._error(f"found the precision {precision}, expected 1 to {MAX_BITS} bits")
        self.precision, self._words = precision, words_for(precision) + SPARE_WORDS

    def matrix(self) -> Matrix:
        self._tag("matrix")
        rows, columns, stride = _MATRIX.unpack(self._take(_MATRIX.size))
        if not 0 <= rows <= stride or columns < 0:
            raise self._error(f"found a {rows} x {columns} matrix with leading dimension {stride}")
        by_column = self._numbers(stride * columns)
        return Matrix(rows, columns, _transposed(by_column, columns, columns and rows, stride))

    def vector(self) -> Matrix:
        self._tag("vector")
        length, _ = _VECTOR.unpack(self._take(_VECTOR.size))
        return Matrix(length, 1, self._numbers(length))

    def finish(self) -> None:
        if self._position < len(self._content):
            raise self._error("found more data, expected the end of the file")

    def _numbers(self, count: int) -> Numerals:
        builder = NumeralsBuilder()
        if count:
            self._tag("number")
        possible = min(count, len(self._content))
        self._position = builder.scan_gmp(self._content, self._position, possible, self._words)
        if len(builder) < count:
            raise self._fault_of_next_number()
        return builder.finished()

    def _fault_of_next_number(self) -> InputError:
        flag = self._take(1)
        size, exponent = _NUMBER.unpack(self._take(_NUMBER.size))
        if flag != b"\0" or abs(size) > self._words:
            return self._error("a number is damaged")
        if size and abs(exponent) > _MAX_EXPONENT:
            return self._error(_OUT_OF_RANGE)
        return self._error(_TOO_EARLY)

    def _tag(self, kind: str) -> None:
        if kind in self._untagged:
            self._untagged.remove(kind)
            self._take(len(_TAGS[kind]))

    def _take(self, count: int) -> bytes:
        data = self._content[self._position : self._position + count]
        if len(data) < count:
            raise self._error(_TOO_EARLY)
        self._position += count
        return data

    def _error(self, message: str) -> InputError:
        return InputError(self._path, None, f"at byte {self._position}: {message}")
