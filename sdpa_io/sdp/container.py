"""The files of an SDP, in a directory or in an archive that is read without unpacking."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, TypeAlias

from ..errors import InputError, Path, reason
from ..json_input import JsonReader
from ..text_input import narrowed

SDP_FILE = re.compile(
    r"(?:control|objectives|normalization|pmp_info)\.json"
    r"|block_(?:info_|data_)?(?P<block>0|[1-9][0-9]{0,17})\.json"
    r"|block_data_(?P<binary>0|[1-9][0-9]{0,17})\.bin"
)
_CHUNK_BYTES = 1 << 20
_SEVEN_ZIP = b"7z\xbc\xaf"

_Openers: TypeAlias = Mapping[str, Callable[[], IO[bytes] | None]]


class Container:
    """`names` are in the order in which they are quickest to read."""

    def __init__(self, path: Path, openers: _Openers) -> None:
        self.path = os.fspath(path)
        self.names = openers.keys()
        self._openers = openers

    def place(self, name: str) -> str:
        return os.path.join(self.path, name)

    def pieces(self, name: str) -> Iterator[bytes]:
        with _reporting(self.place(name)):
            if (stream := self._openers[name]()) is None:
                raise OSError("it is not a regular file")
            with stream:
                while piece := stream.read(_CHUNK_BYTES):
                    yield piece

    def json(self, name: str) -> JsonReader:
        return JsonReader(narrowed(self.pieces(name)), self.place(name))


@contextmanager
def open_container(path: Path) -> Iterator[Container]:
    with ExitStack() as stack:
        with _reporting(path):
            openers = _in_directory(path) if os.path.isdir(path) else _in_archive(path, stack)
        yield Container(path, openers)


def _in_directory(path: Path) -> _Openers:
    return {name: partial(_open, os.path.join(path, name)) for name in sorted(os.listdir(path))}


def _open(path: str) -> IO[bytes] | None:
    return open(path, "rb") if os.path.isfile(path) else None


def _in_archive(path: Path, stack: ExitStack) -> _Openers:
    os.stat(path)
    if (file := _open(os.fspath(path))) is None:
        raise OSError("expected a directory or a regular file")
    head = stack.enter_context(file).read(4)
    file.seek(0)
    if head.startswith(b"PK"):
        import zipfile

        zipped = stack.enter_context(zipfile.ZipFile(file))
        entries = [entry for entry in zipped.infolist() if not entry.is_dir()]
        return _at_top({entry.filename: partial(zipped.open, entry) for entry in entries})
    import tarfile

    try:
        tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
    except tarfile.ReadError:
        found = "a 7z archive, which must be unpacked first" if head == _SEVEN_ZIP else "neither"
        raise OSError(f"expected a directory or a zip or tar archive, found {found}") from None
    return _at_top({one.name: partial(tar.extractfile, one) for one in tar if not one.isdir()})


def _at_top(openers: _Openers) -> _Openers:
    """People also pack the directory itself. What lies outside it keeps a `/` in its name."""
    named = {posixpath.normpath(name): opener for name, opener in openers.items()}
    controls = [name for name in named if posixpath.basename(name) == "control.json"]
    folder = controls[0].removesuffix("control.json") if len(controls) == 1 else ""
    return {
        name.removeprefix(folder) if name.startswith(folder) else f"../{name}": opener
        for name, opener in named.items()
    }


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # each archive and compression module has its own kinds
        raise InputError(path, None, "cannot read the SDP", reason(error)) from None
