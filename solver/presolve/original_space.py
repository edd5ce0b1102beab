"""A presolved problem's iterates, as the original data see them."""

from __future__ import annotations

from ..engine.iterate import measure
from ..engine.operator import Operator
from ..state import Measures, Point
from .presolved import Presolved


class OriginalSpace:
    """Iterates in the original variables. The rules and the observers ask for the same ones."""

    def __init__(self, presolved: Presolved, bits: int) -> None:
        self._presolved = presolved
        self._operator: Operator | None = None
        # The user has declared that what is left of the dropped equations is no error.
        if not presolved.is_only_reordered and not presolved.dependencies.is_cleaned:
            self._operator = Operator(presolved.original, bits, presolved.comm)
        self._latest: tuple[Point, Point, Measures] | None = None

    def view(self, point: Point, measures: Measures) -> tuple[Point, Measures]:
        if self._latest is None or self._latest[0] is not point:
            lifted = self._presolved.lift(point)
            if self._operator:
                measures = measure(self._operator, lifted)[1]
            self._latest = point, lifted, measures
        return self._latest[1:]

    def errors(self, point: Point, measures: Measures) -> Measures:
        """The original errors and objectives, beside the mu that the method works with."""
        if self._operator is None:
            return measures
        return self.view(point, measures)[1]._replace(mu=measures.mu, order=measures.order)
