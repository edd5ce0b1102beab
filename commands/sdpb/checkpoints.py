"""Where a run starts from, and when it saves its point."""

from __future__ import annotations

import os
from collections.abc import Mapping
from time import monotonic
from typing import Any

from ...sdpa_io.errors import InputError
from ...sdpa_io.sdp import checkpoint
from ...sdpa_io.sdp.records import Sdp
from ...solver.arithmetic.linalg import is_positive_definite
from ...solver.settings import carried_bits
from ...solver.state import Point
from ..streams import warn
from .console import Console

_HOW_TO_WRITE = "sdpb writes a text checkpoint to its outDir with --writeSolution=x,y,X,Y"


class Checkpoints:
    def __init__(self, options: Mapping[str, Any], sdp: Sdp, console: Console) -> None:
        self._options, self._sdp, self._console = options, sdp, console
        self.directory: str = options["checkpointDir"]
        self._saved_at = monotonic()
        if self.directory and not _can_hold_files(self.directory):
            problem = InputError(self.directory, None, "cannot write checkpoints here")
            if not options["noFinalCheckpoint"]:
                raise problem
            warn(problem)

    def load(self) -> Point | None:
        named = self._options["initialCheckpointDir"]
        directory = self.directory if named is None else named
        if not directory:
            return None
        binary = checkpoint.has_binary_checkpoint(directory)
        if not checkpoint.has_checkpoint(directory):
            if binary:
                message = "holds a binary checkpoint of SDPB, which cannot be read"
                raise InputError(directory, None, message, _HOW_TO_WRITE)
            if named:
                raise InputError(directory, None, "Unable to load checkpoint", _HOW_TO_WRITE)
            return None
        if binary:
            warn(f"{directory}: SDPB's binary checkpoint is ignored in favour of the text one")
        self._console.path("Loading text checkpoint from ", directory)
        bits = carried_bits(self._options["precision"])
        point = Point(*checkpoint.read_checkpoint(directory, self._sdp, bits))
        if not (is_positive_definite(point.X) and is_positive_definite(point.Y)):
            message = "the checkpoint's X or Y is not positive definite: A was not numerically HPD"
            raise InputError(directory, None, message, "it may need a higher --precision")
        return point

    def is_due(self) -> bool:
        interval: int = self._options["checkpointInterval"]
        return bool(self.directory) and monotonic() - self._saved_at >= interval

    def save(self, point: Point) -> None:
        self._console.path("Saving checkpoint to    ", self.directory)
        try:
            checkpoint.write_checkpoint(self.directory, self._sdp, point)
        finally:
            self._saved_at = monotonic()


def _can_hold_files(directory: str) -> bool:
    nearest = os.path.abspath(directory)
    while not os.path.lexists(nearest):
        nearest = os.path.dirname(nearest)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)
