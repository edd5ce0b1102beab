"""The table of iterations. On a terminal, a bar below it shows the way left to the tolerances."""

from __future__ import annotations

import os
from fractions import Fraction
from time import monotonic
from typing import TextIO

from .. import SdpaRules, State
from ..numbers import decades, scientific

_ROW = "{:>4} {:>15} {:>15} {:>8} {:>8} {:>8} {:>5} {:>5}"
_HEADING = _ROW.format(
    "iter", "primal obj", "dual obj", "gap", "p.error", "d.error", "p.stp", "d.stp"
)
_BAR_CELLS = 30
_ERASE_LINE = "\r\x1b[K"


class Progress:
    def __init__(self, stream: TextIO, rules: SdpaRules) -> None:
        self._stream = stream
        self._rules = rules
        self._live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._started = monotonic()
        self._farthest = 0.0
        self._shown = False

    def show(self, state: State) -> None:
        lines = [_HEADING] * (not self._shown) + [_row(state)]
        self._shown = True
        text = "".join(line + "\n" for line in lines)
        self._stream.write(_ERASE_LINE + text + self._bar(state) if self._live else text)
        self._stream.flush()

    def remark(self, message: object) -> None:
        self._stream.write(f"{_ERASE_LINE * (self._live and self._shown)}{message}\n")
        self._stream.flush()

    def close(self) -> None:
        if self._shown:
            self._stream.write(_ERASE_LINE + "\n" if self._live else "\n")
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
        columns = os.get_terminal_size(self._stream.fileno()).columns
        return text[: columns - 1] if columns else text

    def _decades_left(self, state: State) -> float:
        measures, rules = state.measures, self._rules

        distances = [
            (state.assessment.gap, rules.gap),
            (max(measures.primal_error, measures.dual_error), rules.feasibility),
        ]
        # Far from feasibility the relative gap stays near 2, while ⟨X, Y⟩ falls steadily.
        if not (state.assessment.primal_feasible and state.assessment.dual_feasible):
            distances.append((measures.mu * measures.order, rules.gap))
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
