"""The number of threads."""

import os
from contextlib import suppress

from .control_groups import cpu_quota

MAX_THREADS = 1024


def thread_count(requested: int | None = None, *, cores: int = 0, ranks: int = 0) -> int:
    """The request, else CLUSDP_THREADS, else OMP_NUM_THREADS, else the cores we are allowed.

    Under a launcher, SLURM_CPUS_PER_TASK follows OMP_NUM_THREADS, and neither may exceed the
    `cores` that are a rank's own. One that has none works alone, with those of all `ranks`.
    """
    asked = _asked(requested)
    granted = _count("OMP_NUM_THREADS") or (_count("SLURM_CPUS_PER_TASK") if cores or ranks else 0)
    if ranks and not cores:
        granted = ranks * (granted or 1)
        _unbind(asked or granted)
        cores = allowed_cores()
    return asked or min(granted or cores or allowed_cores(), cores or MAX_THREADS, MAX_THREADS)


def affinity() -> set[int]:
    query = getattr(os, "sched_getaffinity", None)
    return query(0) if query else set(range(os.cpu_count() or 1))


def allowed_cores() -> int:
    return min(cores := len(affinity()), cpu_quota() or cores)


def _asked(requested: int | None) -> int:
    name, text = "the number of threads", str(requested)
    if requested is None:
        name, text = "CLUSDP_THREADS", os.environ.get("CLUSDP_THREADS", "").strip()
    if text and not (text.isdecimal() and 1 <= int(text) <= MAX_THREADS):
        raise ValueError(f"{name} must be an integer from 1 to {MAX_THREADS}, found {text!r}")
    return int(text or 0)


def _count(variable: str) -> int:
    """From a variable of other programs: it may be a list, and what we cannot use counts as 0."""
    outermost = os.environ.get(variable, "").split(",")[0].strip()
    return int(outermost) if outermost.isdecimal() else 0


def _unbind(wanted: int) -> None:
    """Launchers bind a rank to a core, but themselves keep those that the job was granted."""
    if hasattr(os, "sched_setaffinity") and len(own := affinity()) < wanted:
        with suppress(OSError):
            os.sched_setaffinity(0, own | os.sched_getaffinity(os.getppid()))
