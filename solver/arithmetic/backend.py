"""Which kernels run, and on how many threads."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from . import _native


def backend_names() -> list[str]:
    """Those that this processor can run, fastest first."""
    return _native.backend_names()


def backend_name() -> str:
    """The one that CLUSDP_BACKEND names, or else the fastest."""
    names = backend_names()
    wanted = os.environ.get("CLUSDP_BACKEND", "").strip() or names[0]
    if wanted not in names:
        raise ValueError(
            f"CLUSDP_BACKEND is {wanted!r}; on this processor it can be {', '.join(names)}"
        )
    return wanted


@contextmanager
def kernels(threads: int) -> Iterator[None]:
    """Run the calling thread's arithmetic on the chosen back end, with this many threads."""
    _native.use_backend(backend_name())
    before = _native.thread_limit()
    _native.set_thread_limit(threads)
    try:
        yield
    finally:
        _native.set_thread_limit(before)
        _native.release_memory()


def cutoff(name: str) -> float:
    """One of those in native/arithmetic/core/cutoffs.hpp."""
    return _native.cutoff(name)


@contextmanager
def changed_cutoff(name: str, value: float) -> Iterator[None]:
    """For the benchmark that sets the cutoffs."""
    usual = cutoff(name)
    _native.set_cutoff(name, value)
    try:
        yield
    finally:
        _native.set_cutoff(name, usual)
