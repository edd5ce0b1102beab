"""Finding the problems to compare on, and telling them apart by their content."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...converters.formats import Loaded
from ...sdpa_io import InputError, Numerals, SdpaData
from ...solver.arithmetic.numerals import numeral_value

_SUFFIXES = {"sdpa": "dat-s|dat", "sdpb": "json|xml|m|nsv|zip"}
_NOT_CONTENT = ("path", "line", "index", "files", "warnings", "pmp_info")


class ProblemFile(NamedTuple):
    name: str
    path: Path


def is_named_like_a_problem(name: str, family: str) -> bool:
    return _suffix(family).search(name) is not None


def find_problems(paths: Iterable[str | Path], family: str) -> list[ProblemFile]:
    """The files, and those of the family in the folders. Names are short if that is unambiguous."""
    found: dict[str, Path] = {}
    for path in map(Path, paths):
        inside = list(_problems_in(path, family)) if path.is_dir() else [path]
        if not inside:
            endings = ", ".join(f".{suffix}" for suffix in _SUFFIXES[family].split("|"))
            raise InputError(path, None, f"holds no problems, expected names ending in {endings}")
        if path.exists() and not (path.is_dir() or path.is_file()):
            raise InputError(path, None, "is no regular file, and must be read more than once")
        for one in inside:
            found.setdefault(os.path.realpath(one), one)
    names = [_suffix(family).sub("", path.absolute().name) for path in found.values()]
    return [
        ProblemFile(name if name and names.count(name) == 1 else str(path), path)
        for name, path in zip(names, found.values(), strict=True)
    ]


def _suffix(family: str) -> re.Pattern[str]:
    return re.compile(rf"\.({_SUFFIXES[family]})(\.gz|\.xz)?$", re.IGNORECASE)


def _problems_in(folder: Path, family: str) -> Iterator[Path]:
    if family == "sdpb" and (folder / "control.json").exists():
        yield folder
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_file() and is_named_like_a_problem(path.name, family):
            yield path
        elif path.is_dir() and not path.is_symlink() and not _is_left_by_sdpb(path):
            yield from _problems_in(path, family)


def _is_left_by_sdpb(folder: Path) -> bool:
    return folder.suffix == ".ck" or (folder / "iterations.json").exists()


def comments_of(loaded: Loaded) -> tuple[str, ...]:
    return loaded.record.comments if isinstance(loaded.record, SdpaData) else ()


def fingerprint(loaded: Loaded) -> str:
    """The same for any name, compression, comments, spelling of numbers and order of entries."""
    record = loaded.record
    digest = hashlib.sha256()
    for word in _sdpa_words(record) if isinstance(record, SdpaData) else _words(record):
        digest.update(f"{word} ".encode())
    return digest.hexdigest()


def _sdpa_words(data: SdpaData) -> Iterator[str]:
    yield from _words((data.block_sizes, data.objective))
    entries, exact = data.entries, cache(_exact)
    places = (
        (entries.matrices[at], entries.blocks[at], *sorted((entries.rows[at], entries.columns[at])))
        for at in range(len(entries))
    )
    for place, value in sorted(zip(places, map(exact, entries.values.texts()), strict=True)):
        if value != exact("0"):
            yield f"{place} {value}"


def _words(part: object) -> Iterator[str]:
    if isinstance(part, Numerals):
        yield from ("[", *map(_exact, part.texts()), "]")
    elif is_dataclass(part) or hasattr(part, "_fields"):
        names = [one.name for one in fields(part)] if is_dataclass(part) else part._fields
        yield from _words([getattr(part, name) for name in names if name not in _NOT_CONTENT])
    elif isinstance(part, tuple | list):
        yield from ("(", *(word for one in part for word in _words(one)), ")")
    else:
        yield str(part)


def _exact(numeral: str) -> str:
    value = numeral_value(numeral)
    return f"{value.numerator:x}/{value.denominator:x}"
