"""The table of iterations. On a terminal, a bar below it shows the way left to the tolerances."""

from __future__ import annotations

import os
from contextlib import suppress
from fractions import Fraction
from math import inf
from time import monotonic
from typing import TextIO

from ..numbers import decades, scientific
from ..presolve.prepared import PreparedProblem
from ..state import State
from .observer import Observer

_ROW = "{:>4} {:>15} {:>15} {:>8} {:>8} {:>8} {:>5} {:>5}"
_HEADING = _ROW.format(
    "iter", "primal obj", "dual obj", "gap", "p.error", "d.error", "p.stp", "d.stp"
)
_BAR_CELLS = 30
_ERASE_LINE = "\r\x1b[K"


class Progress(Observer):
    """If `quiet`, it shows only the remarks."""

    def __init__(self, stream: TextIO, prepared: PreparedProblem, quiet: bool = False) -> None:
        self._stream, self._prepared, self._quiet = stream, prepared, quiet
        self._live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._started = monotonic()
        self._farthest = 0.0
        self._shown = False

    def observe(self, state: State) -> None:
        if self._quiet:
            return
        lines = [_HEADING] * (not self._shown) + [_row(state)]
        self._shown = True
        text = "".join(line + "\n" for line in lines)
        self._write(_ERASE_LINE + text + self._bar(state) if self._live else text)

    def remark(self, text: object) -> None:
        self._write(f"{_ERASE_LINE * (self._live and self._shown)}{text}\n")

    def close(self) -> None:
        if self._shown:
            self._write(_ERASE_LINE + "\n" if self._live else "\n")

    def _write(self, text: str) -> None:
        with suppress(OSError):  # the run matters more than a terminal that has hung up
            self._stream.write(text)
            self._stream.flush()

    def _bar(self, state: State) -> str:
        left = self._decades_left(state)
        self._farthest = max(self._farthest, left)
        done = 1 - left / self._farthest if left else 1.0
        filled = int(done * _BAR_CELLS)
        text = (
            f"[{'#' * filled:.<{_BAR_CELLS}}] {done:4.0%}  {left:.0f} digits to go  "
            f"{monotonic() - self._started:.1f} s"
        )
        # A line that wraps could not be erased.
        with suppress(OSError):
            if columns := os.get_terminal_size(self._stream.fileno()).columns:
                return text[: columns - 1]
        return text

    def _decades_left(self, state: State) -> float:
        if state.assessment.digits_left < inf:
            return max(state.assessment.digits_left, 0.0)
        # A checkpoint may have changed the rules.
        measures, (gap, *feasibility) = state.measures, self._prepared.settings.rules.tolerances()
        distances = [
            (state.assessment.gap, gap),
            (max(measures.primal_error, measures.dual_error), min(feasibility)),
        ]
        # Far from feasibility the relative gap stays near 2, while ⟨X, Y⟩ falls steadily.
        if not (state.assessment.primal_feasible and state.assessment.dual_feasible):
            distances.append((measures.mu * measures.order, gap))
        floor = Fraction(1, 2**state.point.Y.bits)
        return max(
            (decades(value / (target or floor)) for value, target in distances if value > target),
            default=0.0,
        )


def _row(state: State) -> str:
    measures = state.measures
    return _ROW.format(
        state.iteration,
        scientific(measures.primal_objective, 9),
        scientific(measures.dual_objective, 9),
        scientific(state.assessment.gap),
        scientific(measures.primal_error),
        scientific(measures.dual_error),
        f"{float(state.step.primal):.2f}",
        f"{float(state.step.dual):.2f}",
    )
