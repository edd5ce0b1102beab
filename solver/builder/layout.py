"""Where the unknowns of a builder lie in the points of the problems it has built."""

from __future__ import annotations

from collections.abc import Sequence

from ..problem import Problem
from ..records import NamedTuple
from ..state import Point


class Layout(NamedTuple):
    """In the builder's order: the constraints' positions in x, the blocks' positions in X and Y."""

    constraints: Sequence[int]
    blocks: Sequence[Sequence[int]]


class Layouts:
    """One layout for each build. A builder only grows, so a point's sizes tell its builds apart."""

    def __init__(self) -> None:
        self._by_sizes: dict[tuple[int, int, int], Layout] = {}

    def add(self, problem: Problem, layout: Layout) -> None:
        entries = sum(map(len, layout.blocks))
        self._by_sizes[problem.constraint_count, problem.free_count, entries] = layout

    def of(self, point: Point) -> Layout:
        try:
            return self._by_sizes[len(point.x), len(point.y), len(point.Y)]
        except KeyError:
            raise ValueError("the result is not of a problem that this builder built") from None
