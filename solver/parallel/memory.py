"""How much memory this process may use."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress

_NEGLIGIBLE_BYTES = 1 << 24  # Python itself takes as much, so small runs need not ask
_OWN_GROUPS, _GROUP_ROOT = "/proc/self/cgroup", "/sys/fs/cgroup"


def shortage(needed: int) -> str | None:
    """The end of a sentence that says so, if there cannot be so many bytes."""
    if needed <= _NEGLIGIBLE_BYTES:
        return None
    present, source = min(_ceilings(), default=(needed, ""))
    if needed <= present:
        return None
    return f"needs at least {needed / 1e9:.3g} GB, and {source} {present / 1e9:.3g} GB"


def _ceilings() -> Iterator[tuple[int, str]]:
    import resource

    if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
        yield pages * os.sysconf("SC_PAGE_SIZE"), "this machine has"
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield limit, "ulimit allows"
    for path in _group_files():
        with suppress(OSError, ValueError), open(path, "rb") as file:
            yield int(file.read()), "the job or container is limited to"


def _group_files() -> Iterator[str]:
    """Schedulers and containers set a limit on our control group, or on one above it."""
    lines = []
    with suppress(OSError), open(_OWN_GROUPS, "rb") as file:
        lines = os.fsdecode(file.read()).splitlines()
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        steps = group.split("/")
        for depth in range(len(steps)):
            yield os.path.join(_GROUP_ROOT, controllers, *steps[: depth + 1], name)
