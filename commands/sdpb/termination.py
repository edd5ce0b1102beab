"""SIGTERM asks a run to save its work and end."""

from __future__ import annotations

import signal
from collections.abc import Callable
from contextlib import suppress
from typing import Self


class Termination:
    """Within a `with` statement, the signal only sets `requested` and calls `react`."""

    def __init__(self) -> None:
        self.requested = False
        self.react: Callable[[], None] = lambda: None
        self._before = signal.getsignal(signal.SIGTERM)

    def __enter__(self) -> Self:
        with suppress(ValueError):  # only the main thread has signals
            signal.signal(signal.SIGTERM, self._request)
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(ValueError, TypeError):
            signal.signal(signal.SIGTERM, self._before)

    def _request(self, *details: object) -> None:
        self.requested = True
        self.react()
