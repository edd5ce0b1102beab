"""Where a run starts from, and what it saves: our checkpoints, and SDPB's two kinds."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from ...converters.sdpb.partitioned import PartitionedSdp
from ...converters.solving import locked_checkpoint
from ...sdpa_io.errors import InputError, reading_checkpoint
from ...sdpa_io.presence import exists, is_folder
from ...sdpa_io.sdp import checkpoint
from ...sdpa_io.sdp.digits import number_format
from ...sdpa_io.sdp.solution import POINT_PARTS
from ...solver.engine.snapshot import Snapshot
from ...solver.parallel.communicator import Communicator
from ...solver.precision import carried_bits
from ...solver.presolve.prepared import PreparedProblem
from ...solver.rules.auto.memory import Memory
from ...solver.state import Point, State
from ..streams import warn
from .console import SDPB_VERSION, Console, shown_parameters

if TYPE_CHECKING:
    from ...converters.checkpoints.checkpointer import Checkpointer
    from ...sdpa_io.checkpoint.lock import CheckpointLock

_NAME = "clusdp.checkpoint"
_HOW_TO_WRITE = "sdpb writes a text checkpoint to its outDir with --writeSolution=x,y,X,Y"


def locked_directory(
    directory: str, comm: Communicator
) -> AbstractContextManager[CheckpointLock | None]:
    """The lock of the binary checkpoint stands for the text one too."""
    return locked_checkpoint(os.path.join(directory, _NAME) if directory else None, comm)


class Checkpoints:
    def __init__(
        self,
        options: Mapping[str, Any],
        sdp: PartitionedSdp,
        console: Console,
        lock: CheckpointLock | None,
    ) -> None:
        self._options, self._sdp, self._console = options, sdp, console
        self.directory: str = options["checkpointDir"]
        self.checkpointer: Checkpointer | None = None
        self.started_from: str | None = None
        self._comm = sdp.partition.comm
        if self.directory and self._comm.rank == 0 and not _can_hold_files(self.directory):
            problem = InputError(self.directory, None, "cannot write checkpoints here")
            if not options["noFinalCheckpoint"]:
                raise problem
            warn(problem)
        if lock:  # a new directory comes only now, when the input has proved to be a problem
            self._comm.by_first(lambda: lock.acquire(lock.path, make_folder=True))

    def attach(
        self, prepared: PreparedProblem, after_timed: Callable[[State], None]
    ) -> Point | None:
        """Returns the start in a checkpoint of SDPB's kinds. That in ours is the checkpointer's."""
        named = self._options["initialCheckpointDir"]
        source = self.directory if named is None else named
        if not (source or self.directory):
            return None
        from ...converters.checkpoints.checkpointer import Checkpointer
        from ...converters.checkpoints.codec import CheckpointCodec
        from ...sdpa_io.checkpoint.files import CheckpointFiles

        def timed(state: State) -> None:
            self._announce()
            try:
                self._write_index(has_text=False)
            except InputError as error:
                warn(error)
            after_timed(state)

        codec = CheckpointCodec(prepared, warm=True)
        path = os.path.join(self.directory or source, _NAME)
        checkpointer = Checkpointer(codec, path, self._options["checkpointInterval"], warn)
        checkpointer.after_timed, checkpointer.writes = timed, bool(self.directory)
        checkpointer.saves_last, self.checkpointer = False, checkpointer
        if not source:
            return None
        is_own = os.path.realpath(source) == os.path.realpath(self.directory or source)
        ours = None if is_own else CheckpointFiles(os.path.join(source, _NAME), warn)
        self.started_from = source
        if point := self._load_sdpbs(source):
            return point
        if checkpointer.load(ours):
            self._console.path("Loading binary checkpoint from ", source)
            return None
        if self._comm.by_first(lambda: checkpoint.has_checkpoint(source)):
            return self._load_text(source)
        if named:
            raise InputError(source, None, "Unable to load checkpoint", _HOW_TO_WRITE)
        self.started_from = None
        return None

    def replace_last(self, prepared: PreparedProblem, state: State) -> None:
        """Our method goes on from this point as from a start."""
        if self.checkpointer:
            point, rules = prepared.presolved.restrict(state.point), prepared.settings.rules
            memory = Memory.first(state.measures.mu, 0, point.X.bits).stored()
            # Counted as one more step, since the last iterate may be on the disk already.
            snapshot = Snapshot(
                point, rules.start_scales(), state.iteration + 1, state.step, memory
            )
            self.checkpointer.finish(snapshot, state)

    def save(self, point: Point, *, text: bool = True) -> None:
        """The last iterate. The text is for SDPB, and takes longer, so it comes second."""
        self._announce()
        if self.checkpointer:
            self.checkpointer.save()
        if text:
            bits, parts = point.X.bits, dict(zip(POINT_PARTS, point, strict=True))
            write = partial(checkpoint.write_checkpoint, self.directory, self._sdp.sizes, bits)
            self._sdp.write_parts(parts, number_format(bits), write)
        self._write_index(text)

    def _write_index(self, has_text: bool) -> None:
        options = shown_parameters(self._options)
        write = partial(checkpoint.write_index, self.directory, SDPB_VERSION, options, has_text)
        self._comm.by_first(write)

    def _announce(self) -> None:
        self._console.path("Saving checkpoint to    ", self.directory)

    def _load_sdpbs(self, directory: str) -> Point | None:
        """Its binary checkpoint, if that is newer than ours. A text one can stand in for it."""
        find = partial(checkpoint.binary_index, directory, os.path.join(directory, _NAME))
        if (index := self._comm.by_first(find)) is None:
            return None
        from ...converters.checkpoints.codec import require_definite
        from ...converters.sdpb.block_order import stored_point

        bits = carried_bits(self._options["precision"])
        try:
            point = stored_point(directory, index, self._sdp, bits)
        except InputError as error:
            if self._comm.by_first(lambda: checkpoint.has_checkpoint(directory)):
                warn(f"SDPB's binary checkpoint is passed over: {error}")
                return None
            hint = "; ".join(filter(None, (error.hint, _HOW_TO_WRITE)))
            raise InputError(error.path, error.line, error.message, hint) from None
        self._console.path("Loading SDPB's binary checkpoint from ", directory)
        require_definite(directory, point)
        return point

    def _load_text(self, directory: str) -> Point:
        from ...converters.checkpoints.codec import require_definite

        self._console.path("Loading text checkpoint from ", directory)
        bits, by_rank = carried_bits(self._options["precision"]), self._sdp.partition.by_rank
        read = partial(checkpoint.read_checkpoint, directory, self._sdp.sizes, bits)
        point = Point(*self._comm.scatter(lambda rank: read(by_rank[rank])))
        require_definite(directory, point)
        return point


def _can_hold_files(directory: str) -> bool:
    nearest = os.path.abspath(directory)
    with reading_checkpoint(directory), suppress(PermissionError):
        while not exists(nearest, follow_links=False):
            nearest = os.path.dirname(nearest)
        return is_folder(nearest) and os.access(nearest, os.W_OK | os.X_OK)
    return False
