"""How one run converged, as a picture in a file of its own."""

from __future__ import annotations

import io
import math
import os
from fractions import Fraction

from ...sdpa_io.errors import InputError, Path
from ...solver.driver.observer import Observer
from ...solver.numbers import decades
from ...solver.state import State
from .drawing import BLUE, GREEN, ORANGE, PURPLE, RED, require_plotting, show_as_powers, styled
from .text import printable, shortened

_FORMATS = ("png", "svg", "pdf")
_SIZES = {"relative gap": RED, "μ": PURPLE, "primal error": BLUE, "dual error": ORANGE}
_STEPS = {"primal step": BLUE, "dual step": ORANGE}


def _height(value: Fraction) -> float:
    """Where a size stands on an axis of logarithms. 0 has no place, and leaves a gap."""
    return decades(abs(value)) if value else math.nan


class ConvergencePlot(Observer):
    """Follows a run, and keeps a few doubles of each iterate."""

    def __init__(self, path: Path) -> None:
        """Raises ValueError unless a picture can be drawn in the format that the name asks for."""
        self._format = os.fspath(path).rpartition(".")[2].lower()
        if self._format not in _FORMATS or "." not in os.fspath(path):
            raise InputError(path, None, "expected a name that ends in .png, .svg or .pdf")
        require_plotting()
        self._iterations: list[int] = []
        self._curves: dict[str, list[float]] = {name: [] for name in _SIZES | _STEPS}

    def observe(self, state: State) -> None:
        measures, step = state.measures, state.step
        errors = measures.primal_error, measures.dual_error
        values = state.assessment.gap, measures.mu, *errors, step.primal, step.dual
        self._iterations.append(state.iteration)
        for curve, value in zip(self._curves.values(), values, strict=True):
            curve.append(_height(value))

    def picture(self, problem: str, outcome: str, tolerance: Fraction) -> bytes:
        """The file's content."""
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator

        with styled():
            figure = Figure((7, 5.2), dpi=150, layout="constrained")
            sizes, steps = figure.subplots(2, sharex=True, height_ratios=(4, 1))
            for axes, colours in ((sizes, _SIZES), (steps, _STEPS)):
                for name, colour in colours.items():
                    curve = self._curves[name]
                    label = f"{name} (always 0)" if all(map(math.isnan, curve)) else name
                    axes.plot(self._iterations, curve, ".-", c=colour, ms=3, lw=1.2, label=label)
            if tolerance:
                sizes.axhline(_height(tolerance), c=GREEN, lw=1, ls="--", label="tolerance")
            show_as_powers(sizes, "y")
            sizes.set_title(shortened(printable(problem), 46), loc="left", weight="bold")
            sizes.set_title(outcome, loc="right")
            figure.legend(handles=sizes.lines, loc="outside lower center", ncols=len(sizes.lines))
            steps.set(xlabel="iteration", ylabel="step length")
            steps.update_datalim([(0, -1), (0, 0)])  # so that there are two powers to label
            steps.autoscale()
            show_as_powers(steps, "y")
            steps.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            content = io.BytesIO()
            figure.savefig(content, format=self._format)
        return content.getvalue()
