"""Names of files, as other systems and locales leave them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator

from .errors import InputError, Path


def in_folder(folder: Path, name: str, exists: Callable[[str], bool] = os.path.exists) -> str:
    """The path of a file with a fixed name, which a copy may have put in capitals."""
    stem, suffix = os.path.splitext(name)
    paths = [os.path.join(folder, one) for one in (name, stem + suffix.upper(), name.upper())]
    return next(filter(exists, paths), paths[0])


def system_text(text: str) -> str:
    """Text from a file, fit to be a path: in UTF-8 if the locale lacks one of its letters."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text


def spellings_of(name: bytes, text: str) -> Iterator[str]:
    """What a name in a list may be on this disk, the likeliest first. `text` is it decoded."""
    yield os.fsdecode(name)
    import unicodedata

    # Editors add a line end, Windows has its own slash, and macOS writes accents apart.
    text = text.rstrip("\r\n").replace("\\", "/")
    for composed in (unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)):
        yield system_text(composed)


def require_own_name(checkpoint: Path, others: Iterable[Path | None]) -> None:
    """No other file of the run may take the place of the checkpoint, or of the one before."""
    place = os.path.realpath(checkpoint)
    for other in others:
        if other and os.path.realpath(other) in (place, f"{place}.previous"):
            raise InputError(other, None, "is also the checkpoint, expected another name")
