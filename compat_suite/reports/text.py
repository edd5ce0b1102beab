"""Users' text, such as a file's name or a solver's last words, made fit to show."""

from __future__ import annotations

from unicodedata import category, east_asian_width

_UNDECODED = range(0xDC80, 0xDD00)  # where Python keeps the bytes of a name that is not UTF-8


def printable(text: str) -> str:
    r"""One line, in which controls and undecodable bytes are spelled out, as `\x1b` and `\xff`.

    That covers all that XML forbids, and the marks that reverse the direction of writing.
    """
    return "".join(letter if letter.isprintable() else _spelled(letter) for letter in text)


def _spelled(letter: str) -> str:
    if ord(letter) in _UNDECODED:
        return f"\\x{ord(letter) & 0xFF:02x}"
    return letter.encode("unicode_escape").decode()


def width(text: str) -> int:
    """The columns that printable text takes on a terminal."""
    return sum(
        0 if category(letter) in ("Mn", "Me") else 1 + (east_asian_width(letter) in "WF")
        for letter in text
    )


def shortened(text: str, columns: int) -> str:
    """Printable text, with its middle cut out if it is too wide."""
    if width(text) <= columns:
        return text
    for kept in range(columns - 3, 0, -1):
        short = f"{text[: kept // 2]}...{text[kept // 2 - kept :]}"
        if width(short) <= columns:
            return short
    return "." * columns
