"""Which family of formats a file belongs to, judged by its first bytes."""

from __future__ import annotations

import codecs
import os
import re
from typing import Literal, TypeAlias

from .errors import Path
from .text_input import read_pieces, uncompressed_name

Family: TypeAlias = Literal["sdpa", "pmp", "sdp"]

_HEAD_BYTES = 1 << 16
_ARCHIVE_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"7z\xbc\xaf", b"BZh")
_TAR_MARK = slice(257, 262)
_PMP_SUFFIXES = (".json", ".xml", ".m", ".nsv")


def family_of(path: Path) -> Family:
    """Opens the file, so it must not be a pipe. The name counts only if the content is unclear."""
    if os.path.isdir(path):
        return "sdp"
    name = uncompressed_name(os.fspath(path))
    if name.endswith(".nsv"):  # the names in it may look like anything
        return "pmp"
    head = next(read_pieces(path, "data file"), b"")[:_HEAD_BYTES]
    if head.startswith(_ARCHIVE_MARKS) or head[_TAR_MARK] == b"ustar":
        return "sdp"
    text = head.removeprefix(codecs.BOM_UTF8).decode("latin-1").lstrip()
    if text.startswith(("<", "(*")) or (text[:1] == "{" and text[1:].lstrip()[:1] in ('"', "}")):
        return "pmp"
    first_item = text.lstrip("\0").partition("\0")[0]
    if "\n" not in first_item and uncompressed_name(first_item).endswith(_PMP_SUFFIXES):
        return "pmp"
    if text[:1].isdigit() or text.startswith(('"', "*", "#", "%")):
        return "sdpa"
    return "pmp" if name.endswith(_PMP_SUFFIXES) or re.search(r"\bSDP\s*\[", text) else "sdpa"
