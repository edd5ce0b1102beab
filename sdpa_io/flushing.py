"""Getting files and their names onto the disk.

A file system may store a rename before the content. A crash in between would leave neither the
old file nor the new one. So: flush the files, rename them, and flush their folder.
"""

from __future__ import annotations

import errno
import os
from collections.abc import Sequence
from contextlib import suppress

_CANNOT_FLUSH = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
# Flushes that wait together share one commit of the journal. On ext4, a thousand small files
# took a tenth of the time that they take one by one.
_AT_ONCE = 16


def flush_file(descriptor: int) -> None:
    """Raises OSError, unless the file system has no such thing."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_FLUSH:
            raise


def flush_files(paths: Sequence[str]) -> None:
    if len(paths) > _AT_ONCE:
        from concurrent.futures import ThreadPoolExecutor

        with suppress(RuntimeError), ThreadPoolExecutor(_AT_ONCE) as pool:  # if threads can be had
            list(pool.map(_flush_each, (paths[first::_AT_ONCE] for first in range(_AT_ONCE))))
            return
    _flush_each(paths)


def flush_folder(path: str) -> None:
    """Its names. Not every folder can be opened, nor every file system flush one."""
    with suppress(OSError):
        _flush_each([path])


def flush_folder_and_files(path: str) -> None:
    flush_files([os.path.join(path, name) for name in os.listdir(path)])
    flush_folder(path)


def _flush_each(paths: Sequence[str]) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            flush_file(descriptor)
        finally:
            os.close(descriptor)
