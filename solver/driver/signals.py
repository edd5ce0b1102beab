"""Signals that ask a run to stop at its next iterate."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Self

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class DeferredSignals:
    """Within a `with` statement, these signals only set `received` and call `react`.

    A second Ctrl-C has its usual effect. What is ignored, as in a background job, stays so.
    """

    def __init__(self, numbers: Iterable[int], react: Callable[[], None]) -> None:
        self.received: int | None = None
        self._numbers, self._react = numbers, react
        self._usual: dict[int, Any] = {}

    def __enter__(self) -> Self:
        with suppress(ValueError):  # only the main thread has signals
            for number in self._numbers:
                if (usual := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                    self._usual[number] = usual
                    signal.signal(number, self._note)
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(ValueError):
            for number, usual in self._usual.items():
                signal.signal(number, usual)

    def _note(self, number: int, frame: object) -> None:
        self.received = self.received or number
        if number == signal.SIGINT:
            signal.signal(number, self._usual[number])
        self._react()
