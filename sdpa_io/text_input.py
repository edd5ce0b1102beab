"""The one place that opens, decompresses and decodes input. Nothing is read twice."""

from __future__ import annotations

import codecs
import io
import os
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from .errors import InputError, Path, reason
from .limits import check_expansion, check_memory

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_CHUNK_BYTES = 1 << 20
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\x00"
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, by the bytes that are zero in the first two letters.
_WIDE_ZEROS = {
    (False, True) * 2: "utf-16-le",
    (True, False) * 2: "utf-16-be",
    (False, True, True, True) * 2: "utf-32-le",
    (True, True, True, False) * 2: "utf-32-be",
}
_OTHER_PACKINGS = {
    b"PK\3\4": "zip",
    b"BZh": "bzip2",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"7z\xbc\xaf": "7z",
    b"Rar!": "RAR",
}


def read_chunks(path: Path, role: str) -> Iterator[bytes]:
    """The text as valid UTF-8, in pieces of whole lines that each end in a line feed.

    The file may be compressed with gzip or xz, and be in UTF-8, UTF-16, UTF-32 or Latin-1.
    `role` names it in messages, as in "data file".
    """
    return as_chunks(read_pieces(path, role), path, role)


def as_chunks(pieces: Iterable[bytes], path: Path, role: str) -> Iterator[bytes]:
    """As `read_chunks`, of a content that is `narrowed` already."""
    for chunk in _whole_lines(_text_only(pieces, path, role)):
        yield chunk if chunk.isascii() else _as_utf8(chunk)


def read_pieces(path: Path, role: str) -> Iterator[bytes]:
    """The content, decompressed and `narrowed`, in pieces of bounded size that end anywhere."""
    return narrowed(unpacked(path, role))


def read_text(path: Path, role: str) -> str:
    return b"".join(read_chunks(path, role)).decode()


def uncompressed_name(name: str) -> str:
    """In lower case, to judge a file by its suffix."""
    return name.lower().removesuffix(".gz").removesuffix(".xz")


def packing_hint(head: bytes) -> str | None:
    """For a file that starts like one that we do not unpack."""
    names = (name for mark, name in _OTHER_PACKINGS.items() if head.startswith(mark))
    return next((f"it is packed with {name}, and must be unpacked first" for name in names), None)


def _text_only(pieces: Iterable[bytes], path: Path, role: str) -> Iterator[bytes]:
    for piece in pieces:
        if b"\0" in piece:
            message = f"{role} holds binary data, expected text, gzip or xz"
            raise InputError(path, None, message, packing_hint(piece))
        yield piece


def unpacked(path: Path, role: str) -> Iterator[bytes]:
    """The content, decompressed and otherwise as it is."""
    try:
        file = open(path, "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(path, None, f"cannot open {role}", reason(error)) from None
    failures: tuple[type[Exception], ...] = (OSError, EOFError)
    with file:
        try:
            size, total = os.fstat(file.fileno()).st_size, 0
            check_memory(path, "reading it", size)
            head = file.read(len(_XZ))
            stream = io.BufferedReader(source := _Rejoined(head, file))
            read: Callable[[int], bytes] = stream.read
            if head.startswith(_GZIP):
                import gzip
                import zlib

                failures += (zlib.error,)
                read = gzip.GzipFile(fileobj=stream, mode="rb").read
            elif head == _XZ:
                import lzma

                failures += (lzma.LZMAError,)
                read = lzma.LZMAFile(stream).read  # noqa: SIM115
            while piece := read(_CHUNK_BYTES):
                total += len(piece)
                if total > size:
                    check_expansion(path, total, source.count)
                    check_memory(path, "reading it", total)
                yield piece
        except failures as error:
            raise InputError(path, None, f"cannot read {role}", reason(error)) from None


class _Rejoined(io.RawIOBase):
    """A file with its first bytes put back: a pipe cannot be rewound."""

    def __init__(self, head: bytes, rest: io.BufferedIOBase) -> None:
        self._head, self._rest = io.BytesIO(head), rest
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        length = self._head.readinto(buffer) or self._rest.readinto(buffer)
        self.count += length
        return length


def narrowed(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 as UTF-8, and everything else as it is."""
    first = next(pieces, b"")
    encoding = _wide_encoding(first)
    if encoding is None:
        yield first
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    yield decoder.decode(first).encode()
    for piece in pieces:
        yield decoder.decode(piece).encode()
    yield decoder.decode(b"", final=True).encode()


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS.items():
        if head.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in head[:8])
    return _WIDE_ZEROS.get(zeros[:4]) or _WIDE_ZEROS.get(zeros)


def _whole_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    after_return = False
    for piece in filter(None, pieces):
        ends_in_return = piece.endswith(b"\r")
        if after_return:
            piece = piece.removeprefix(b"\n")
        if b"\r" in piece:
            piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        after_return = ends_in_return
        end = piece.rfind(b"\n") + 1
        if end:
            yield b"".join([*unfinished, memoryview(piece)[:end]])
            unfinished.clear()
        unfinished.append(piece[end:])
    if any(unfinished):
        yield b"".join([*unfinished, b"\n"])


def _as_utf8(chunk: bytes) -> bytes:
    # Files that were joined have a byte-order mark for each part.
    lines = (line.removeprefix(codecs.BOM_UTF8) for line in chunk.split(b"\n"))
    return b"\n".join(line if line.isascii() else decoded(line).encode() for line in lines)


def decoded(line: bytes) -> str:
    """UTF-8 if it is that, and else Latin-1."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")
