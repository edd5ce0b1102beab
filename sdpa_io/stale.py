"""Earlier outputs, which a script that ignores exit codes would take for those of a failed run.

A command sets them aside before it does anything else, so that not even SIGKILL leaves them. They
are not deleted, since the command line may be a slip: NAME waits as `.NAME.clusdp-stale` until a
new NAME has been written.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

from .errors import InputError, Path, reason
from .flushing import flush_folder
from .text_input import read_pieces, uncompressed_name

_STANDARD_STREAMS = (0, 1, 2)
_INPUT_SUFFIXES = (
    ".dat",
    ".dat-s",
    ".ini",
    ".ini-s",
    ".sdpa",
    ".json",
    ".xml",
    ".m",
    ".nsv",
    ".zip",
)
_HEAD_BYTES = 1000


@contextmanager
def setting_aside(earlier_outputs: Callable[[], object]) -> Iterator[Callable[[], object]]:
    """Gives the function back, for the one process that writes to call when its work begins.

    If something fails before that, it is called then.
    """
    once = cache(earlier_outputs)
    try:
        yield once
    except BaseException:
        with suppress(InputError):  # the first failure is the one to report
            once()
        raise


def set_aside(path: Path, inputs: Iterable[Path] = (), mark: bytes = b"") -> bool:
    """Whether there was a file to move. Raises InputError.

    `inputs` stay, and so do devices, pipes and write-protected files. So does a file that is named
    like an input, as when two arguments are swapped, unless it starts with the pattern `mark`.
    """
    if not _is_plain_file(path) or _identity(path) in {*map(_identity, inputs)}:
        return False
    is_suspect = uncompressed_name(os.fspath(path)).endswith(_INPUT_SUFFIXES)
    if mark and is_suspect and not starts_with(path, mark):
        return False
    flush_folder(_move(path))
    return True


def set_aside_in(folder: Path, names: re.Pattern[str], inputs: Iterable[Path] = ()) -> None:
    """As `set_aside`, for the files of a folder that have such names."""
    try:
        paths = [os.path.join(folder, one) for one in os.listdir(folder) if names.fullmatch(one)]
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        raise _cannot_move(folder, error) from None
    spared = {*map(_identity, inputs)}
    moved = [_move(one) for one in paths if _is_plain_file(one) and _identity(one) not in spared]
    for one in {*moved}:
        flush_folder(one)


def starts_with(path: Path, mark: bytes) -> bool:
    """Whether it is a regular file whose content, unpacked, starts with this pattern."""
    with suppress(InputError):
        if os.path.isfile(path):
            return bool(re.match(mark, next(read_pieces(path, "result"), b"")[:_HEAD_BYTES]))
    return False


def stale_name(path: Path) -> str:
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name}.clusdp-stale")


def drop_stale(path: Path) -> None:
    """`path` has been written anew."""
    with suppress(OSError):
        os.unlink(stale_name(path))


def _is_plain_file(path: Path) -> bool:
    """An empty one passes for nothing, and must not take the place of one that was set aside."""
    if not (os.path.isfile(path) and os.access(path, os.W_OK) and os.path.getsize(path)):
        return False
    return _identity(path) not in map(_identity, _STANDARD_STREAMS)


def _identity(file: Path | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _move(path: Path) -> str:
    """At the far end of any link, whose folder it returns. What cannot be renamed is emptied."""
    target = os.path.realpath(path)
    try:
        with suppress(FileNotFoundError):  # another process was quicker
            if os.path.abspath(path).startswith("/dev/fd/") or not _renamed(target):
                os.truncate(path, 0)
    except OSError as error:
        raise _cannot_move(path, error) from None
    return os.path.dirname(target)


def _renamed(target: str) -> bool:
    try:
        os.replace(target, stale_name(target))
    except OSError:
        return False
    return True


def _cannot_move(path: Path, error: OSError) -> InputError:
    return InputError(path, None, "cannot set the earlier output aside", reason(error))
