"""A command's input, as the ranks come by their parts of it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ..sdpa_io.data import SdpaData
from ..sdpa_io.errors import InputWarning
from ..sdpa_io.recognition import family_of
from ..solver.parallel.communicator import Communicator
from ..solver.precision import nominal_bits
from ..solver.presolve.free_columns import WrittenColumns
from ..solver.presolve.prepared import PreparedProblem
from ..solver.problem import Entries, Problem
from ..solver.settings import FROM_SDPB, SDPA_GMP, Settings
from .formats import Loaded, load

if TYPE_CHECKING:
    from .sdpb.partitioned import PartitionedSdp


class Source:
    """Each rank reads its own blocks of an SDP. Rank 0 reads any other input, and has it `loaded`.

    `warnings` is complete on rank 0.
    """

    def __init__(self, path: str, comm: Communicator) -> None:
        self.path, self._comm = path, comm
        self.loaded: Loaded | None = None
        self.warnings: list[InputWarning] = []
        self._in_parts: PartitionedSdp | None = None
        self.is_sdpa, self._is_pmp, self.comes_from_sdpb = False, False, True
        if comm.size > 1 and comm.by_first(lambda: _is_stored_sdp(path)):
            from .sdpb.partitioned import read_in_parts

            self._in_parts = read_in_parts(path, comm, self.warnings)
            return
        if comm.rank == 0:
            self.loaded = load(path)
            self.warnings += self.loaded.warnings
            self.is_sdpa, self._is_pmp = (
                isinstance(self.loaded.record, SdpaData),
                self.loaded.is_pmp,
            )
            self.comes_from_sdpb = self.loaded.comes_from_sdpb
        kind = self.is_sdpa, self._is_pmp, self.comes_from_sdpb
        self.is_sdpa, self._is_pmp, self.comes_from_sdpb = comm.first(kind)

    def sdp(self, precision: int) -> tuple[PartitionedSdp, tuple[str, ...]]:
        """As `Loaded.sdp`, with its notes. SDPA data are converted only once: the form may vary."""
        from .sdpb.partitioned import scattered

        if self._in_parts:
            return self._in_parts, ()
        whole, notes, bits = self.loaded.sdp(precision) if self.loaded else (None, (), None)
        sdp = scattered(whole, self._comm)
        resample = self._prepared_sdp if self._is_pmp else None
        bits = self._comm.first(bits)
        return sdp._replace(data_bits=bits, resample=resample, written=self._shared_columns), notes

    @property
    def preset(self) -> Settings:
        return FROM_SDPB if self.comes_from_sdpb else SDPA_GMP

    def prepared(self, settings: Settings) -> PreparedProblem:
        if self._in_parts:
            return self._in_parts.prepared(settings)
        problem = self.loaded.problem(settings.precision) if self.loaded else Problem(())
        return PreparedProblem(
            problem,
            settings,
            sampled=not self.is_sdpa,
            data_bits=nominal_bits(settings.precision) if self._is_pmp else None,
            resample=self.prepared if self._is_pmp else None,
            comm=self._comm,
            written=self.loaded.written_columns() if self.loaded else None,
        )

    def _shared_columns(self) -> WrittenColumns | None:
        """Rank 0 has all their rows."""
        own = self.loaded.written_columns() if self.loaded else None
        bare = self._comm.first(own and own._replace(matrix=Entries()))
        return own or bare

    def _prepared_sdp(self, settings: Settings) -> PreparedProblem:
        return self.sdp(settings.precision)[0].prepared(settings)


def _is_stored_sdp(path: str) -> bool:
    """A pipe can be read only once, and only by rank 0."""
    return (os.path.isdir(path) or os.path.isfile(path)) and family_of(path) == "sdp"
