"""Signals that ask a run to stop at its next iterate."""

from __future__ import annotations

import os
import signal
from _thread import start_new_thread
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from typing import Self

from .observer import Observer

# Schedulers send any of the others ahead of a kill, and a closed terminal sends SIGHUP.
TERMINATIONS = (signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)
STOP_SIGNALS = (signal.SIGINT, *TERMINATIONS)
_SECONDS_TO_UNWIND = 0.5


class StopSignals(Observer):
    """Within a `with` statement, these signals only set `received` and call `react`.

    A second Ctrl-C has its usual effect, and if `forceful` ends the process even within a long
    kernel. What is ignored, as in a background job, stays so.
    """

    def __init__(
        self,
        numbers: Iterable[int],
        react: Callable[[], None] | None = None,
        forceful: bool = False,
    ) -> None:
        self.received, self.react, self._forceful = 0, react, forceful
        self._usual = {number: signal.getsignal(number) for number in numbers}
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        with suppress(ValueError):  # only the main thread has signals
            for number, usual in self._usual.items():
                # A program's own handler for the rarer ones may mean anything but a stop.
                is_taken = number in TERMINATIONS[1:] and usual != signal.SIG_DFL
                if usual not in (signal.SIG_IGN, None) and not is_taken:
                    self._undo.callback(signal.signal, number, usual)
                    signal.signal(number, self._note)
            if self._forceful:
                self._count_interrupts()
        return self

    def __exit__(self, *exception: object) -> None:
        self._undo.close()

    @property
    def wants_stop(self) -> bool:
        return bool(self.received)

    def observe(self, state: object) -> bool:
        return self.wants_stop

    def _note(self, number: int, frame: object) -> None:
        self.received = self.received or number
        if number == signal.SIGINT:
            signal.signal(number, self._usual[number])
        if self.react:
            self.react()

    def _count_interrupts(self) -> None:
        """Python runs no handler during a kernel, so a thread counts the signals as they arrive."""
        reading, writing = os.pipe()
        self._undo.callback(os.close, writing)
        os.set_blocking(writing, False)
        try:
            start_new_thread(_end_at_second_interrupt, (reading,))
        except RuntimeError:  # no thread is to be had: then the kernel ends first
            os.close(reading)
            return
        usual = signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        self._undo.callback(signal.set_wakeup_fd, usual)


def _end_at_second_interrupt(pipe: int) -> None:
    presses = 0
    while numbers := os.read(pipe, 64):
        presses += numbers.count(signal.SIGINT)
        if presses > 1:
            from select import select

            if not select([pipe], [], [], _SECONDS_TO_UNWIND)[0]:
                os._exit(128 + signal.SIGINT)
    os.close(pipe)
