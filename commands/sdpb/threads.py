"""Threads in place of ranks that cannot work together."""

from __future__ import annotations

import os
from contextlib import suppress

from ...solver.parallel.cores import MAX_THREADS, allowed_cores, shared_count, thread_count
from ..sdpb_options import Launch


def claim_threads(requested: int | None, launch: Launch) -> int:
    """Under a launcher, rank 0 works alone, so it takes the cores that were meant for all ranks."""
    if not launch.launched:
        return thread_count(requested)
    if requested is not None or os.environ.get("CLUSDP_THREADS", "").strip():
        threads = thread_count(requested)
        _unbind(threads)
        return threads
    each = shared_count("OMP_NUM_THREADS") or shared_count("SLURM_CPUS_PER_TASK") or 1
    _unbind(launch.size * each)
    return min(launch.size * each, allowed_cores(), MAX_THREADS)


def _unbind(wanted: int) -> None:
    """Launchers bind a rank to a core, but themselves keep those that the job was granted."""
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            if len(own := os.sched_getaffinity(0)) < wanted:
                os.sched_setaffinity(0, own | os.sched_getaffinity(os.getppid()))
