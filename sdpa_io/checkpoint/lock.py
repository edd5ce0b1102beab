"""One run at a time for each checkpoint.

The lock is the kernel's, so it ends with its process. It is on an empty file beside the
checkpoint, which is itself replaced at every save. A killed run leaves that file, which stops
nobody, and the next run removes it.
"""

from __future__ import annotations

import errno
import fcntl
import os
from contextlib import ExitStack, suppress
from typing import Self

from ..errors import InputError, Path, reason
from ..presence import exists, real_path

_DISK_FAILURES = (errno.EIO, errno.ESTALE)
_descriptors: set[int] = set()


class CheckpointLock:
    """Use it in a `with` statement. `path` is the checkpoint as the user named it.

    Where no lock is to be had, because of the file system or the folder, the run goes on without.
    """

    def __init__(self, path: Path) -> None:
        self.path = os.fspath(path)
        self._is_held, self._undo = False, ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()

    def acquire(self, file: str, *, make_folder: bool = False) -> None:
        """Of the checkpoint in `file`, unless it is held already. Raises InputError."""
        try:
            while not self._is_held:
                folder, name = os.path.split(real_path(file))
                if make_folder:
                    self._make(folder)
                self._try(os.path.join(folder, f".{name}.clusdp-lock"))
        except BlockingIOError:
            hint = "wait for it to end, or give this run another checkpoint"
            raise InputError(file, None, "another run is using this checkpoint", hint) from None
        except OSError as error:
            if error.errno in _DISK_FAILURES:
                raise InputError(file, None, "cannot lock the checkpoint", reason(error)) from None

    def release(self) -> None:
        self._is_held = False
        self._undo.close()

    def _make(self, folder: str) -> None:
        if not exists(folder):
            self._make(os.path.dirname(folder))
            with suppress(FileExistsError):
                os.mkdir(folder)
                self._undo.callback(_remove_if_empty, folder)

    def _try(self, name: str) -> None:
        descriptor = _opened(name)
        _descriptors.add(descriptor)
        with ExitStack() as attempt:
            attempt.callback(_close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno not in (errno.EWOULDBLOCK, *_DISK_FAILURES):  # no locks here
                    _remove(name, descriptor)
                raise
            attempt.callback(_remove, name, descriptor)
            # The run before us may have removed the file since we opened it.
            self._is_held = _has_name(descriptor, name)
            if self._is_held:
                self._undo.enter_context(attempt.pop_all())


def _opened(name: str) -> int:
    try:
        return os.open(name, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)  # NFS wants a writer
    except PermissionError:  # another user's
        return os.open(name, os.O_RDONLY | os.O_NOFOLLOW)


def _has_name(descriptor: int, name: str) -> bool:
    with suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(descriptor), os.stat(name))
    return False


def _remove(name: str, descriptor: int) -> None:
    with suppress(OSError):
        if descriptor in _descriptors and _has_name(descriptor, name):
            os.unlink(name)


def _remove_if_empty(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)


def _close(descriptor: int) -> None:
    if descriptor in _descriptors:
        _descriptors.remove(descriptor)
        with suppress(OSError):
            os.close(descriptor)


def _leave_to_parent() -> None:
    """A forked worker would otherwise keep the lock of a killed run alive."""
    for descriptor in list(_descriptors):
        _close(descriptor)


os.register_at_fork(after_in_child=_leave_to_parent)
