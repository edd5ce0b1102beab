"""Whether a file is there. `os.path` answers no when the disk fails; these raise OSError.

They are for decisions to start afresh, or to replace or rename something.
"""

from __future__ import annotations

import errno
import os
import stat

from .errors import Path

_ABSENT = (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG, errno.ELOOP)


def exists(path: Path, *, follow_links: bool = True) -> bool:
    return _mode(path, follow_links) is not None


def is_file(path: Path) -> bool:
    return stat.S_ISREG(_mode(path) or 0)


def is_folder(path: Path) -> bool:
    return stat.S_ISDIR(_mode(path) or 0)


def real_path(path: Path) -> str:
    """It need not exist."""
    try:
        return os.path.realpath(path, strict=True)
    except OSError as error:
        if error.errno not in _ABSENT:
            raise
        return os.path.realpath(path)


def _mode(path: Path, follow_links: bool = True) -> int | None:
    try:
        return os.stat(path, follow_symlinks=follow_links).st_mode
    except OSError as error:
        if error.errno not in _ABSENT:
            raise
        return None
