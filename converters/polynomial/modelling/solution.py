"""A model's solution, by name and by handle."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property
from itertools import accumulate
from numbers import Number
from typing import Any

from ....solver.arithmetic.matrix import BlockMatrix, Shape
from ....solver.arithmetic.to_mpmath import to_matrices, to_number
from ....solver.driver.answer import Answer
from ....solver.state import REQUESTED_ENDS, Point, Status
from ..polynomials import Polynomial
from ..relations import Operand
from .formulation import Formulation
from .grams import Gram
from .matrices import matrix
from .matrix_variables import hermitian_of
from .minimisers import minimisers_of
from .moments import Multipliers
from .statements import Constraint
from .sums_of_squares import SumOfSquares, sums_of_squares
from .values import Values, shaped


class Solution(Mapping[Any, Any]):
    """Maps each name, and any form or matrix of the model, to its value.

    `result` is the solver's, for a problem that maximises: the model is its dual side. Where our
    method shows the model infeasible or unbounded, there is no solution, and every value is NaN.
    """

    def __init__(self, result: Answer, model: Formulation) -> None:
        self.result = result
        self._sign, self._names, self._places = (
            model.sign,
            dict(model._names),
            model._layout().places,
        )
        self._source: Formulation | str = copy(model)  # or why a copy of the solution lacks it

    @property
    def status(self) -> Status:
        return self.result.status

    @property
    def objective(self) -> Any:
        """The model's objective at this solution, in its own sign. NaN if the run failed.

        It prints with the digits that can be trusted.
        """
        from ....solver.arithmetic.mpmath_types import PrintedNumber

        if self.status is not Status.OPTIMAL and self.status not in REQUESTED_ENDS:
            from mpmath import nan

            return nan
        result = self.result
        value = to_number(self._sign * result.measures.dual_objective, result.point.Y.bits)
        trusted = result.objective
        return value if trusted is None else PrintedNumber.shown_as(value, f"{trusted or 0:g}")

    @property
    def ray(self) -> dict[str, Any] | None:
        """Of an unbounded model: a change of the unknowns that improves the objective by 1."""
        if self.status is not Status.UNBOUNDED or self.result.ray is None:
            return None
        return {name: self._value(name, self.result.ray.point) for name in self}

    def multiplier(self, constraint: Constraint) -> Any:
        """In the constraint's shape. For polynomials it is the moment of 1.

        An equation's is the rate at which the optimum grows with the right side. An inequality's
        is nonnegative or semidefinite: the rate at which the optimum improves as it is loosened.
        Of an infeasible model, they combine the constraints to a contradiction.
        """
        return self._multipliers(constraint).constant()

    def moments(self, constraint: Constraint) -> dict[Polynomial, Any]:
        """The multiplier is a linear function of polynomials. These are its values at monomials."""
        return self._multipliers(constraint).moments()

    def minimisers(self, constraint: Constraint) -> list[dict[str, Any]]:
        """The points at which a polynomial inequality is tight, each by its variables' names.

        Raises ValueError unless the moments are flat, and the points bear them out.
        """
        multipliers = self._multipliers(constraint)
        if self.status is not Status.OPTIMAL:
            raise ValueError(f"the run has no minimisers: its status is {self.status.value}")
        return minimisers_of(multipliers, self._values(), self.result)

    def squares(self, constraint: Constraint) -> list[SumOfSquares]:
        """An inequality's value is the sum of these, each times its weight."""
        statement, imposed = self._model._stated(constraint)
        if statement.kind == "equation":
            raise TypeError(f"constraint {constraint.number} is an equation, and has no squares")
        self._require_point()
        return sums_of_squares(statement, imposed, self._values())

    def __repr__(self) -> str:
        return f"<Solution: {self.result.outcome()}>"

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Constraint):
            return self.multiplier(key)
        if isinstance(key, list | tuple):
            return [self[matrix(one) if isinstance(one, Number) else one] for one in key]
        if not isinstance(key, str | Operand | Polynomial) and not hasattr(key, "tolist"):
            raise KeyError(key)
        return self._value(key, self._point)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: one for name, one in vars(self).items() if name != "_x_positions"}
        try:
            pickle.dumps(self._source)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            return state | {"_source": str(error)}  # as with a user's own local symmetry
        return state

    @property
    def _model(self) -> Formulation:
        if isinstance(self._source, str):
            raise ValueError(
                f"this copy has only the unknowns, as its model did not pickle: {self._source}"
            )
        return self._source

    @property
    def _point(self) -> Point | None:
        is_void = self.result.method == "auto" and self.result.looks_infeasible
        return None if is_void else self.result.point

    @cached_property
    def _x_positions(self) -> dict[int, int]:
        """That of each identity's first sample, by the identity's id."""
        identities = self._model._identities
        order = [identities[at] for _, own in self._model._layout().clusters for at in own]
        starts = accumulate((one.size for one in order), initial=0)
        return dict(zip(map(id, order), starts, strict=False))

    def _require_point(self) -> Point:
        if self._point is None:
            raise ValueError(f"there is no solution: the model is {self.status.value}")
        return self._point

    def _values(self) -> Values:
        return Values(self._point, self._places)

    def _multipliers(self, constraint: Constraint) -> Multipliers:
        statement, imposed = self._model._stated(constraint)
        sign = self._sign if statement.kind == "equation" else 1
        ray = self.result.ray if self.status is Status.INFEASIBLE else None
        point = ray.point if ray else self._require_point()
        return Multipliers(statement, imposed, self._x_positions, point.x.times(sign))

    def _value(self, key: Any, point: Point | None) -> Any:
        handle, values = (
            self._names[key] if isinstance(key, str) else key,
            Values(point, self._places),
        )
        if not isinstance(handle, Constraint):
            return values.of(handle)
        modules = self._model._stated(handle)[1].modules
        if (slack := modules[0].slack if modules else None) and not modules[0].grams:
            return [values.of(hermitian_of(slack))]
        return [_in_full_basis(gram, values, point) for one in modules for gram in one.grams]


def _in_full_basis(gram: Gram, values: Values, point: Point | None) -> Any:
    if point is None:
        from mpmath import nan

        return shaped([nan] * gram.size**2, (gram.size, gram.size))
    if gram.unknown:
        return to_matrices(gram.lifted(values.block(gram.unknown)))[0]
    return to_matrices(BlockMatrix.zeros([Shape(gram.size, gram.size)], point.Y.bits))[0]
