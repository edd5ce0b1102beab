"""A checkpoint and the one before it, on a disk that may fill and in a run that may be killed.

A new checkpoint is written under a hidden name and gets a second one when it is whole. Only then
does the old one step aside. So a missing checkpoint was deleted by the user, to start afresh.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from typing import TypeVar

from ..errors import InputError, InputWarning, Path, reason
from ..flushing import flush_file, flush_folder
from .records import MAGIC, Damaged, NewerVersion, Reader

_Content = TypeVar("_Content")


class CheckpointFiles:
    def __init__(self, path: Path, warn: Callable[[InputWarning], None]) -> None:
        self.path, self._warn = os.fspath(path), warn
        self._current = os.path.realpath(path)
        folder, name = os.path.split(self._current)
        self._folder, self._previous = folder, f"{self._current}.previous"
        self._partial = os.path.join(folder, f".{name}.clusdp-partial")
        self._whole = os.path.join(folder, f".{name}.clusdp-whole")
        self._damaged: set[str] = set()
        self._found_one = False

    @property
    def is_sound(self) -> bool:
        """Whether what was read is the file at `path`."""
        return self._found_one and not self._damaged and not os.path.exists(self._whole)

    def read(self, take: Callable[[Reader], _Content]) -> _Content | None:
        """What `take` makes of the newest checkpoint that is not damaged, if there is any."""
        faults = []
        for name in self._candidates():
            shown = self.path if name == self._current else name
            try:
                with open(name, "rb") as file:
                    content = take(Reader(file))
            except NewerVersion as error:
                raise InputError(shown, None, str(error), "a newer clusdp wrote it") from None
            except (Damaged, OSError) as error:
                if isinstance(error, PermissionError):
                    message = "cannot read the checkpoint"
                    raise InputError(shown, None, message, reason(error)) from None
                self._damaged.add(name)
                faults.append((shown, f"the checkpoint is damaged: {reason(error)}"))
                continue
            self._found_one = True
            for path, message in faults:
                self._warn(InputWarning(path, None, message, f"using {shown} in its place"))
            return content
        if faults:
            self._require_ours(self._current)
            path, message = faults[0]
            raise InputError(path, None, message, "no older one is whole; delete it to start anew")
        return None

    def probe(self) -> None:
        """Refuse now what `write` would refuse after hours."""
        try:
            if not self._found_one:
                self._clear_foreign()
            self._remove_partial()
            open(self._partial, "xb").close()
            self._remove_partial()
        except OSError as error:
            raise self._cannot_write(error) from None

    def write(self, pieces: Iterable[bytes]) -> None:
        """Raises InputError, and then the older checkpoints are whole."""
        try:
            os.makedirs(self._folder, exist_ok=True)
            self._clear_foreign()
            if os.path.exists(self._whole) and self._whole not in self._damaged:
                self._move_up()
            self._remove_partial()
            with open(self._partial, "xb") as file:
                file.writelines(pieces)
                file.flush()
                flush_file(file.fileno())
            os.replace(self._partial, self._whole)
            self._move_up()
        except OSError as error:
            raise self._cannot_write(error) from None
        finally:
            with suppress(OSError):
                self._remove_partial()

    def _candidates(self) -> list[str]:
        if os.path.exists(self._current) and not os.path.isfile(self._current):
            self._require_ours(self._current)
        names = [one for one in (self._whole, self._current, self._previous) if os.path.isfile(one)]
        only_empty = names == [self._current] and not os.path.getsize(self._current)  # by mktemp
        return [] if only_empty or names == [self._previous] else names

    def _move_up(self) -> None:
        is_worth_keeping = self._current not in self._damaged and os.path.exists(self._current)
        if is_worth_keeping and os.path.getsize(self._current):
            os.replace(self._current, self._previous)
        os.replace(self._whole, self._current)
        self._damaged.clear()
        flush_folder(self._folder)

    def _clear_foreign(self) -> None:
        """Beside a whole checkpoint, a file without our mark is likely one that lost it."""
        for name in (self._current, self._previous):
            if self._found_one and os.path.isfile(name) and not _is_ours(name):
                places = (f"{name}.damaged-{number}" for number in count(1))
                place = next(one for one in places if not os.path.lexists(one))
                os.rename(name, place)
                self._warn(InputWarning(name, None, f"is no checkpoint, and is kept as {place}"))
            self._require_ours(name)

    def _require_ours(self, name: str) -> None:
        if os.path.exists(name) and not _is_ours(name):
            shown = self.path if name == self._current else name
            raise InputError(shown, None, "exists and is no checkpoint, expected another name")

    def _remove_partial(self) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self._partial)

    def _cannot_write(self, error: OSError) -> InputError:
        return InputError(self.path, None, "cannot write the checkpoint", reason(error))


def _is_ours(name: str) -> bool:
    """Also true of one that was cut short within the mark."""
    with suppress(OSError):
        if os.path.isfile(name):
            with open(name, "rb") as file:
                return MAGIC.startswith(file.read(len(MAGIC)))
    return False
