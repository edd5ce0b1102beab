"""The one place that writes files."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

from .errors import InputError, Path, reason
from .flushing import flush_file, flush_files, flush_folder
from .stale import drop_stale, stale_name

_STANDARD_OUTPUTS = (1, 2)


class OutputFile:
    """A place to write to, checked before any work is done. Use it in a `with` statement.

    A regular file appears whole or not at all, even if the machine crashes, at the far end of any
    symbolic link. Devices, pipes and our own standard output are written in place. A name that
    ends in .gz or .xz is compressed.
    """

    def __init__(self, path: Path, role: str, inputs: Iterable[Path] = ()) -> None:
        self._path, self._role = os.fspath(path), role
        self._target = os.path.realpath(path)
        self._before = _status(path)
        self._stream: io.BufferedWriter | None = None
        if any(map(self._is_same_file, inputs)):
            raise InputError(path, None, f"{role} is also an input, expected another name")
        with self._reporting("open"):
            self._stream = self._opened_in_place()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._stream is not None:
            with suppress(OSError):  # `write` has reported it
                self._stream.close()

    def write(self, pieces: Iterable[str]) -> None:
        """Write the whole content. Call it once."""
        self.write_bytes(_encoded(pieces))

    def write_bytes(self, pieces: Iterable[bytes]) -> None:
        with self._reporting("write"):
            if self._stream is None:
                with self._temporary() as file:
                    self._fill(file, pieces)
                    flush_file(file.fileno())
                    file.close()
                    os.replace(file.name, self._target)
                flush_folder(os.path.dirname(self._target))
                drop_stale(self._target)
                return
            if self._overwrites():
                pieces = list(pieces)
                self._stream.truncate(0)
            with suppress(BrokenPipeError):  # the reader has seen all that it wanted
                self._pour(pieces, self._stream)
            if self._overwrites():
                flush_file(self._stream.fileno())

    def staged(self, pieces: Iterable[str], stack: ExitStack) -> tuple[str, str] | None:
        """In place of `write`: a file that lasts as long as `stack`, and the name it is to get.

        What cannot be replaced by renaming is written now.
        """
        if self._stream is not None:
            self.write(pieces)
            return None
        with self._reporting("write"), stack.enter_context(self._temporary()) as file:
            self._fill(file, _encoded(pieces))
        return file.name, self._target

    def _is_same_file(self, other: Path) -> bool:
        if self._before is None:
            return os.path.realpath(other) == self._target
        status = _status(other)
        regular = stat.S_ISREG(self._before.st_mode)
        return regular and status is not None and os.path.samestat(status, self._before)

    def _standard_output(self) -> int | None:
        for descriptor in _STANDARD_OUTPUTS:
            status = _status(descriptor)
            if status and self._before and os.path.samestat(status, self._before):
                return descriptor
        return None

    def _overwrites(self) -> bool:
        regular = self._before is not None and stat.S_ISREG(self._before.st_mode)
        return regular and self._standard_output() is None

    def _opened_in_place(self) -> io.BufferedWriter | None:
        """The open file, unless it can be replaced by renaming another."""
        if (descriptor := self._standard_output()) is not None:
            return open(os.dup(descriptor), "wb")
        if self._before is None and os.path.basename(self._path):
            self._probe_folder()
            return None
        stream = open(self._path, "ab")  # noqa: SIM115
        if self._overwrites() and not os.path.abspath(self._path).startswith("/dev/fd/"):
            with suppress(OSError):  # a writable file in a folder that is not
                self._probe_folder()
                stream.close()
                return None
        return stream

    def _probe_folder(self) -> None:
        with self._temporary():
            pass

    @contextmanager
    def _temporary(self) -> Iterator[io.BufferedWriter]:
        name = os.path.join(os.path.dirname(self._target), f".clusdp-{os.urandom(8).hex()}")
        try:
            with open(name, "xb") as file:
                yield file
        finally:
            with suppress(OSError):
                os.unlink(name)

    def _fill(self, file: io.BufferedWriter, pieces: Iterable[bytes]) -> None:
        if before := self._before or _status(stale_name(self._target)):
            with suppress(OSError):  # some file systems have no permissions
                os.chmod(file.name, stat.S_IMODE(before.st_mode))
        self._pour(pieces, file)

    def _pour(self, pieces: Iterable[bytes], file: io.BufferedWriter) -> None:
        if self._path.lower().endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as zipped:
                zipped.writelines(pieces)
        elif self._path.lower().endswith(".xz"):
            import lzma

            with lzma.LZMAFile(file, "wb") as packed:
                packed.writelines(pieces)
        else:
            file.writelines(pieces)
        file.flush()

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"cannot {action} {self._role}"
            raise InputError(self._path, None, message, reason(error)) from None


def write_text(path: Path, role: str, pieces: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    with OutputFile(path, role, inputs) as output:
        output.write(pieces)


def write_texts(
    folder: str, role: str, files: Iterable[tuple[str, Iterable[str]]], inputs: Sequence[Path] = ()
) -> None:
    """As `write_text` for each name and content, but they all wait for the disk together."""
    with ExitStack() as stack:
        renames = []
        for name, pieces in files:
            with OutputFile(os.path.join(folder, name), role, inputs) as output:
                if rename := output.staged(pieces, stack):
                    renames.append(rename)
        try:
            flush_files([temporary for temporary, _ in renames])
            for temporary, target in renames:
                os.replace(temporary, target)
        except OSError as error:
            place = error.filename2 or folder
            raise InputError(place, None, f"cannot write {role}", reason(error)) from None
    for one in {os.path.dirname(target) for _, target in renames}:
        flush_folder(one)
    for _, target in renames:
        drop_stale(target)


def _encoded(pieces: Iterable[str]) -> Iterator[bytes]:
    return (piece.encode(errors="surrogateescape") for piece in pieces)


def _status(file: Path | int) -> os.stat_result | None:
    try:
        return os.stat(file)
    except OSError:
        return None
