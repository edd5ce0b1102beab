"""Wall time by phase of the method."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

PHASES = (
    "measure",
    "bounds",
    "factor",
    "schur",
    "schur factor",
    "predictor",
    "corrector",
    "step length",
)


class Timers:
    def __init__(self) -> None:
        self.seconds = dict.fromkeys(PHASES, 0.0)

    @contextmanager
    def __call__(self, phase: str) -> Iterator[None]:
        start = perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += perf_counter() - start
