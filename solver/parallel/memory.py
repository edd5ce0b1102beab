"""How much memory this process may use."""

import os
from collections.abc import Iterator

from .control_groups import memory_limits

_NEGLIGIBLE_BYTES = 1 << 24  # Python itself takes as much, so small runs need not ask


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
    for limit in memory_limits():
        yield limit, "the job or container is limited to"
