"""An .nsv list of SDPs."""

from __future__ import annotations

import os
from collections.abc import Iterator

from ...solver.arithmetic.numerals import quoted
from ..errors import InputError
from ..file_names import spellings_of
from ..limits import MAX_NESTING, MAX_REREAD_FILES
from ..text_input import decoded, uncompressed_name, unpacked


def listed_sdps(path: str) -> list[str]:
    """The paths in a list and in the lists that it names. Any other path stands for itself."""
    paths, seen = [], set()
    for count, one in enumerate(_walk(path, ()), 1):
        seen.add(os.path.realpath(one))
        if count - len(seen) > MAX_REREAD_FILES:
            message = f"the lists repeat a file more than {MAX_REREAD_FILES} times in all"
            raise InputError(path, None, message)
        if not _is_list(one):
            paths.append(one)
    return paths


def _is_list(path: str) -> bool:
    return uncompressed_name(path).endswith(".nsv")


def _walk(path: str, enclosing: tuple[str, ...]) -> Iterator[str]:
    yield path
    if not _is_list(path):
        return
    if (place := os.path.realpath(path)) in enclosing:
        raise InputError(path, None, "the list includes itself")
    if len(enclosing) == MAX_NESTING:
        raise InputError(path, None, f"lists are nested more than {MAX_NESTING} deep")
    for number, item in enumerate(b"".join(unpacked(path, "list")).split(b"\0"), 1):
        name = decoded(item).removeprefix("\ufeff")
        if not name.strip():
            continue
        places = (os.path.join(os.path.dirname(path), one) for one in spellings_of(item, name))
        if not (listed := next(filter(os.path.exists, places), None)):
            has_lines = len(name.splitlines()) > 1
            hint = "names are separated by NUL bytes, not by line ends" if has_lines else None
            message = f"item {number} is {quoted(name)}, which does not exist"
            raise InputError(path, None, message, hint or "names are relative to the list")
        yield from _walk(listed, (*enclosing, place))
