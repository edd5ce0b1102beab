"""Open a member of a zip archive, without unpacking more than the size that it declares.

zipfile keeps to that size only for deflate. Given bzip2 or LZMA, it unpacks all it has read and
then cuts the result, so a few kilobytes could fill the memory.
"""

from __future__ import annotations

import copy
import zipfile
from collections.abc import Iterator
from typing import IO

_CHUNK_BYTES = 1 << 20
_LZMA_VERSION_BYTES, _LZMA_PROPERTY_BYTES = 4, 5
_LZMA_UNKNOWN_SIZE = b"\xff" * 8


def open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        _check_size(archive, entry)
    elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise OSError(
            f"it is packed by zip's method {entry.compress_type}, expected deflate, bzip2 or LZMA"
        )
    return archive.open(entry)


def _check_size(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> None:
    as_stored = copy.copy(entry)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del as_stored.CRC  # it is that of the unpacked bytes
    # An LZMA stream may lack an end mark, and its last bytes may then decode to a few more.
    left = entry.file_size + _CHUNK_BYTES
    with archive.open(as_stored) as packed:
        for piece in _unpacked(packed, entry.compress_type):
            if (left := left - len(piece)) < 0:
                raise OSError(f"it unpacks to more than the {entry.file_size} bytes it declares")


def _unpacked(packed: IO[bytes], method: int) -> Iterator[bytes]:
    unpacker: bz2.BZ2Decompressor | lzma.LZMADecompressor
    if method == zipfile.ZIP_BZIP2:
        import bz2

        unpacker = bz2.BZ2Decompressor()
    else:
        import lzma

        unpacker = lzma.LZMADecompressor(lzma.FORMAT_ALONE)
        packed.read(_LZMA_VERSION_BYTES)
        yield unpacker.decompress(packed.read(_LZMA_PROPERTY_BYTES) + _LZMA_UNKNOWN_SIZE)
    while not unpacker.eof:
        more = packed.read(_CHUNK_BYTES) if unpacker.needs_input else b""
        if unpacker.needs_input and not more:
            return
        yield unpacker.decompress(more, _CHUNK_BYTES)
