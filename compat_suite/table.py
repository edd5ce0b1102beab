"""Comparisons as a table of text. Each pair of columns has ours first, then the peer's."""

from __future__ import annotations

from collections.abc import Sequence

from .comparison import Comparison, mean_ratio
from .runs import Run

_ROW = "{:<16} {:>10} {:>10} {:>5} {:>5} {:>6} {:>8} {:>8} {:>6} {:>6} {:>6}"
HEADING = "\n".join(
    [
        f"{'':<16} {'phase':>21} {'iterations':>11} {'c.x':>6} {'seconds':>17} {'peak MB':>13}",
        _ROW.format("problem", *["ours", "peer"] * 2, "digits", *["ours", "peer"] * 2, "ratio"),
    ]
)


def row(comparison: Comparison) -> str:
    """One line, and a further one for each run that gave no answer."""
    runs = {"ours": comparison.ours, "peer": comparison.peer}
    cells = [cell for pair in zip(*map(_cells, runs.values()), strict=True) for cell in pair]
    digits = "all" if comparison.digits == float("inf") else _figure(comparison.digits, 1)
    line = _ROW.format(
        _printable(comparison.problem), *cells[:4], digits, *cells[4:], _figure(comparison.ratio, 2)
    )
    failures = [f"  {side}: {_printable(run.failure)}" for side, run in runs.items() if run.failure]
    return "\n".join([line, *failures])


def footer(comparisons: Sequence[Comparison]) -> str:
    counted = sum(comparison.same_phase for comparison in comparisons)
    return (
        f"geometric mean of the ratios: {_figure(mean_ratio(comparisons), 2)} "
        f"({counted} of {len(comparisons)} problems ended in the same phase)"
    )


def _cells(run: Run) -> tuple[str, str, str, str]:
    return (
        run.answer.phase if run.answer else "-",
        str(run.answer.iterations) if run.answer else "-",
        _figure(run.seconds, 3),
        _figure(run.peak_bytes and run.peak_bytes / 1e6, 0),
    )


def _figure(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
