"""Copies of a representation to more bits than the group's irrational entries have.

The matrices are taken to true ones within their rounding, and the copies are projected with
those. Nothing is chosen anew, so the copies change only by their rounding too.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import chain, count
from operator import add
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ....solver.arithmetic.matrix import WORD_BITS
from ....solver.origins import SAMPLES, Origin
from ..polynomials import Polynomial
from ..sampled import SampleSet
from .adapted import AdaptedBases, Copy
from .representations import MatrixGroup, Representation
from .rounding import Rounding


class Refinement:
    def __init__(self, names: Sequence[str], group: MatrixGroup, bases: AdaptedBases) -> None:
        self._names, self._group, self._bases = names, group, bases

    def origin(self, pi: Representation, copies: list[Copy]) -> Origin:
        """Its result is the list of these copies, as precise as the samples."""
        # A reflection group's copies are multiplied by its basic invariants, which stay.
        if self._are_exact(self._bases.basic):
            components = (f for copy in copies for f in copy.components)
            if self._are_exact(chain(components, map(Polynomial, pi.weights))):
                return Origin(list, copies)
            if self._group.acts_exactly or self._invariants:
                return Origin(self._refined, pi, copies, SAMPLES)
        # With irrational invariants, nothing says which nearby group is meant.
        return Origin(list, copies, limit=self._group.rounding.precision)

    def _are_exact(self, polynomials: Iterable[Polynomial]) -> bool:
        values = (value for one in polynomials for value in one.flint.coeffs())
        return all(map(self._group.rounding.is_simple, values))

    def _refined(self, pi: Representation, copies: list[Copy], samples: SampleSet) -> list[Copy]:
        """Each f becomes the mean of π(γ)⁻¹f(γx)."""
        rounding = Rounding(samples.precision + WORD_BITS)
        elements = self._elements(rounding)
        inverses = [_adjoint(one, pi.weights) for one in self._matrices(pi, rounding)]
        refined = []
        for degree, components in copies:
            own = [f.over(self._names) for f in components]
            moved = [[self._bases.moved(f, element) for f in own] for element in elements]
            sums = (
                reduce(
                    add,
                    (
                        f * inverse[j, k]
                        for inverse, images in zip(inverses, moved, strict=True)
                        for k, f in enumerate(images)
                    ),
                )
                for j in range(len(own))
            )
            means = (rounding.polynomial(one / len(elements)) for one in sums)
            refined.append(Copy(degree, tuple(map(Polynomial, means))))
        return refined

    def _matrices(self, pi: Representation, rounding: Rounding) -> Sequence[fmpq_mat]:
        """The mean of π(sγ)π(γ)⁻¹ over γ squares the error of a near representation at s."""
        matrices, table = pi.matrices, self._group.products
        for _ in self._doublings(rounding):
            inverses = [_adjoint(one, pi.weights) for one in matrices]
            images = []
            for targets in zip(*table, strict=True):
                terms = (matrices[at] * one for at, one in zip(targets, inverses, strict=True))
                mean = reduce(add, terms) / len(table)
                # A step towards the nearest matrix that preserves the same weights.
                image = (mean * 3 - mean * _adjoint(mean, pi.weights) * mean) / 2
                images.append(rounding.matrix(image))
            matrices = self._group.extended(images, rounding)
        return matrices

    def _elements(self, rounding: Rounding) -> Sequence[fmpq_mat]:
        """The invariants are the same at x and γx. Newton's method finds γx, for a basis of x."""
        group = self._group
        if group.acts_exactly:
            return group.elements
        invariants, points, generators = self._invariants, _generic_points(len(self._names)), []
        for generator in group.generators:
            images = []
            for x in points:
                image = generator * fmpq_mat(len(x), 1, x)
                for _ in self._doublings(rounding):
                    y = image.entries()
                    excess = fmpq_mat([[p(*y) - p(*x)] for p in invariants])
                    image = rounding.matrix(image - _jacobian(invariants, y).solve(excess))
                images.append(image.entries())
            generators.append(rounding.matrix(fmpq_mat(points).solve(fmpq_mat(images)).transpose()))
        return group.extended(generators, rounding)

    @cached_property
    def _invariants(self) -> list[fmpq_mpoly]:
        """An algebraically independent one for each variable, or none unless all are exact."""
        found: list[fmpq_mpoly] = []
        point = _generic_points(len(self._names))[0]
        for degree in count(1):
            copies = self._bases.generators(self._group.trivial, degree)
            every = self._bases.basic or [f for own, [f] in copies if own == degree]
            if not self._are_exact(every):
                return []
            for p in (one.over(self._names) for one in every):
                if _jacobian([*found, p], point).rank() > len(found):
                    found.append(p)
            if len(found) == len(point):
                break
        return found

    def _doublings(self, rounding: Rounding) -> range:
        """Steps that double the right bits, with one to spare."""
        return range((rounding.precision // self._group.rounding.precision).bit_length() + 1)


def _adjoint(matrix: fmpq_mat, weights: Sequence[fmpq]) -> fmpq_mat:
    """The inverse, if the matrix preserves the weights."""
    rows = range(len(weights))
    return fmpq_mat([[matrix[k, j] * weights[k] / weights[j] for k in rows] for j in rows])


def _jacobian(polynomials: Sequence[fmpq_mpoly], point: Sequence[fmpq]) -> fmpq_mat:
    return fmpq_mat([[p.derivative(at)(*point) for at in range(len(point))] for p in polynomials])


def _generic_points(size: int) -> list[list[fmpq]]:
    """A basis of the space, the same on every run."""
    random, unit = Random(0), 1 << 40
    return [[fmpq(random.randrange(-unit, unit), unit) for _ in range(size)] for _ in range(size)]
