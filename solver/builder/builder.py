"""The builder: it collects unknowns, constraints and an objective, and checks each as it comes."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from operator import index
from typing import Any, TypeVar

from ..numbers import Number, exact
from ..precision import DEFAULT_PRECISION
from ..problem import Problem
from ..state import Point
from .arrays import Matrix
from .assembly import Coefficients, assemble
from .dictionary import Dictionary
from .expression import FREE, Expression, coefficients, owned
from .handles import Constraint, DiagonalBlock, FreeVariable, PsdBlock
from .layout import Layout, Layouts
from .start import DEFAULT_SCALE, block_entries, rounded_point

_Value = TypeVar("_Value")


class ProblemBuilder:
    """Maximise a linear function of semidefinite blocks Y and free variables y, under equalities.

    Every number is kept exactly. The clusters are found when the problem is built.
    """

    def __init__(self) -> None:
        self._layouts = Layouts()
        self._blocks: list[Dictionary] = []
        self._free_count = 0
        self._objective: Coefficients = {}
        self._constraints: list[Coefficients] = []

    def psd_block(self, size: int, *, grid: int = 1) -> PsdBlock:
        """Add a positive semidefinite matrix with `size` rows, of `grid` × `grid` sub-blocks."""
        size, grid = _positive("size", size), _positive("grid", grid)
        if size % grid:
            raise ValueError(f"grid must divide the size {size}, found {grid}")
        self._blocks.append(Dictionary(size, diagonal=False))
        return PsdBlock(self._layouts, len(self._blocks) - 1, self._blocks[-1], grid)

    def diagonal_block(self, size: int) -> DiagonalBlock:
        """Add `size` nonnegative scalars."""
        self._blocks.append(Dictionary(_positive("size", size), diagonal=True))
        return DiagonalBlock(self._layouts, len(self._blocks) - 1, self._blocks[-1])

    def free_variable(self) -> FreeVariable:
        """Add a scalar of any sign."""
        self._free_count += 1
        return FreeVariable(self._layouts, self._free_count - 1)

    def maximise(self, objective: Expression | Number) -> None:
        """Set the objective, its constant included. It is 0 at first."""
        self._objective = coefficients(owned(self._layouts, objective))

    def constrain(self, left: Expression | Number, right: Expression | Number) -> Constraint:
        """Add the equality `left = right`, which must involve a block."""
        terms = coefficients(owned(self._layouts, left) - right)
        if not any(block >= 0 for block, _, _ in terms):
            raise ValueError(
                "the constraint has no term in a semidefinite or diagonal block "
                "(use an equality among free variables to eliminate one of them)"
            )
        self._constraints.append(terms)
        return Constraint(self._layouts, len(self._constraints) - 1)

    def build(self) -> Problem:
        """The problem so far. The builder can be extended and built again."""
        return self._assembled()[0]

    def start_point(
        self,
        *,
        x: Mapping[Constraint, Number] | None = None,
        X: Mapping[Any, Matrix] | None = None,
        y: Mapping[FreeVariable, Number] | None = None,
        Y: Mapping[Any, Matrix] | None = None,
        scale: Number = DEFAULT_SCALE,
        precision: int = DEFAULT_PRECISION,
    ) -> Point:
        """As the function `start_point`, for the problem so far, with values keyed by handle."""
        problem, layout = self._assembled()
        multipliers: list[Fraction | int] = [0] * problem.constraint_count
        for number, value in self._numbered("x", x, Constraint).items():
            multipliers[layout.constraints[number]] = exact(value)
        free = self._numbered("y", y, FreeVariable)
        return rounded_point(
            problem,
            multipliers,
            self._placed(layout, self._numbered("X", X, PsdBlock, DiagonalBlock), scale),
            [exact(free.get(number, 0)) for number in range(self._free_count)],
            self._placed(layout, self._numbered("Y", Y, PsdBlock, DiagonalBlock), scale),
            precision,
        )

    def _assembled(self) -> tuple[Problem, Layout]:
        if not self._blocks:
            raise ValueError("the problem has no block")
        used = {at for terms in self._constraints for block, at, _ in terms if block == FREE}
        if unused := set(range(self._free_count)) - used:
            raise ValueError(f"free variable {min(unused)} (counting from 0) is in no constraint")
        problem, layout = assemble(
            self._blocks, self._free_count, self._objective, self._constraints
        )
        self._layouts.add(problem, layout)
        return problem, layout

    def _numbered(
        self, name: str, values: Mapping[Any, _Value] | None, *kinds: type[Any]
    ) -> dict[int, _Value]:
        if values is None:
            return {}
        wanted = " or ".join(kind.__name__ for kind in kinds)
        if not isinstance(values, Mapping) or not all(isinstance(key, kinds) for key in values):
            raise TypeError(f"{name} must be a mapping with keys of type {wanted}")
        if any(handle._owner is not self._layouts for handle in values):
            raise ValueError(f"a key of {name} belongs to another ProblemBuilder")
        return {handle._number: value for handle, value in values.items()}

    def _placed(
        self, layout: Layout, values: Mapping[int, Matrix], scale: Number
    ) -> list[Fraction | int]:
        placed: dict[int, Fraction | int] = {}
        for number, block in enumerate(self._blocks):
            entries = block_entries(values.get(number), block.size, block.diagonal, scale)
            placed.update(zip(layout.blocks[number], entries, strict=True))
        return [placed[position] for position in range(len(placed))]


def _positive(name: str, value: int) -> int:
    if index(value) < 1:
        raise ValueError(f"{name} must be at least 1, found {value}")
    return index(value)
