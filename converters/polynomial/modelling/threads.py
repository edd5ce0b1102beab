"""The threads on which a model is sampled. Its numbers do not depend on them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ....solver.arithmetic.backend import thread_limit
from ....solver.parallel.cores import thread_count

_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def building(threads: int | None = None) -> Iterator[None]:
    """Without a number: that of an enclosing call, or else the default of a solve."""
    count = thread_count(threads or _chosen.get())
    before = _chosen.set(count)
    try:
        with thread_limit(count):
            yield
    finally:
        _chosen.reset(before)
