"""A model's solution, by name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from ....solver.arithmetic.matrix import BlockMatrix, Shape
from ....solver.arithmetic.to_mpmath import to_matrices, to_number, to_numbers
from ....solver.driver.answer import Answer
from ....solver.state import REQUESTED_ENDS, Point, Status
from .assembly import free_position
from .expressions import Unknown
from .grams import Gram

Named: TypeAlias = tuple[Unknown | Sequence[Unknown | Gram], bool]
"""What a name stands for, and whether those are scalars."""


class Solution(Mapping[str, Any]):
    """Maps each name to its value: an mpmath number or matrix, or a list of them.

    `result` is the solver's, for a problem that maximises: the model is its dual side. Where our
    method shows the model infeasible or unbounded, there is no solution, and every value is NaN.
    """

    def __init__(
        self, result: Answer, sign: int, names: Mapping[str, Named], places: Mapping[Unknown, int]
    ) -> None:
        self.result = result
        self._sign, self._names, self._places = sign, dict(names), places

    @property
    def status(self) -> Status:
        return self.result.status

    @property
    def objective(self) -> Any:
        """The model's objective at this solution, in its own sign. NaN if the run failed."""
        if self.status is not Status.OPTIMAL and self.status not in REQUESTED_ENDS:
            from mpmath import nan

            return nan
        return to_number(self._sign * self.result.measures.dual_objective, self.result.point.Y.bits)

    @property
    def ray(self) -> dict[str, Any] | None:
        """Of an unbounded model: a change of the unknowns that improves the objective by 1."""
        if self.status is not Status.UNBOUNDED or self.result.ray is None:
            return None
        return {name: self._named(name, self.result.ray.point) for name in self}

    def __repr__(self) -> str:
        return f"<Solution: {self.result.outcome()}>"

    def __getitem__(self, name: str) -> Any:
        is_void = self.result.method == "auto" and self.result.looks_infeasible
        return self._named(name, None if is_void else self.result.point)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def _named(self, name: str, point: Point | None) -> Any:
        unknowns, scalar = self._names[name]
        if isinstance(unknowns, Unknown):
            return self._value(unknowns, scalar, point)
        return [self._value(unknown, scalar, point) for unknown in unknowns]

    def _value(self, meant: Unknown | Gram, scalar: bool, point: Point | None) -> Any:
        size = meant.size
        if point is None:
            from mpmath import matrix, nan

            return nan if scalar else matrix([[nan] * size] * size)
        if isinstance(meant, Unknown):
            values = self._matrix(meant, point)
        elif meant.unknown:
            values = meant.lifted(self._matrix(meant.unknown, point))
        else:
            values = BlockMatrix.zeros([Shape(size, size)], point.Y.bits)
        return to_numbers(values)[0] if scalar else to_matrices(values)[0]

    def _matrix(self, unknown: Unknown, point: Point) -> BlockMatrix:
        place, size = self._places[unknown], unknown.size
        if unknown.psd:
            values = point.Y.take(point.Y.positions(place))
        else:
            pairs = (sorted(divmod(at, size)) for at in range(size * size))
            values = point.y.take(place + free_position(*pair) for pair in pairs)
        return values.reshaped([Shape(size, size)])
