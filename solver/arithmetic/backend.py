"""Which kernels run, and on how many threads."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from . import _native

_reported: set[str] = set()


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=1)


def backend_names(warn: Callable[[str], object] = _warn) -> list[str]:
    """Those that this processor runs correctly, fastest first. It checks them all."""
    return list(_sound_backends(warn))


def backend_name(warn: Callable[[str], object] = _warn) -> str:
    """The one that CLUSDP_BACKEND names, or else the fastest that passes its check.

    One that is named is never replaced: ranks agree on their back end by naming it.
    """
    wanted = os.environ.get("CLUSDP_BACKEND", "").strip()
    if not wanted:
        return next(_sound_backends(warn))
    known = _native.backend_names()
    if wanted in known and not _native.backend_fault(wanted):
        return wanted
    fault = f", which {_complaint(wanted)}" if wanted in known else ""
    others = ", ".join(name for name in known if not _native.backend_fault(name))
    raise ValueError(f"CLUSDP_BACKEND is {wanted!r}{fault}; on this processor it can be {others}")


def _sound_backends(warn: Callable[[str], object]) -> Iterator[str]:
    """Each is checked when it is reached, and a faulty one is reported once in a process."""
    for name in _native.backend_names():
        if not _native.backend_fault(name):
            yield name
        elif name not in _reported:
            _reported.add(name)
            warn(f"the {name} back end {_complaint(name)} on this machine, and is not used")


def _complaint(name: str) -> str:
    return f"computes wrong {_native.backend_fault(name)}"


@contextmanager
def kernels(threads: int) -> Iterator[None]:
    """Run the calling thread's arithmetic on the chosen back end, with this many threads."""
    _native.use_backend(backend_name())
    with thread_limit(threads):
        yield


@contextmanager
def thread_limit(threads: int) -> Iterator[None]:
    """The same, on the back end that is in use."""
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
