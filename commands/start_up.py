"""A small solve is mostly the start and the end of Python."""

from __future__ import annotations

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing(owns_process: bool) -> Iterator[None]:
    """Modules live to the end, so no search for garbage visits them: now, later or at the exit."""
    if not (owns_process and gc.isenabled()):
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
