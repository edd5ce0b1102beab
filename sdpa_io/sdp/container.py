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
from ..limits import check_expansion
from ..text_input import narrowed, packing_hint

SDP_FILE = re.compile(
    r"(?:control|objectives|normalization|pmp_info)\.json"
    r"|block_(?:info_|data_)?(?P<block>0|[1-9][0-9]{0,17})\.json"
    r"|block_data_(?P<binary>0|[1-9][0-9]{0,17})\.bin"
)
TEXT_LAYOUT_FILE = re.compile(
    r"objectives|(?:blocks|bilinear_bases|primal_objective_c|free_var_matrix)\.[0-9]{1,18}"
)
_CHUNK_BYTES = 1 << 20

_Openers: TypeAlias = Mapping[str, Callable[[], IO[bytes] | None]]


class Container:
    """`names` are in the order in which they are quickest to read."""

    def __init__(self, path: Path, openers: _Openers) -> None:
        self.path = os.fspath(path)
        self._saved_as = {_usual_name(name, openers): name for name in openers}
        self.names = self._saved_as.keys()
        self._openers = openers

    def place(self, name: str) -> str:
        return os.path.join(self.path, self._saved_as.get(name, name))

    def pieces(self, name: str) -> Iterator[bytes]:
        with _reporting(self.place(name)):
            if (stream := self._openers[self._saved_as[name]]()) is None:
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


def _usual_name(name: str, others: _Openers) -> str:
    lower = name.lower()
    is_ours = SDP_FILE.fullmatch(lower) or TEXT_LAYOUT_FILE.fullmatch(lower)
    return lower if lower not in others and is_ours else name


def _in_directory(path: Path) -> _Openers:
    return {name: partial(_open, os.path.join(path, name)) for name in sorted(os.listdir(path))}


def _open(path: str) -> IO[bytes] | None:
    return open(path, "rb") if os.path.isfile(path) else None


def _in_archive(path: Path, stack: ExitStack) -> _Openers:
    packed = os.stat(path).st_size
    if (file := _open(os.fspath(path))) is None:
        raise OSError("expected a directory or a regular file")
    head = stack.enter_context(file).read(4)
    file.seek(0)
    if head.startswith(b"PK"):
        import zipfile

        from .zip_members import open_member

        zipped = stack.enter_context(zipfile.ZipFile(file))
        entries = [entry for entry in zipped.infolist() if not entry.is_dir()]
        check_expansion(path, sum(entry.file_size for entry in entries), packed)
        return _at_top({one.filename: partial(open_member, zipped, one) for one in entries})
    import tarfile

    try:
        tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
    except tarfile.ReadError:
        found = packing_hint(head) or "found neither"
        raise OSError(f"expected a directory or a zip or tar archive: {found}") from None
    openers, total = {}, 0
    for member in tar:
        if member.size < 0 or tar.offset <= member.offset:  # tarfile would go round in circles
            raise OSError("a member's size is negative")
        total += tarfile.BLOCKSIZE + member.size
        check_expansion(path, total, packed)  # before it is unpacked to reach the next
        if not member.isdir():
            openers[member.name] = partial(tar.extractfile, member)
    return _at_top(openers)


def _at_top(openers: _Openers) -> _Openers:
    """People also pack the directory itself. What lies outside it keeps a `/` in its name."""
    named = {posixpath.normpath(name.replace("\\", "/")): one for name, one in openers.items()}
    keys = [one for one in named if posixpath.basename(one).lower() in ("control.json", "blocks.0")]
    folder = keys[0].removesuffix(posixpath.basename(keys[0])) if len(keys) == 1 else ""
    return {
        name.removeprefix(folder) if name.startswith(folder) else f"../{name}": opener
        for name, opener in named.items()
    }


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except (MemoryError, InputError):
        raise
    except Exception as error:  # each archive and compression module has its own kinds
        raise InputError(path, None, "cannot read the SDP", reason(error)) from None
