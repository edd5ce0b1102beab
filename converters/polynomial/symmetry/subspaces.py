"""The squares and the invariants of a rational group that lie in the span of some monomials."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from fractions import Fraction
from functools import partial

from flint import fmpq_mat

from ....solver.numbers import exact
from ..modelling.grams import Change
from ..modelling.newton_polytope import Monomial
from ..modelling.sparse_squares import Subspace
from ..modelling.unisolvence import unisolvent_part
from ..polynomials import Polynomial
from ..sampled import SampledPolynomial, SampleSet
from .adapted import AdaptedBases
from .candidates import permutes_axes
from .representations import MatrixGroup, Representation

Combination = dict[int, Fraction]


class InvariantSubspaces:
    """`samples` are those of the full degree, and `orthonormal` gives the multipliers on them."""

    def __init__(
        self,
        names: Sequence[str],
        group: MatrixGroup,
        bases: AdaptedBases,
        samples: SampleSet,
        orthonormal: Callable[[int, SampleSet], list[SampledPolynomial]],
    ) -> None:
        self._names, self._group, self._bases = names, group, bases
        self._samples, self._orthonormal = samples, orthonormal
        # Only then does the group preserve the span of the monomials that are kept.
        self.is_spanned_by_products = permutes_axes(group.doubles)

    def blocks(self, half: int, monomials: tuple[Monomial, ...]) -> list[Subspace]:
        every = (self._block(pi, half, set(monomials)) for pi in self._group.irreducibles)
        return [block for block in every if block.size]

    def samples(self, monomials: frozenset[Monomial]) -> SampleSet | None:
        block = self._block(self._group.trivial, max(map(sum, monomials)), monomials)
        [(_, basis)] = block.vectors(self._samples)
        return unisolvent_part(self._samples, lambda on: on.evaluate(basis)) if basis else None

    def _block(self, pi: Representation, half: int, allowed: Container[Monomial]) -> Subspace:
        generators, multipliers = self._bases.generators(pi, half), self._bases.multipliers(half)
        # In the order of the rows of the group's own block.
        rows = [
            (k, at)
            for k, one in enumerate(generators)
            for at, w in enumerate(multipliers)
            if one.degree + w.degree <= half
        ]
        copies = [[f * multipliers[at] for f in generators[k].components] for k, at in rows]
        kept = self._within(copies, allowed)
        vectors = [
            (exact(weight), [sum(copies[i][j] * c for i, c in one.items()) for one in kept])
            for j, weight in enumerate(pi.weights)
        ]
        change = partial(self._change, half, rows, kept)
        return Subspace(len(rows), len(kept), lambda _: vectors, change)

    def _within(
        self, copies: Sequence[Sequence[Polynomial]], allowed: Container[Monomial]
    ) -> list[Combination]:
        """A basis of their combinations that have no other monomial in any component."""
        numbers: dict[tuple[int, Monomial], int] = {}
        entries = [
            (numbers.setdefault((j, powers), len(numbers)), at, value)
            for at, copy in enumerate(copies)
            for j, f in enumerate(copy)
            for exponents, value in f.over(self._names).terms()
            if (powers := tuple(map(int, exponents))) not in allowed
        ]
        matrix = fmpq_mat(len(numbers), len(copies))
        for row, column, value in entries:
            matrix[row, column] = value
        echelon, rank = matrix.rref()
        pivots = {next(at for at, v in enumerate(row) if v): row for row in echelon.tolist()[:rank]}
        return [
            {free: Fraction(1)} | {at: -exact(row[free]) for at, row in pivots.items() if row[free]}
            for free in range(len(copies))
            if free not in pivots
        ]

    def _change(
        self, half: int, rows: Sequence[tuple[int, int]], kept: Sequence[Combination], bits: int
    ) -> Change:
        """The group's own block has orthonormal multipliers in place of the monomial ones."""
        samples = self._samples.with_precision(bits)
        plain = samples.evaluate(self._bases.multipliers(half))
        orthonormal = self._orthonormal(half, samples)
        shares = [
            [one.diagonal.dot(w.diagonal) for w in orthonormal[: at + 1]]
            for at, one in enumerate(plain)
        ]
        change = []
        for combination in kept:
            row: Combination = {}
            for i, value in combination.items():
                at = rows[i][1]
                for place, share in enumerate(shares[at], i - at):
                    row[place] = row.get(place, 0) + value * share
            change.append(row)
        return change
