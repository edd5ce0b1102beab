"""What all plots share: matplotlib, which is optional and slow to import, and the look."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
INK, FAINT = "#39424e", "#e3e7ec"
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a file may be named a$b$.dat-s
    "text.color": INK,
    "font.size": 9,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa4b1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "clusdp",
    "pdf.fonttype": 42,
}


def require_plotting() -> None:
    """Raises ValueError if plots cannot be drawn. Call it before a long run."""
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError as error:
        raise ValueError(
            f"plots need matplotlib, which cannot be imported ({error}): "
            "install clusdp with its extra `plot`, or run `pip install matplotlib`"
        ) from None


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save within this. The user's own settings, such as LaTeX for text, do not apply."""
    require_plotting()
    from matplotlib import style

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def show_as_powers(axes: Axes, which: str) -> None:
    """Label the axis "x" or "y", which holds logarithms, with the numbers themselves.

    A logarithmic scale would need the numbers as doubles, and 1e-400 is not one.
    """
    from matplotlib.ticker import MaxNLocator

    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: _power(round(value)))


def _power(exponent: int) -> str:
    return f"{10.0**exponent:g}" if abs(exponent) <= 3 else f"1e{exponent}"
