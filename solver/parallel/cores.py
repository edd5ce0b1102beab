"""The number of threads."""

from __future__ import annotations

import os
from contextlib import suppress

from .control_groups import cpu_quota
from .launchers import Launch

MAX_THREADS = 1024


def thread_count(requested: int | None = None) -> int:
    """The request, else CLUSDP_THREADS, else OMP_NUM_THREADS, else the cores we are allowed."""
    if requested is not None:
        return _checked_threads("the number of threads", str(requested))
    if ours := os.environ.get("CLUSDP_THREADS", "").strip():
        return _checked_threads("CLUSDP_THREADS", ours)
    return min(shared_count("OMP_NUM_THREADS") or allowed_cores(), MAX_THREADS)


def shared_count(variable: str) -> int:
    """From a variable of other programs: it may be a list, and what we cannot use counts as 0."""
    outermost = os.environ.get(variable, "").split(",")[0].strip()
    return int(outermost) if outermost.isdecimal() else 0


def _checked_threads(name: str, text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MAX_THREADS:
        raise ValueError(f"{name} must be an integer from 1 to {MAX_THREADS}, found {text!r}")
    return int(text)


def allowed_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, cpu_quota() or cores)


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
