"""Any file of a polynomial matrix program, and lists of such files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...solver.arithmetic.numerals import Numerals
from ..errors import InputError, InputWarning, Path
from ..name_lists import Walk, opened
from ..text_input import decoded, packing_hint, uncompressed_name
from .json_reader import read_json
from .mathematica import read_mathematica
from .parts import ROLE, PmpPart
from .records import Pmp, PmpBlock
from .xml_reader import read_xml

_EXTENSIONS = (".json", ".xml", ".m", ".nsv")
_File = tuple[str, str, Iterator[bytes]]  # its path, the extension of its format, and its content


class _RegularWalk(Walk):
    def add(self, listed: str, path: str) -> None:
        if not os.path.isfile(listed):
            raise InputError(listed, None, "is no regular file")
        super().add(listed, path)


def read_pmp(path: Path) -> Pmp:
    """Read JSON, XML, Mathematica's format or an .nsv list. Raises InputError.

    The extension tells the format, and else the content. Files may be compressed with gzip or xz.
    """
    return read_joined([os.fspath(path)])


def read_joined(paths: Sequence[str]) -> Pmp:
    """As a list of these files is read."""
    path, walk = paths[0], Walk()
    parts = [_part(*file) for one in paths for file in _files(one, walk)]
    objective, normalization = _agreed(parts, "objective"), _agreed(parts, "normalization")
    blocks = tuple(block for part in parts for block in part.blocks)
    if objective is None:
        raise InputError(path, None, "found no objective, expected one with at least one number")
    if not blocks:
        raise InputError(path, None, "found no polynomial matrix, expected at least one")
    if normalization is not None:
        source = next(part.path for part in parts if part.normalization)
        if len(normalization) != len(objective):
            message = f"the normalization has {len(normalization)} numbers"
            raise InputError(source, None, f"{message}, but the objective has {len(objective)}")
        if not normalization.nonzero():
            raise InputError(source, None, "the normalization is zero, so that n.z = 1 cannot hold")
    warnings = [warning for part in parts for warning in part.warnings]
    for block in blocks:
        _check_widths(block, len(objective))
        warnings += _surplus_bases(block)
    files = tuple(part.path for part in parts)
    return Pmp(objective, normalization, blocks, tuple(warnings), files)


def listed_files(path: str) -> list[str]:
    """Those that a list names, up to its first fault or pipe, which is left unread."""
    found = []
    with suppress(InputError):
        (walk := _RegularWalk()).add(path, path)
        for name, _, _ in _files(path, walk):
            found.append(name)
    return found


def _part(path: str, extension: str, pieces: Iterator[bytes]) -> PmpPart:
    if extension == ".nsv":
        return PmpPart(path)
    if extension == ".json":
        return read_json(path, pieces)
    read = read_xml if extension == ".xml" else read_mathematica
    # A cut may garble a letter outside ASCII, but those are found only in comments.
    return read(path, map(decoded, pieces))


def _files(path: str, walk: Walk) -> Iterator[_File]:
    extension = os.path.splitext(uncompressed_name(path))[1]
    head, pieces = opened(path, ROLE)
    if extension not in _EXTENSIONS:
        extension = _extension_for(path, head)
    yield path, extension, pieces
    if extension == ".nsv":
        for listed in walk.items(path, pieces):
            yield from _files(listed, walk)


def _extension_for(path: str, head: bytes) -> str:
    start = head.lstrip()[:1]
    if b"\0" in head:
        if not re.search(rb"[\x01-\x08\x0e-\x1f]", head):
            return ".nsv"
    elif start in (b"{", b"<"):
        return ".json" if start == b"{" else ".xml"
    elif re.search(rb"\bSDP\s*\[", head):
        return ".m"
    message = "found no polynomial matrix program, expected JSON, XML, SDP[...] or an .nsv list"
    raise InputError(path, None, message, packing_hint(head))


def _agreed(parts: list[PmpPart], name: str) -> Numerals | None:
    """The objective or the normalization, which every file that has it must give alike."""
    givers = [part for part in parts if getattr(part, name) is not None]
    vector: Numerals | None = getattr(givers[0], name) if givers else None
    for part in givers[1:]:
        if getattr(part, name) != vector:
            message = f"Found different {name} vectors in input files:"
            raise InputError(part.path, None, f"{message} this one and {givers[0].path}")
    return vector


def _check_widths(block: PmpBlock, width: int) -> None:
    positions = ((r, s) for s in range(block.dim) for r in range(s + 1))
    for (r, s), entry in zip(positions, block.entries, strict=True):
        if len(entry) != width:
            found = f"entry ({r},{s}) has {len(entry)} polynomials"
            raise block.error(f"{found}, expected {width}: one for each number of the objective")


def _surplus_bases(block: PmpBlock) -> Iterator[InputWarning]:
    # A basis that serves both parities may be one too long for the odd one.
    used = (block.point_count() + 1) // 2
    if block.bases and (longest := max(map(len, block.bases))) > used > 0:
        message = f"block {block.index}: only {used} of {longest} basis polynomials are used"
        yield InputWarning(block.path, block.line, message)
