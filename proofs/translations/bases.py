"""A sum of squares in the simplest basis of its span, which does not depend on the samples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb_mat, fmpq, fmpq_mat

from ..checker.feasibility import components
from ..checker.numbers import ONE, ZERO, Exact, Monomial, Ring

Label = tuple[int, Monomial]  # a part of the squares, and a monomial in it


class Basis(NamedTuple):
    """Member i of `vectors` has a 1 at `pivots[i]`, where all others have a 0."""

    vectors: list[list[Exact]]  # for each part
    pivots: list[Label]

    def coordinates(self, parts: Sequence[Sequence[Exact]], ring: Ring) -> arb_mat:
        """A column for each member of another basis of the same span."""
        wanted = {at for at, _ in self.pivots}
        columns = []
        for member in zip(*parts, strict=True):
            own = {at: ring.coefficients(member[at]) for at in wanted}
            columns.append([ring.ball(own[at].get(m, ZERO)) for at, m in self.pivots])
        return arb_mat(columns).transpose()


def simplest_basis(parts: Sequence[Sequence[Exact]], ring: Ring) -> Basis:
    """The reduced echelon form. Of all polynomials up to a degree, those are the monomials."""
    members = [
        {(at, m): c for at, one in enumerate(member) for m, c in ring.coefficients(one).items()}
        for member in zip(*parts, strict=True)
    ]
    labels = sorted(
        {label for one in members for label in one},
        key=lambda label: (label[0], sum(ring.exponents(label[1])), label[1]),
    )
    rows = [{label: ONE} for label in labels]
    if len(labels) != len(members):
        if any(type(c) is not fmpq for one in members for c in one.values()):
            raise ValueError("a proof needs a basis of the squares with rational coefficients")
        rows = _echelon(members, labels)
    if len(rows) != len(members):
        raise ValueError("a proof needs a basis of the squares that is independent")
    sums = [[defaultdict[Monomial, fmpq](fmpq) for _ in rows] for _ in parts]
    for number, row in enumerate(rows):
        for (at, monomial), value in row.items():
            sums[at][number][monomial] = value
    return Basis([list(map(ring.summed, part)) for part in sums], [next(iter(row)) for row in rows])


def _echelon(members: Sequence[dict[Label, Exact]], labels: list[Label]) -> list[dict[Label, fmpq]]:
    """Part by part of the sparse matrix: a group's bases are homogeneous."""
    order, rows = {label: at for at, label in enumerate(labels)}, []
    for used, numbers in components(members):
        used.sort(key=order.__getitem__)
        matrix = fmpq_mat([[members[at].get(label, ZERO) for label in used] for at in numbers])
        echelon, rank = matrix.rref()
        for row in echelon.tolist()[:rank]:
            rows.append({label: c for label, c in zip(used, row, strict=True) if c})
    return sorted(rows, key=lambda row: order[next(iter(row))])
