"""The columns of the table, which every report shares."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..compare.records import Comparison, Run
from .text import printable

MISSING = "-"
SIDES = ("ours", "peer")


class Column(NamedTuple):
    """It has one cell, or one for each side. `width` is a cell's on a terminal."""

    title: str
    width: int
    cells: Callable[[Comparison], tuple[str, ...]]
    sides: tuple[str, ...] = ("",)
    numeric: bool = True


def figure(value: float | None) -> str:
    """To three digits, without an exponent."""
    if value is None:
        return MISSING
    return f"{value:.{sum(value < limit for limit in (0.9995, 9.995, 99.95))}f}"


def _whole(value: float | None) -> str:
    return MISSING if value is None else f"{value:.0f}"


def digits(comparison: Comparison) -> str:
    if (agreed := comparison.digits) is None:
        return MISSING
    return "all" if agreed == math.inf else f"{max(0.0, agreed):.1f}"


def phase(run: Run) -> str:
    return printable(run.phase or MISSING) if run.finished else run.ending.value


def _verifies(run: Run) -> str:
    return {True: "yes", False: "no", None: MISSING}[run.check.holds if run.check else None]


def _each(title: str, width: int, cell: Callable[[Run], str], numeric: bool = True) -> Column:
    return Column(title, width, lambda one: (cell(one.ours), cell(one.peer)), SIDES, numeric)


VERDICT = Column("verdict", 7, lambda one: (one.verdict.value,), numeric=False)
COLUMNS = (
    VERDICT,
    _each("phase", 10, phase, numeric=False),
    _each("iterations", 5, lambda run: _whole(run.iterations)),
    Column("digits", 6, lambda one: (digits(one),)),
    Column("logs part", 4, lambda one: (_whole(one.parting),)),
    _each("verifies", 4, _verifies),
    _each("seconds", 6, lambda run: figure(run.seconds)),
    _each("peak MB", 5, lambda run: _whole(run.peak_bytes and run.peak_bytes / 1e6)),
    Column("ratio", 6, lambda one: (figure(one.ratio),)),
)
KEY = (
    "Digits: how far the two values of c·x agree, relative to the larger or to 1. "
    "Logs part: the first iteration at which they differ. "
    "Verifies: the result holds when checked in ball arithmetic. "
    "Ratio: the peer's time over ours, where the two agree."
)


def labelled_cells(comparison: Comparison) -> dict[str, str]:
    """For a table with one line of headings."""
    cells = (cell for column in COLUMNS for cell in column.cells(comparison))
    return dict(zip(LABELS, cells, strict=True))


LABELS = {
    f"{column.title}, {side}" if side else column.title: column
    for column in COLUMNS
    for side in column.sides
}
