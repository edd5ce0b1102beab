"""The plots of the HTML page. Make them within `drawing.styled`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from ..compare.records import Comparison, LogRow
from .drawing import BLUE, INK, ORANGE, RED, show_as_powers
from .svg import Pictures
from .text import printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The fields of a log that are drawn, each with its name and its dashes.
CURVES = {
    "mu": ("μ", ()),
    "primal_error": ("primal error", (5, 3)),
    "dual_error": ("dual error", (1.2, 2.2)),
}
PEER_COLOUR, OUR_COLOUR = "#fbd9a5", BLUE
_NAMED_BARS = 24
_WIDTH = 4.0  # inches, at which the labels can be read on a telephone


def _canvas(height: float, left: float = 0.62) -> tuple[Figure, Axes]:
    """Margins are in inches. To have them computed would take longer than the drawing."""
    from matplotlib.figure import Figure

    figure = Figure((_WIDTH, height))
    box = left / _WIDTH, 0.42 / height, (_WIDTH - left - 0.18) / _WIDTH, 1 - 0.52 / height
    return figure, figure.add_axes(box)


def _height(value: Decimal | None) -> float:
    if not value or not value.is_finite():
        return math.nan
    mantissa, _, exponent = f"{value.copy_abs():.6e}".partition("e")
    return math.log10(float(mantissa)) + int(exponent)


def _whole_range(values: Sequence[float]) -> tuple[float, float]:
    low, high = math.floor(min(values)), math.ceil(max(values))
    margin = 0.02 * (high - low) or 1
    return low - margin, high + margin


class ConvergencePlots:
    """One figure is drawn again and again, since to make one takes longer than to save it."""

    def __init__(self, pictures: Pictures) -> None:
        from matplotlib.ticker import MaxNLocator

        self._pictures = pictures
        self._figure, axes = _canvas(2.5)
        self._axes = axes
        # Where the runs agree, our thin line lies within the peer's broad one.
        self._lines = [
            axes.plot([], c=colour, lw=width, dashes=[one / width for one in dashes])[0]
            for colour, width in ((PEER_COLOUR, 5), (OUR_COLOUR, 1.2))
            for _, dashes in CURVES.values()
        ]
        self._parting = axes.axvline(0, c=RED, lw=0.8)
        show_as_powers(axes, "y")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel("iteration")

    def of(self, comparison: Comparison) -> str:
        """Empty if neither side has a log."""
        curves = [
            _curve(run.log, field) for run in (comparison.peer, comparison.ours) for field in CURVES
        ]
        heights = [height for _, curve in curves for height in curve if not math.isnan(height)]
        if not heights:
            return ""
        for line, curve in zip(self._lines, curves, strict=True):
            line.set_data(*curve)
        self._parting.set(xdata=[comparison.parting or 0], visible=comparison.parting is not None)
        last = max(iteration for iterations, _ in curves for iteration in iterations)
        self._axes.set(xlim=(0, max(last, 1)), ylim=_whole_range(heights))
        description = f"Convergence on {printable(comparison.problem)}"
        return self._pictures.inline(self._figure, description)


def _curve(log: Sequence[LogRow], field: str) -> tuple[list[int], list[float]]:
    return [row.iteration for row in log], [_height(getattr(row, field)) for row in log]


def times(pictures: Pictures, timed: Sequence[Comparison]) -> str:
    """Our time against the peer's, for comparisons that have a ratio."""
    from matplotlib.patches import Circle

    points = [
        (math.log10(one.peer.seconds or 1), math.log10(one.ours.seconds or 1)) for one in timed
    ]
    low, high = _whole_range([value for point in points for value in point])
    figure, axes = _canvas(_WIDTH - 0.28)
    for decades in range(min(3, int(high - low))):
        axes.plot(
            [low + decades, high], [low, high - decades], c=INK, lw=0.6, ls=":" if decades else "-"
        )
        label = f"{10**decades}× as fast" if decades else "equal"
        end = high - 0.02 * (high - low)
        axes.text(
            end,
            end - decades,
            label,
            ha="right",
            va="bottom",
            size=8,
            rotation=45,
            rotation_mode="anchor",
        )
    for point in points:
        axes.add_patch(
            Circle(point, (high - low) / 85, fc=OUR_COLOUR, ec="white", lw=0.5, zorder=3)
        )
    axes.set(xlim=(low, high), ylim=(low, high), xlabel="seconds, peer", ylabel="seconds, ours")
    show_as_powers(axes, "x")
    show_as_powers(axes, "y")
    return pictures.inline(figure, "Our time against the peer's")


def ratios(pictures: Pictures, timed: Sequence[Comparison]) -> str:
    """A bar for each problem. They have names as long as there is room."""
    ranked = sorted(timed, key=lambda one: one.ratio or 1)
    lengths = [math.log10(one.ratio or 1) for one in ranked]
    named = len(ranked) <= _NAMED_BARS
    figure, axes = _canvas(min(0.6 + 0.3 * len(ranked), _WIDTH - 0.28), 1.3 if named else 0.4)
    colours = [OUR_COLOUR if length >= 0 else ORANGE for length in lengths]
    axes.barh(range(len(ranked)), lengths, 0.7, color=colours)
    axes.axvline(0, c=INK, lw=0.8)
    if named:
        names = [shortened(printable(one.problem), 18) for one in ranked]
        axes.set_yticks(range(len(ranked)), names, size=8)
    else:
        axes.set(yticks=[], ylabel=f"{len(ranked)} problems, by ratio")
    axes.grid(False, axis="y")
    axes.set(xlim=_whole_range([0, *lengths]), ylim=(-0.7, len(ranked) - 0.3))
    axes.set_xlabel("the peer's time over ours")
    show_as_powers(axes, "x")
    return pictures.inline(figure, "The ratio of the times for each problem")
