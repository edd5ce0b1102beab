"""When a run's checkpoints are read and written."""

from __future__ import annotations

import os
from collections.abc import Callable
from time import monotonic

from ...sdpa_io.checkpoint.files import CheckpointFiles
from ...sdpa_io.errors import InputError, InputWarning, Path, reading_checkpoint
from ...sdpa_io.presence import is_folder
from ...solver.driver.observer import Observer
from ...solver.engine.snapshot import Snapshot
from ...solver.state import State
from .codec import CheckpointCodec
from .fingerprint import file_name


class Checkpointer(Observer):
    """A checkpoint that cannot be written is no reason to end a run: it gives a warning.

    `log` is saved and restored with the run. `after_timed` hears of each timed checkpoint.
    Under MPI, all ranks make the same calls, and rank 0 alone touches the files.
    """

    def __init__(
        self,
        codec: CheckpointCodec,
        path: Path,
        interval: float,
        warn: Callable[[InputWarning], None],
    ) -> None:
        self._comm = comm = codec.comm
        if comm.size > 1:
            comm.on_alert = self._save_early
        with reading_checkpoint(path):
            is_for_many = comm.by_first(lambda: is_folder(path))
        if is_for_many:
            path = os.path.join(path, file_name(codec.outlines[0]))
        self.files = CheckpointFiles(path, warn)
        self.writes = self.saves_last = True
        self.log: list[str] = []
        self.after_timed: Callable[[State], None] | None = None
        self._codec, self._interval, self._warn = codec, interval, warn
        self._resumed: Snapshot | None = None
        self._latest: tuple[Snapshot, State] | None = None
        self._on_disk: tuple[int, int] | None = None
        self._saved_at = monotonic()
        self._is_settled = self._is_wanted = False

    def load(self, files: CheckpointFiles | None = None) -> str | None:
        """From its own files, or from others. Says what it found, if anything."""
        files = files or self.files
        found = self._codec.read(files)
        if found is None:
            return None
        self._resumed, self.log[:] = found.snapshot, found.log
        if self._comm.first(found.is_exact and files is self.files and files.is_sound):
            self._on_disk = _stage(found.snapshot)
        resuming = f"Resuming from {files.path} at iteration {found.snapshot.iteration}"
        return "; ".join([resuming, *found.remarks])

    def resumed(self) -> Snapshot | None:
        """What `load` found, once: the run should be alone in holding it."""
        resumed, self._resumed = self._resumed, None
        return resumed

    def before_step(self, snapshot: Snapshot, state: State) -> None:
        self._latest = snapshot, state
        if not self.writes:
            return
        is_due = self._comm.first(monotonic() - self._saved_at >= self._interval)
        if (is_due or self._is_wanted) and self.try_to_save() and is_due and self.after_timed:
            self.after_timed(state)
        self._is_settled = True

    def after_step(self) -> None:
        self._is_settled = False  # the log will be ahead of the latest snapshot

    def finish(self, snapshot: Snapshot, state: State) -> None:
        self._latest = snapshot, state
        if self.saves_last:
            self.try_to_save()

    def save_now(self) -> None:
        """For a signal's handler: a scheduler may not wait for the iteration to end."""
        if self._comm.size > 1:
            self._comm.alert()
        else:
            self._save_early()

    def _save_early(self) -> None:
        self._is_wanted = True
        if self._is_settled:
            self._is_settled = False
            self.try_to_save()

    @property
    def is_saved(self) -> bool:
        return self._latest is not None and self._on_disk == _stage(self._latest[0])

    def save(self) -> None:
        """The latest iterate. Raises InputError."""
        if self._latest is None or self.is_saved:
            return
        try:
            snapshot, state = self._latest
            self._codec.write(self.files, snapshot, state.measures, self.log)
            self._on_disk = _stage(self._latest[0])
        finally:
            self._saved_at = monotonic()

    def try_to_save(self) -> bool:
        try:
            self.save()
        except InputError as error:
            message = f"{error.message}; any older one is kept"
            self._warn(InputWarning(error.path, None, message, error.hint))
        return self.is_saved


def _stage(snapshot: Snapshot) -> tuple[int, int]:
    return snapshot.iteration, snapshot.point.X.bits
