"""The bytes of a checkpoint: a preamble, the header, and the records of its points.

A point is one record for y, and one for each cluster. The header fixes where each record lies, and
each has its own checksum, so a cluster can be read or written without the others.
"""

from __future__ import annotations

import os
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import accumulate
from typing import BinaryIO

from ...solver.arithmetic.matrix import BlockMatrix, Shape, raw_size
from .header import ClusterOutline, Header, Outline, from_json, to_json

MAGIC = b"clusdp checkpoint\n"
VERSION = 2
_PREAMBLE = struct.Struct(f"<{len(MAGIC)}sIQ")  # with the version and the header's length
_CHECKSUM_SIZE = sha256().digest_size
_PIECE_SIZE = 1 << 20

Stretch = tuple[BlockMatrix, range]


class Damaged(Exception):
    """The file is not as it was written."""


class NewerVersion(Exception):
    pass


def encoded(header: Header, records: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
    """The whole file, in small pieces. `records` are those of all points, one after the other."""
    text = to_json(header)
    preamble = _PREAMBLE.pack(MAGIC, header.version, len(text))
    seal = sha256(text).digest()
    yield from (preamble, _crc(preamble), text, seal)
    for number, pieces in enumerate(records):
        checksum = sha256(_salt(seal, number))
        for piece in pieces:
            checksum.update(piece)
            yield piece
        yield checksum.digest()


def records_of(point: Sequence[BlockMatrix], outline: Outline) -> Iterator[Iterator[bytes]]:
    """`point` is x, X, y and Y."""
    for stretches in _stretches(point, outline.clusters):
        yield (matrix.raw(positions) for matrix, positions in _in_pieces(stretches))


class Reader:
    """Raises Damaged, and allocates for no size that the file's length does not bear out."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        length = os.fstat(file.fileno()).st_size
        preamble = self._exactly(_PREAMBLE.size)
        magic, version, header_length = _PREAMBLE.unpack(preamble)
        if magic != MAGIC or self._exactly(4) != _crc(preamble) or not version:
            raise Damaged("its first bytes are wrong")
        if version > VERSION:
            raise NewerVersion(
                f"found a checkpoint of version {version}, expected at most {VERSION}"
            )
        if header_length > length:
            raise Damaged("it is cut short")
        text, self._seal = self._exactly(header_length), self._exactly(_CHECKSUM_SIZE)
        if self._seal != sha256(text).digest():
            raise Damaged("the checksum of its header is wrong")
        try:
            self.header = header = from_json(text)
        except ValueError as error:
            raise Damaged(str(error)) from None

        self._first_records: list[int] = []
        entries: list[int] = []
        for outline in header.outlines:
            for _ in range(header.points_per_outline):
                self._first_records.append(len(entries))
                entries += [outline.free, *(cluster.entries for cluster in outline.clusters)]
        sizes = (count * raw_size(header.bits) + _CHECKSUM_SIZE for count in entries)
        self._offsets = list(accumulate(sizes, initial=file.tell()))
        if self._offsets[-1] != length:
            raise Damaged(f"it has {length} bytes, and its header calls for {self._offsets[-1]}")

    def point(
        self, outline: int, *, start: bool = False, clusters: Sequence[int] | None = None
    ) -> list[BlockMatrix]:
        """x, X, y and Y of the iterate or the start; of all clusters, or of just some."""
        sizes, bits = self.header.outlines[outline], self.header.bits
        numbers = range(len(sizes.clusters)) if clusters is None else clusters
        chosen = [sizes.clusters[number] for number in numbers]
        x = [Shape(cluster.constraints, 1) for cluster in chosen]
        blocks = [shape for cluster in chosen for shape in cluster.shapes]
        shapes = x, blocks, [Shape(sizes.free, 1)], blocks
        point = [BlockMatrix.zeros(part, bits) for part in shapes]
        first = self._first_records[outline * self.header.points_per_outline + start]
        records = [first, *(first + 1 + number for number in numbers)]
        for record, stretches in zip(records, _stretches(point, chosen), strict=True):
            self._fill(record, stretches)
        return point

    def _fill(self, record: int, stretches: Iterable[Stretch]) -> None:
        self._file.seek(self._offsets[record])
        checksum = sha256(_salt(self._seal, record))
        for matrix, positions in _in_pieces(stretches):
            piece = self._exactly(len(positions) * raw_size(matrix.bits))
            checksum.update(piece)
            try:
                matrix.fill(positions.start, piece)
            except ValueError:
                raise Damaged(f"record {record} holds something that is no number") from None
        if self._exactly(_CHECKSUM_SIZE) != checksum.digest():
            raise Damaged(f"the checksum of record {record} is wrong")

    def _exactly(self, size: int) -> bytes:
        piece = self._file.read(size)
        if len(piece) != size:
            raise Damaged("it is cut short")
        return piece


def _stretches(
    point: Sequence[BlockMatrix], clusters: Iterable[ClusterOutline]
) -> Iterator[list[Stretch]]:
    """For each record, where its numbers lie in the point."""
    x, X, y, Y = point
    yield [(y, range(len(y)))]
    rows = entries = range(0)
    for cluster in clusters:
        rows = range(rows.stop, rows.stop + cluster.constraints)
        entries = range(entries.stop, entries.stop + sum(one.entries for one in cluster.shapes))
        yield [(x, rows), (X, entries), (Y, entries)]


def _in_pieces(stretches: Iterable[Stretch]) -> Iterator[Stretch]:
    for matrix, positions in stretches:
        count = _PIECE_SIZE // raw_size(matrix.bits)
        for at in range(0, len(positions), count):
            yield matrix, positions[at : at + count]


def _crc(preamble: bytes) -> bytes:
    return zlib.crc32(preamble).to_bytes(4, "little")


def _salt(seal: bytes, record: int) -> bytes:
    """Ties a record to its file and its place."""
    return seal + record.to_bytes(8, "little")
