"""A command's input, as the ranks of a team come by their parts of it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ..sdpa_io.data import SdpaData
from ..sdpa_io.errors import InputWarning
from ..sdpa_io.recognition import family_of
from ..solver.parallel.communicator import Team
from ..solver.presolve.prepared import Structure
from ..solver.problem import Problem
from .formats import Loaded, load

if TYPE_CHECKING:
    from .sdpb.partitioned import SharedSdp


class Source:
    """Each rank reads its own blocks of an SDP. Rank 0 reads any other input, and has it `loaded`.

    `warnings` is complete on rank 0.
    """

    def __init__(self, path: str, team: Team) -> None:
        self.path, self._team = path, team
        self.loaded: Loaded | None = None
        self.warnings: list[InputWarning] = []
        self._in_parts: SharedSdp | None = None
        self.is_sdpa, self.comes_from_sdpb = False, True
        if team.size > 1 and team.by_first(lambda: _is_stored_sdp(path)):
            from .sdpb.partitioned import read_in_parts

            self._in_parts = read_in_parts(path, team, self.warnings)
            return
        if team.rank == 0:
            self.loaded = load(path)
            self.warnings += self.loaded.warnings
            self.is_sdpa = isinstance(self.loaded.record, SdpaData)
            self.comes_from_sdpb = self.loaded.comes_from_sdpb
        self.is_sdpa, self.comes_from_sdpb = team.first((self.is_sdpa, self.comes_from_sdpb))

    def sdp(self, precision: int) -> tuple[SharedSdp, tuple[str, ...]]:
        """As `Loaded.sdp`."""
        from .sdpb.partitioned import dealt_out

        if self._in_parts:
            return self._in_parts, ()
        whole, notes = self.loaded.sdp(precision) if self.loaded else (None, ())
        return dealt_out(whole, self._team), notes

    def structure(
        self, precision: int, threads: int | None, presolve: bool | None, detect: bool | None
    ) -> Structure:
        if parts := self._in_parts:
            return parts.structure(precision, threads, presolve=presolve, detect=detect)
        problem = self.loaded.problem(precision) if self.loaded else Problem(())
        return Structure(
            problem, precision, threads, presolve=presolve, detect=detect, team=self._team
        )


def _is_stored_sdp(path: str) -> bool:
    """A pipe can be read only once, and only by rank 0."""
    return (os.path.isdir(path) or os.path.isfile(path)) and family_of(path) == "sdp"
