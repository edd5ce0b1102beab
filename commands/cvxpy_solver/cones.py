"""A cone program as a model: minimise c·x + offset, with b − Ax in a product of cones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from ...converters.polynomial import Constraint, LinearForm, Model, Solution, matrix
from ...solver.numbers import exact

# A second-order cone is cut into arrow matrices with so many of its coordinates. One matrix for
# all of them would cost the cube of its length.
_ARROW = 8


class ConeModel:
    """`dims` has CVXPY's sizes of the cones: `zero`, `nonneg`, and the lists `soc` and `psd`.

    A semidefinite cone has the rows of its upper triangle. `lower` and `upper` may bound x.
    """

    def __init__(
        self, c: Any, offset: float, A: Any, b: Any, dims: Any, lower: Any, upper: Any
    ) -> None:
        self.model = model = Model()
        self._one: LinearForm | None = None
        # A bound of infinity says nothing.
        inequalities, is_kept = slice(dims.zero, dims.zero + dims.nonneg), np.ones(len(b), bool)
        self._is_finite = is_kept[inequalities] = b[inequalities] != np.inf
        A = A.tocsr()[is_kept]
        A.eliminate_zeros()
        bounds = [
            (at, sign, float(end))
            for sign, ends in ((1, lower), (-1, upper))
            for at, end in enumerate(() if ends is None else ends)
            if sign * end != -np.inf
        ]
        used = {*A.indices.tolist(), *(at for at, _, _ in bounds)}
        self.x = [self._variable(at, cost, at in used) for at, cost in enumerate(c.tolist())]
        rows = self._rows(A, b[is_kept], dims.zero)
        self._zero = model.constrain(matrix(list(islice(rows, dims.zero))) == 0)
        self._nonneg = model.constrain(matrix(list(islice(rows, self._is_finite.sum()))) >= 0)
        self._soc = [self._second_order(*islice(rows, size)) for size in dims.soc]
        self._psd = [self._semidefinite(rows, size) for size in dims.psd]
        model.constrain(matrix([sign * (self.x[at] - end) for at, sign, end in bounds]) >= 0)
        if not (self._is_finite.any() or bounds or dims.soc or dims.psd):
            self._unit()  # the method needs a cone to be inside of
        model.minimise(matrix(c) @ matrix(self.x) + offset)

    def multipliers(self, solution: Solution) -> list[Fraction]:
        """One for each row, in the dual cone; or a ray of those."""
        found, finite = list(map(exact, solution[self._zero])), map(exact, solution[self._nonneg])
        found += [next(finite) if is_finite else Fraction(0) for is_finite in self._is_finite]
        for arrows in self._soc:
            parts = [solution[one] for one in arrows]
            sides = [(Z, k) for Z in parts for k in range(1, Z.rows)]
            found.append(sum((exact(Z[k, k]) for Z, k in sides), exact(parts[0][0, 0])))
            found += [2 * exact(Z[0, k]) for Z, k in sides]
        for Z in (solution[one] for one in self._psd):
            found += [exact(Z[i, j]) for i in range(Z.rows) for j in range(i, Z.rows)]
        return found

    def _variable(self, at: int, cost: float, is_used: bool) -> Any:
        """One that is in no constraint can only go down the slope, or be 0."""
        if is_used:
            return self.model.free(f"x[{at}]")
        return -np.sign(cost) * self.model.nonnegative(f"x[{at}]") if cost else 0

    def _unit(self) -> LinearForm:
        if self._one is None:
            self._one = self.model.nonnegative("one")
            self.model.constrain(self._one == 1)
        return self._one

    def _rows(self, A: Any, b: Any, equations: int) -> Iterator[Any]:
        values, x = np.asarray(matrix(-A.data)), np.fromiter(self.x, object)
        for at, constant in enumerate(b.tolist()):
            own = slice(*A.indptr[at : at + 2])
            if own.start < own.stop:
                yield LinearForm.sum_of(x[A.indices[own]], values[own]) + constant
            else:  # a model takes no equation without an unknown
                yield constant * self._unit() if constant and at < equations else constant

    def _second_order(self, t: Any, *x: Any) -> list[Constraint]:
        """|x| ≤ t holds if |part|² ≤ s·t for each part of x, with a sum of the s that is t."""
        parts = [x[at : at + _ARROW] for at in range(0, len(x), _ARROW)] or [()]
        shares = [t]
        if len(parts) > 1:
            shares = self.model.free(f"shares {len(self.model._statements)}", len(parts))
            self.model.constrain(sum(shares) <= t)
        return [
            self.model.constrain(_arrow(share, part, t) >> 0)
            for share, part in zip(shares, parts, strict=True)
        ]

    def _semidefinite(self, rows: Iterator[Any], size: int) -> Any:
        square, (i, j) = matrix(np.zeros((size, size))), np.triu_indices(size)
        square[i, j] = square[j, i] = matrix(list(islice(rows, len(i))))
        return self.model.constrain(square >> 0)


def _arrow(corner: Any, side: Sequence[Any], diagonal: Any) -> Any:
    arrow = matrix(np.eye(len(side) + 1)) * diagonal
    arrow[0, :] = arrow[:, 0] = [corner, *side]
    return arrow
