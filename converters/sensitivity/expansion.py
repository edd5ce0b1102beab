"""The optimum of a nearby SDP, to first or second order in the changes Δb₀, Δb, Δc and ΔB.

With g = ΔB·y − Δc and h = Δb − ΔBᵀx, the terms are

    d = Δb₀ + Δb·y − g·x,    dd = (h·δy − g·δx)/2,    where S·δx − B·δy = g and Bᵀδx = h.
"""

from __future__ import annotations

from fractions import Fraction

from ...sdpa_io.errors import InputError
from ...sdpa_io.sdp.records import Sdp
from ...solver.arithmetic.linalg import minus_product, product
from ...solver.arithmetic.matrix import BlockMatrix
from ...solver.arithmetic.numerals import Numerals
from ...solver.engine.operator import stacked
from ...solver.engine.schur import SchurSystem
from ...solver.records import NamedTuple
from .residuals import free_matrix, relative


class Approximation(NamedTuple):
    """`objective` includes the two terms."""

    objective: Fraction
    first: Fraction
    second: Fraction | None


class _Data(NamedTuple):
    b: BlockMatrix
    c: BlockMatrix
    B: BlockMatrix

    @classmethod
    def of(cls, sdp: Sdp, bits: int) -> _Data:
        c = Numerals.joined(block.c for block in sdp.blocks)
        return cls(sdp.objective.rounded(bits), c.rounded(bits), free_matrix(sdp, bits))


class Expansion:
    """About the solution x, y of `sdp`. Without the Schur `system` it is of first order."""

    def __init__(
        self, sdp: Sdp, x: BlockMatrix, y: BlockMatrix, system: SchurSystem | None
    ) -> None:
        self._sdp, self._x, self._y, self._system = sdp, x, y, system
        self._data = _Data.of(sdp, y.bits)

    def at(self, path: str, new: Sdp) -> Approximation:
        """`new` was read from `path`. Its bases are taken to be the old ones."""
        _require_sizes(path, new, self._sdp)
        x, y, constant = stacked(self._x, 1), self._y, self._sdp.constant[0]
        b, c, B = (one - old for one, old in zip(_Data.of(new, y.bits), self._data, strict=True))
        g, h = c.times(-1), b
        if len(y):
            g, h = g + product(B, y), minus_product(b, B, x, transpose_a=True)
        first = new.constant[0] - constant + b.dot(y) - g.dot(x)
        objective = constant + self._data.b.dot(y) + first
        if self._system is None:
            return Approximation(objective, first, None)
        g = g.reshaped(self._x.shapes)
        dx, dy = self._system.solve(g, h)
        second = (h.dot(dy) - g.dot(dx)) / 2
        return Approximation(objective + second, first, second)

    def change_of_bases(self, new: Sdp) -> Fraction:
        """The largest, relative to the basis. It has no part in the approximation."""
        bits, changes = self._y.bits, [Fraction(0)]
        for block, other in zip(self._sdp.blocks, new.blocks, strict=True):
            for before, after in zip(block.bases, other.bases, strict=True):
                old = before.rounded(bits)
                changes.append(relative(after.rounded(bits) - old, old))
        return max(changes)


def _require_sizes(path: str, new: Sdp, old: Sdp) -> None:
    sizes = [
        ("the number of blocks", len(new.blocks), len(old.blocks)),
        ("the length of b", new.free_count, old.free_count),
    ]
    for index, (one, other) in enumerate(zip(new.blocks, old.blocks, strict=False)):
        sizes.append((f"dim of block {index}", one.dim, other.dim))
        sizes.append((f"num_points of block {index}", one.points, other.points))
    for name, found, expected in sizes:
        if found != expected:
            message = f"{name} is {found}, expected {expected} as in the solved SDP"
            raise InputError(path, None, message)
