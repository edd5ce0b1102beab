"""A checkpoint and the one before it, on a disk that may fill and in a run that may be killed.

A new checkpoint is written under a hidden name and gets a second one when it is whole. Only then
does the old one step aside. So a missing checkpoint was deleted by the user, to start afresh.
A disk that fails to answer says nothing about a file: it is neither missing nor damaged for that.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import TypeVar

from ...solver.records import NamedTuple
from ..errors import InputError, InputWarning, Path, reading_checkpoint, reason
from ..flushing import flush_file, flush_folder
from ..presence import exists, is_file, is_folder, real_path
from .records import MAGIC, Damaged, NewerVersion, Reader

_Content = TypeVar("_Content")


class _Names(NamedTuple):
    folder: str
    current: str
    previous: str
    partial: str
    whole: str


class CheckpointFiles:
    """`is_sound` says whether what was read is the file at `path`."""

    def __init__(self, path: Path, warn: Callable[[InputWarning], None]) -> None:
        self.path, self._warn = os.fspath(path), warn
        self._absolute = self.path if os.path.isabs(path) else os.path.join(os.getcwd(), path)
        self._damaged: set[str] = set()
        self._found_one = self.is_sound = False

    @cached_property
    def _names(self) -> _Names:
        """Late, as this asks the disk: it may fail, and only rank 0 should."""
        current = real_path(self._absolute)
        folder, name = os.path.split(current)
        hidden = os.path.join(folder, f".{name}.clusdp")
        return _Names(
            folder, current, f"{current}.previous", f"{hidden}-partial", f"{hidden}-whole"
        )

    def read(self, take: Callable[[Reader], _Content]) -> _Content | None:
        """What `take` makes of the newest checkpoint that is not damaged, if there is any."""
        with reading_checkpoint(self.path):
            return self._read(take)

    def _read(self, take: Callable[[Reader], _Content]) -> _Content | None:
        faults = []
        for name in self._candidates():
            shown = self.path if name == self._names.current else name
            try:
                with reading_checkpoint(shown), open(name, "rb") as file:
                    content = take(Reader(file))
            except NewerVersion as error:
                raise InputError(shown, None, str(error), "a newer clusdp wrote it") from None
            except Damaged as error:
                self._damaged.add(name)
                faults.append((shown, f"the checkpoint is damaged: {reason(error)}"))
                continue
            self._found_one, self.is_sound = True, name == self._names.current and not faults
            for path, message in faults:
                self._warn(InputWarning(path, None, message, f"using {shown} in its place"))
            return content
        if faults:
            self._require_ours(self._names.current)
            path, message = faults[0]
            raise InputError(path, None, message, "no older one is whole; delete it to start anew")
        return None

    def probe(self) -> None:
        """Refuse now what `write` would refuse after hours."""
        try:
            if not self._found_one:
                self._clear_foreign()
            self._remove_partial()
            open(self._names.partial, "xb").close()
            self._remove_partial()
        except OSError as error:
            raise self._cannot_write(error) from None

    def write(self, pieces: Iterable[bytes]) -> None:
        """Raises InputError, and then the older checkpoints are whole."""
        try:
            if not is_folder(self._names.folder):
                os.makedirs(self._names.folder, exist_ok=True)
            self._clear_foreign()
            if exists(self._names.whole) and self._names.whole not in self._damaged:
                self._move_up()
            self._remove_partial()
            with open(self._names.partial, "xb") as file:
                file.writelines(pieces)
                file.flush()
                flush_file(file.fileno())
            os.replace(self._names.partial, self._names.whole)
            self._move_up()
        except OSError as error:
            raise self._cannot_write(error) from None
        finally:
            with suppress(OSError):
                self._remove_partial()

    def _candidates(self) -> list[str]:
        _, current, previous, _, whole = self._names
        if exists(current) and not is_file(current):
            self._require_ours(current)
        names = [one for one in (whole, current, previous) if is_file(one)]
        only_empty = names == [current] and not os.path.getsize(current)  # by mktemp
        return [] if only_empty or names == [previous] else names

    def _move_up(self) -> None:
        folder, current, previous, _, whole = self._names
        if current not in self._damaged and exists(current) and os.path.getsize(current):
            os.replace(current, previous)
        os.replace(whole, current)
        self._damaged.clear()
        flush_folder(folder)

    def _clear_foreign(self) -> None:
        """Beside a whole checkpoint, a file without our mark is likely one that lost it."""
        for name in (self._names.current, self._names.previous):
            if self._found_one and is_file(name) and not _is_ours(name):
                places = (f"{name}.damaged-{number}" for number in count(1))
                place = next(one for one in places if not exists(one, follow_links=False))
                os.rename(name, place)
                self._warn(InputWarning(name, None, f"is no checkpoint, and is kept as {place}"))
            self._require_ours(name)

    def _require_ours(self, name: str) -> None:
        if exists(name) and not _is_ours(name):
            shown = self.path if name == self._names.current else name
            raise InputError(shown, None, "exists and is no checkpoint, expected another name")

    def _remove_partial(self) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self._names.partial)

    def _cannot_write(self, error: OSError) -> InputError:
        return InputError(self.path, None, "cannot write the checkpoint", reason(error))


def _is_ours(name: str) -> bool:
    """Also true of one that was cut short within the mark."""
    if not is_file(name):
        return False
    with open(name, "rb") as file:
        return MAGIC.startswith(file.read(len(MAGIC)))
