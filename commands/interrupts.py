"""Deferred signals for a command, which a second Ctrl-C ends even within a long kernel."""

from __future__ import annotations

import os
import signal
from _thread import start_new_thread
from contextlib import suppress
from typing import Self

from ..solver.driver.signals import DeferredSignals

_SECONDS_TO_UNWIND = 0.5


class Interrupts(DeferredSignals):
    """Python runs no handler during a kernel, so a thread counts the signals as they arrive."""

    def __enter__(self) -> Self:
        super().__enter__()
        reading, self._writing = os.pipe()
        os.set_blocking(self._writing, False)
        self._usual_pipe = -1
        with suppress(ValueError):  # only the main thread has signals
            self._usual_pipe = signal.set_wakeup_fd(self._writing, warn_on_full_buffer=False)
        try:
            start_new_thread(_end_at_second_interrupt, (reading,))
        except RuntimeError:  # no thread is to be had: then the kernel ends first
            self._stop_counting()
            os.close(reading)
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop_counting()
        os.close(self._writing)
        super().__exit__(*exception)

    def _stop_counting(self) -> None:
        with suppress(ValueError):
            signal.set_wakeup_fd(self._usual_pipe)


def _end_at_second_interrupt(pipe: int) -> None:
    presses = 0
    while numbers := os.read(pipe, 64):
        presses += numbers.count(signal.SIGINT)
        if presses > 1:
            from select import select

            if not select([pipe], [], [], _SECONDS_TO_UNWIND)[0]:
                os._exit(128 + signal.SIGINT)
    os.close(pipe)
