"""Run a program under a time limit, and measure its wall time and peak memory."""

from __future__ import annotations

import os
import resource
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

# Polls come quickly at first, so that a short run has its memory read too.
_FIRST_POLL, _POLL_GROWTH, _POLL_SECONDS = 0.001, 1.25, 0.02
# A run that resumed would be no measurement, and the method must be the one that is reported.
_WITHHELD = ("CLUSDP_CHECKPOINT", "CLUSDP_METHOD")
_RUSAGE_UNIT = 1 if sys.platform == "darwin" else 1024


class Finished(NamedTuple):
    """A negative exit code is a signal. The memory of a small and short run may be unknown."""

    exit_code: int
    timed_out: bool
    seconds: float
    peak_bytes: int | None


def our_command(name: str) -> str:
    """The one that is installed with this Python, whatever the search path has first."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or name


def executable(name: str) -> str:
    found = shutil.which(name)
    if found is None:
        raise ValueError(f"{name}: no such executable")
    return str(Path(found).absolute())


def run_measured(
    command: Sequence[str], folder: Path, environment: Mapping[str, str], log: Path, limit: float
) -> Finished:
    """Run in `folder`, with both output streams going to `log`."""
    inherited = {name: text for name, text in os.environ.items() if name not in _WITHHELD}
    with ExitStack() as cleanup:
        with log.open("wb") as output, _held_signals():
            started = perf_counter()
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=inherited | dict(environment),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,  # so that a wrapper script's children end with it
            )
            cleanup.callback(_end, process)
            watcher = _Watcher(process.pid, started + limit)
            cleanup.callback(watcher.done.set)
            watcher.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
    watcher.join()
    # The kernel starts a child's peak at its parent's, so only a higher figure is the child's own.
    its_own = usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak = usage.ru_maxrss * _RUSAGE_UNIT if its_own else watcher.peak_bytes
    return Finished(process.returncode, watcher.timed_out, seconds, peak)


@contextmanager
def _held_signals() -> Iterator[None]:
    """Python's handlers wait until the end. A signal mask would pass on to the child."""
    arrived: list[int] = []
    handlers = {}
    try:
        with suppress(ValueError):  # only the main thread has signals
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if callable(signal.getsignal(number)):
                    handlers[number] = signal.signal(number, lambda got, _: arrived.append(got))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for got in arrived:
            signal.raise_signal(got)


def _end(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        _kill_group(process.pid)
        process.wait()


class _Watcher(threading.Thread):
    def __init__(self, pid: int, deadline: float) -> None:
        super().__init__(daemon=True)
        self._pid = pid
        self._deadline = deadline
        self.done = threading.Event()
        self.timed_out = False
        self.peak_bytes: int | None = None

    def run(self) -> None:
        pause = _FIRST_POLL
        while not self.done.wait(pause):
            pause = min(pause * _POLL_GROWTH, _POLL_SECONDS)
            self.peak_bytes = _peak_so_far(self._pid) or self.peak_bytes
            if perf_counter() > self._deadline:
                self.timed_out = True
                _kill_group(self._pid)
                return


def _peak_so_far(pid: int) -> int | None:
    with suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_bytes().splitlines():
            if line.startswith(b"VmHWM:"):
                return 1024 * int(line.split()[1])
    return None


def _kill_group(pid: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGKILL)
