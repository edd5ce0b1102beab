"""What readers and writers say about users' files."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

Path: TypeAlias = str | os.PathLike[str]


class _FileMessage(Exception):
    def __init__(self, path: Path, line: int | None, message: str, hint: str | None = None) -> None:
        super().__init__(path, line, message, hint)
        self.path = os.fspath(path)
        self.line = line
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}:{self.line}"
        return f"{place}: {self.message}" + (f" ({self.hint})" if self.hint else "")


class InputError(_FileMessage, ValueError):
    """A file cannot be used. Prints as `FILE:LINE: what was found, what was expected (hint)`."""


class InputWarning(_FileMessage, UserWarning):
    """A file was read, but perhaps not as its author meant."""


@contextmanager
def reading_checkpoint(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(path, None, "cannot read the checkpoint", reason(error)) from None


def reason(error: BaseException) -> str:
    """The system's words for a failure, without its number and file name."""
    return getattr(error, "strerror", None) or str(error)
