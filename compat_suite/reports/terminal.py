"""The table as it grows. On a terminal, a line below it shows what is running."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterable, Sequence
from threading import Event, Thread
from time import monotonic
from typing import Self, TextIO

from ..compare.records import Comparison, Session, Verdict
from . import summary
from .columns import COLUMNS, VERDICT, Column
from .text import printable, shortened, width

_ERASE_LINE = "\r\x1b[K"
_COLOURS = {Verdict.AGREE: 32, Verdict.BETTER: 36, Verdict.DIFFER: 31, Verdict.FAILED: 33}
_LEFT_OUT_FIRST = ("peak MB", "logs part", "iterations", "verifies", "seconds", "phase")
_NAME_WIDTH = 16  # a narrow terminal loses columns before names get less than this
_BAR_CELLS = 20


class Table:
    """Call `start`, then for each problem `running` for each solver and `row`, then `finish`.

    In a `with` statement it clears its line of progress whatever happens.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._columns = list(COLUMNS)
        self._name_width = _NAME_WIDTH
        self._total = self._done = 0
        self._ticker: Thread | None = None
        self._stop = Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._clear_progress()

    def start(self, session: Session, problems: Sequence[str]) -> None:
        """`session` has the names and conditions, and `problems` the names of the rows to come."""
        self._total = len(problems)
        self._fit(max(width(printable(name)) for name in ("problem", *problems)))
        for name, value in summary.conditions(session):
            self._paragraph(value, f"{name:<11}")
        upper, lower = zip(*map(_headings, self._columns), strict=True)
        self._write(f"\n{self._line('', upper)}\n{self._line('problem', lower)}\n")

    def running(self, problem: str, solver: str) -> None:
        """Say what has just been started. Only a terminal shows it."""
        self._clear_progress()
        if self._live:
            text = printable(f"{solver} on {problem}")
            self._ticker = Thread(target=self._show_progress, args=(text,), daemon=True)
            self._ticker.start()

    def row(self, comparison: Comparison) -> None:
        self._clear_progress()
        self._done += 1
        cells = [_aligned(column, column.cells(comparison)) for column in self._columns]
        if self._live and not os.environ.get("NO_COLOR"):
            at = self._columns.index(VERDICT)
            cells[at] = f"\x1b[{_COLOURS[comparison.verdict]}m{cells[at]}\x1b[0m"
        self._write(f"{self._line(printable(comparison.problem), cells)}\n")
        if comparison.explanation:
            self._paragraph(printable(comparison.explanation), "  ")

    def finish(self, session: Session) -> None:
        self._clear_progress()
        self._write("\n")
        for sentence in summary.sentences(session):
            self._paragraph(sentence)

    def _room(self) -> int:
        """The terminal's width, or 0 if lines may have any length."""
        return os.get_terminal_size(self._stream.fileno()).columns if self._live else 0

    def _fit(self, longest_name: int) -> None:
        self._name_width = longest_name
        if room := self._room():
            least = min(longest_name, _NAME_WIDTH)
            for title in _LEFT_OUT_FIRST:
                if least + _span(self._columns) > room:
                    self._columns = [one for one in self._columns if one.title != title]
            self._name_width = max(least, min(longest_name, room - _span(self._columns)))

    def _line(self, name: str, cells: Iterable[str]) -> str:
        if self._live:
            name = shortened(name, self._name_width)
        return "  ".join([name + " " * (self._name_width - width(name)), *cells]).rstrip()

    def _paragraph(self, text: str, start: str = "") -> None:
        room = self._room()
        lines = textwrap.wrap(text, room - len(start)) if room > len(start) else [text]
        self._write(start + f"\n{' ' * len(start)}".join(lines) + "\n")

    def _show_progress(self, text: str) -> None:
        started = monotonic()
        bar = "#" * min(_BAR_CELLS, _BAR_CELLS * self._done // max(self._total, 1))
        while True:
            clock = f"{monotonic() - started:.0f} s"
            line = f"[{bar:.<{_BAR_CELLS}}] {self._done}/{self._total}  {text}  {clock}"
            try:
                # A line that wraps could not be erased.
                self._write(_ERASE_LINE + shortened(line, (self._room() or 80) - 1))
            except OSError:  # the terminal has gone, which the next row reports
                return
            if self._stop.wait(1):
                return

    def _clear_progress(self) -> None:
        if self._ticker is not None:
            self._stop.set()
            self._ticker.join()
            self._stop.clear()
            self._ticker = None
            self._write(_ERASE_LINE)

    def _write(self, text: str) -> None:
        encoding = self._stream.encoding or "utf-8"
        self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        self._stream.flush()


def _aligned(column: Column, cells: Iterable[str]) -> str:
    return " ".join(f"{cell:{'>' if column.numeric else '<'}{column.width}}" for cell in cells)


def _headings(column: Column) -> tuple[str, str]:
    if len(column.sides) > 1:
        upper, lower = column.title, _aligned(column, column.sides)
    else:
        upper, _, last_word = column.title.rpartition(" ")
        lower = _aligned(column, [last_word])
    return (upper.rjust if column.numeric else upper.ljust)(len(lower)), lower


def _span(columns: Iterable[Column]) -> int:
    return sum(2 + len(_headings(column)[1]) for column in columns)
