"""What an SDPA file has no place for, in leading comments that other readers skip.

    *clusdp/1 constant -0.5;

A value ends at its semicolon, and may take several lines with the same key. SDPA copies comments
to its result file, so no key is a word that clients look for there.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ..solver.arithmetic.numerals import Numerals, checked_numeral, quoted
from ..solver.records import NamedTuple
from .errors import InputError, Path
from .spellings import integer_of

VERSION = 1

_MARK = "*clusdp/"
_CHARACTERS_A_LINE = 200  # SDPA-GMP crashes on a line of more than 254


class Header(NamedTuple):
    """`constant` belongs to both objectives. `figures` are the digits that products were given."""

    constant: str = "0"
    normalization: Numerals | None = None
    figures: int | None = None
    source: str | None = None

    def comments(self) -> Iterator[str]:
        values = {
            "source": self.source,
            "figures": self.figures,
            "constant": self.constant,
            "normalization": self.normalization and ",".join(self.normalization.texts()),
        }
        for key, value in values.items():
            text = f"{value};" if value else ""
            for start in range(0, len(text), _CHARACTERS_A_LINE):
                yield f"{_MARK}{VERSION} {key} {text[start : start + _CHARACTERS_A_LINE]}"


def read_header(comments: Iterable[str], path: Path) -> Header:
    """Keys that it does not know are skipped. `path` is for messages."""
    try:
        values = _values([comment for comment in comments if comment.startswith(_MARK)])
        normalization, figures = values.get("normalization"), values.get("figures")
        header = Header(
            checked_numeral(values.get("constant", "0")),
            None if normalization is None else Numerals.of(normalization.split(",")),
            None if figures is None else integer_of(figures, "figures"),
            values.get("source"),
        )
        if header.figures is not None and header.figures < 1:
            raise ValueError(f"figures must be at least 1, found {header.figures}")
    except ValueError as error:
        raise InputError(path, None, f"in the {_MARK} comments: {error}") from None
    return header


def _values(lines: Iterable[str]) -> dict[str, str]:
    pieces: dict[str, list[str]] = {}
    for line in lines:
        version, *words = line.removeprefix(_MARK).split() or [""]
        if version != str(VERSION):
            raise ValueError(f"found version {quoted(version)}, expected {VERSION}")
        if len(words) < 2:
            raise ValueError(f"found {quoted(line)}, expected a key and a value")
        pieces.setdefault(words[0], []).append(" ".join(words[1:]))
    values = {key: "".join(parts) for key, parts in pieces.items()}
    for key, value in values.items():
        if not re.fullmatch("[^;]*;", value):
            raise ValueError(f"{quoted(key)} must be one value that ends in a semicolon")
    return {key: value[:-1] for key, value in values.items()}
