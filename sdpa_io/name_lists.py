"""An .nsv list: names between NUL bytes, which are relative to it and may be lists themselves."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from itertools import chain

from ..solver.arithmetic.numerals import quoted
from .errors import InputError
from .file_names import spellings_of
from .limits import MAX_NESTING, MAX_REREAD_FILES
from .text_input import decoded, narrowed, uncompressed_name, unpacked


class Walk:
    """Through a list and those that it names. It counts the files that come more than once."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._enclosing: list[str] = []
        self._count = 0

    def add(self, listed: str, path: str) -> None:
        self._seen.add(os.path.realpath(listed))
        self._count += 1
        if self._count - len(self._seen) > MAX_REREAD_FILES:
            message = f"the lists repeat a file more than {MAX_REREAD_FILES} times in all"
            raise InputError(path, None, message)

    def items(self, path: str, pieces: Iterator[bytes]) -> Iterator[str]:
        """The paths in one list. Go through those that are lists before taking the next."""
        content, folder = b"".join(pieces), os.path.dirname(path)
        if (real_path := os.path.realpath(path)) in self._enclosing:
            raise InputError(path, None, "the list includes itself")
        if len(self._enclosing) == MAX_NESTING:
            raise InputError(path, None, f"lists are nested more than {MAX_NESTING} deep")
        self._enclosing.append(real_path)
        for number, item in enumerate(content.split(b"\0"), 1):
            name = decoded(item)
            places = (os.path.join(folder, one) for one in spellings_of(item, name) if one)
            if listed := next(filter(os.path.exists, places), None):
                self.add(listed, path)
                yield listed
            elif name.strip():  # an editor may add a line end after the last NUL
                lines = len(name.splitlines()) > 1
                hint = "names are separated by NUL bytes, not by line ends" if lines else None
                shown = quoted(name) if hint else repr(os.path.join(folder, name))
                message = f"item {number} is {shown}, which does not exist"
                raise InputError(path, None, message, hint)
        self._enclosing.pop()


def is_list(path: str) -> bool:
    return uncompressed_name(path).endswith(".nsv")


def opened(path: str, role: str) -> tuple[bytes, Iterator[bytes]]:
    """The first piece and all pieces of a file that may be a list, in a narrow encoding."""
    pieces = unpacked(path, role)
    head = next(pieces, b"")
    pieces = chain([head], pieces)
    # Names of one letter look like UTF-16. A list that is in it has its NULs next to other zeros.
    if not is_list(path) or b"\0\0\0" in head or head.startswith((b"\xff\xfe", b"\xfe\xff")):
        pieces = narrowed(pieces)
    head = next(pieces, b"").removeprefix(codecs.BOM_UTF8)
    return head, chain([head], pieces)


def listed_paths(path: str, walk: Walk | None = None) -> list[str]:
    """Those in a list and in the lists that it names. Any other path stands for itself."""
    if not is_list(path):
        return [path]
    walk = walk or Walk()
    items = walk.items(path, opened(path, "list")[1])
    return [one for item in items for one in listed_paths(item, walk)]
