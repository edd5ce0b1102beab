"""Without a symmetry: bases and samples for the span of some monomials."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import cache, partial, reduce
from math import comb
from operator import mul
from typing import Any

from flint import fmpq_mat

from ....solver.arithmetic.linalg import product
from ....solver.arithmetic.matrix import Shape
from ....solver.numbers import exact
from ....solver.origins import recomputed
from ..bases import chebyshev_basis, graded_exponents, monomial_basis
from ..gram_schmidt import orthonormal_basis
from ..polynomials import Polynomial, refined_polynomials, variables
from ..sampled import Coefficient, SampledPolynomial, SampleSet
from ..vandermonde import DependentRow, Orthonormal
from .grams import Change
from .identities import Setting
from .newton_polytope import Monomial
from .no_symmetry import Box, box_of, centred, grid_axes, grid_points
from .sparse_squares import Subspace
from .support import coefficients_of
from .symmetry_hook import SquareBlock
from .unisolvence import unisolvent_part


class MonomialSubspaces:
    """`degree` is the full one. A basis of the user's must be independent."""

    is_spanned_by_products = True

    def __init__(self, setting: Setting, degree: int) -> None:
        self._basis = setting.basis or []
        self._names, self._precision = setting.names, setting.precision
        self._variables = variables(self._names)
        self._given = setting.given and setting.samples(degree)
        self._axes = [] if self._given else grid_axes(self._names, degree, setting.on)
        self._box = box_of(zip(*self._given, strict=True) if self._given else self._axes)

    def blocks(self, half: int, monomials: tuple[Monomial, ...]) -> list[Subspace]:
        @cache
        def vectors(samples: SampleSet) -> SquareBlock:
            return [(1, self._spanning(monomials, samples.evaluate(self._variables)))]

        size = comb(len(self._names) + half, half)
        return [Subspace(size, len(monomials), vectors, partial(self._change, monomials, half))]

    def samples(self, monomials: frozenset[Monomial]) -> SampleSet:
        """They are among those for the full degree."""
        order = sorted(monomials, key=_graded)
        candidates = self._given
        if candidates is None:
            # A grid's points at a set of indices that has all its divisors are unisolvent for it.
            points = grid_points(self._axes, sorted(_divisors(order), key=_graded))
            candidates = SampleSet(self._variables, points, self._precision)
        if len(candidates) == len(order):
            return candidates
        return unisolvent_part(
            candidates, lambda on: _box_basis(order, self._box, on.evaluate(self._variables))
        )

    def _spanning(self, monomials: Sequence[Monomial], at: Sequence[Any]) -> Sequence[Any]:
        """Members of the user's basis if enough of them fit, and else our own."""
        allowed = set(monomials)
        ordinary = (b for b in self._basis if isinstance(b, Polynomial))
        own = [b for b in ordinary if coefficients_of(b, self._names).keys() <= allowed]
        return own if len(own) == len(monomials) else _box_basis(monomials, self._box, at)

    def _change(self, monomials: Sequence[Monomial], half: int, bits: int) -> Change:
        full = [one for one in self._basis if one.degree <= half]
        full = full or chebyshev_basis(half, *centred(self._variables, self._box))
        kept = self._spanning(monomials, self._variables)
        ordinary = [one for one in full if isinstance(one, Polynomial)]
        if len(ordinary) < len(full):
            assert self._given
            return _fitted(kept, self._given.evaluate(full), self._given.with_precision(bits))
        whole, part = (
            _coefficient_matrix(refined_polynomials(own, 2 * bits), self._names, half)
            for own in (ordinary, kept)
        )
        rows = whole.solve(part).transpose().tolist()
        return [{at: exact(value) for at, value in enumerate(row) if value} for row in rows]


def is_independent(basis: Sequence[Coefficient], setting: Setting, degree: int) -> bool:
    """A dependent basis spans less than all polynomials of its degree."""
    ordinary = [one for one in basis if isinstance(one, Polynomial)]
    if len(ordinary) == len(basis):
        return _coefficient_matrix(ordinary, setting.names, degree).rank() == len(basis)
    assert setting.given
    try:
        _orthonormal(setting.given.evaluate(basis), setting.given)
    except DependentRow:
        return False
    return True


def _orthonormal(basis: Sequence[SampledPolynomial], samples: SampleSet) -> Orthonormal:
    return orthonormal_basis(samples, partial(recomputed, [one.origin for one in basis]))[1]


def _fitted(
    polynomials: Sequence[Polynomial], basis: Sequence[SampledPolynomial], samples: SampleSet
) -> Change:
    """Their coefficients in a sampled basis, to the bits of `samples`, which have its points."""
    change, values = _orthonormal(basis, samples)
    shape = [Shape(len(samples), 1)]
    columns = (one.diagonal.with_bits(values.bits) for one in samples.evaluate(polynomials))
    shares = (product(values, column.reshaped(shape)) for column in columns)
    return [dict(enumerate(product(change, one, transpose_a=True).fractions())) for one in shares]


def _coefficient_matrix(basis: Sequence[Polynomial], names: Sequence[str], degree: int) -> fmpq_mat:
    """A column for each, and a row for each monomial up to this degree."""
    rows = {m: at for at, m in enumerate(graded_exponents(degree, [1] * len(names)))}
    matrix = fmpq_mat(len(rows), len(basis))
    for column, one in enumerate(basis):
        for powers, value in one.over(names).terms():
            matrix[rows[tuple(map(int, powers))], column] = value
    return matrix


def _box_basis(monomials: Sequence[Monomial], box: Box, at: Sequence[Any]) -> list[Any]:
    """Of their span: xᶜ·Tₐ₋꜀ for each a, with c as low as the monomials between c and a allow.

    That keeps the good condition of the Chebyshev polynomials wherever the set is full.
    """
    allowed, top = set(monomials), [max(powers) for powers in zip(*monomials, strict=True)]
    powers = [
        monomial_basis(k, x / (max(map(abs, ends)) or 1))
        for k, x, ends in zip(top, at, box, strict=True)
    ]
    waves = list(map(chebyshev_basis, top, centred(at, box)))
    basis = []
    for a in monomials:
        sides = [[k] for k in a]
        for axis, side in enumerate(sides):
            while allowed.issuperset(
                itertools.product(*sides[:axis], [side[-1] - 1], *sides[axis + 1 :])
            ):
                side.append(side[-1] - 1)
        lows = [table[side[-1]] for table, side in zip(powers, sides, strict=True) if side[-1]]
        rest = [table[len(side) - 1] for table, side in zip(waves, sides, strict=True) if side[1:]]
        basis.append(reduce(mul, [*lows, *rest] or [waves[0][0]]))
    return basis


def _divisors(monomials: Iterable[Monomial]) -> set[Monomial]:
    found, latest = set(), set(monomials)
    while latest:
        found |= latest
        lower = ((*m[:at], k - 1, *m[at + 1 :]) for m in latest for at, k in enumerate(m) if k)
        latest = set(lower) - found
    return found


def _graded(monomial: Monomial) -> tuple[int, ...]:
    return sum(monomial), *(-power for power in monomial)
