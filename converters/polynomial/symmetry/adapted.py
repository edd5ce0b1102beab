"""Symmetry-adapted bases, by the projection operators.

A copy of the representation π among the polynomials is a vector f with f(γx) = π(γ)f(x). For a
reflection group, all are combinations of dim π generators with invariants for coefficients, and
the invariants are the polynomials in a few basic ones. For other groups we take no basic
invariants, so that the same code makes a generator of every copy.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..bases import graded_exponents, monomial_basis
from ..polynomials import Polynomial, ring
from .representations import MatrixGroup, Representation
from .rounding import largest


class Copy(NamedTuple):
    degree: int
    components: tuple[Polynomial, ...]


class AdaptedBases:
    def __init__(self, names: Sequence[str], group: MatrixGroup) -> None:
        self._ring, self._group = ring(names), group
        self._orbit = cache(self._monomial_orbit)
        self._generators: dict[int, list[list[Copy]]] = {}
        self.basic: list[Polynomial] = []
        degree = 0
        while group.is_reflection_group and len(self.basic) < len(names):
            degree += 1
            known = [one for one in self.multipliers(degree) if one.degree == degree]
            self.basic += [one.components[0] for one in self._new(group.trivial, degree, known)]

    def moved(self, polynomial: fmpq_mpoly, element: fmpq_mat) -> fmpq_mpoly:
        """p(γx)."""
        x = self._ring.gens()
        return polynomial.compose(*(self._combination(row, x) for row in element.tolist()))

    def multipliers(self, degree: int, basic: Sequence[Any] | None = None) -> list[Any]:
        """The monomials in the basic invariants, or in their sampled values, by degree."""
        if not self.basic:
            return [Polynomial(1)]
        weights = [one.degree for one in self.basic]
        return monomial_basis(degree, *(basic or self.basic), weights=weights)

    def generators(self, representation: Representation, degree: int) -> list[Copy]:
        """Those of at most this degree."""
        by_degree = self._generators.setdefault(id(representation), [])
        for own in range(len(by_degree), degree + 1):
            lower = [one for copies in by_degree for one in copies]
            if self.basic and len(lower) == len(representation.weights):
                break
            known = (
                f.components[0] * w
                for f in lower
                for w in self.multipliers(own - f.degree)
                if f.degree + w.degree == own
            )
            by_degree.append(self._new(representation, own, list(known)))
        return [one for copies in by_degree[: degree + 1] for one in copies]

    def _new(self, pi: Representation, degree: int, known: Sequence[Polynomial]) -> list[Copy]:
        """The copies of this degree that are missing beside those with `known` first components."""
        missing = self._group.molien(pi, degree)[degree] - len(known)
        if not missing:
            return []
        span = _Span(self._group.rounding.tolerance)
        for one in known:
            span.add(one.over(self._ring.names()))
        found = []
        for powers in self._exponents(degree):
            orbit = self._orbit(powers)
            first = self._projected(pi, 0, orbit)
            if span.add(first, max(largest(image.coeffs()) for image in orbit)):
                scale = max(first.coeffs(), key=abs)
                vector = (self._projected(pi, j, orbit) / scale for j in range(len(pi.weights)))
                tidy = map(self._group.rounding.polynomial, vector)
                found.append(Copy(degree, tuple(map(Polynomial, tidy))))
                if len(found) == missing:
                    return found
        raise ValueError(f"the group's precision is too low for polynomials of degree {degree}")

    def _projected(self, pi: Representation, j: int, orbit: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
        """Σ π(γ⁻¹)ⱼ₀·p(γx). The inverse is the transpose, up to the weights."""
        total = self._combination((matrix[0, j] for matrix in pi.matrices), orbit)
        return total * (pi.weights[0] / pi.weights[j])

    def _exponents(self, degree: int) -> Iterator[tuple[int, ...]]:
        every = graded_exponents(degree, [1] * self._ring.nvars())
        return (powers for powers in every if sum(powers) == degree)

    def _monomial_orbit(self, powers: tuple[int, ...]) -> list[fmpq_mpoly]:
        monomial = self._ring.from_dict({powers: 1})
        return [self.moved(monomial, element) for element in self._group.elements]

    def _combination(self, weights: Iterable[fmpq], parts: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
        terms = (part * weight for weight, part in zip(weights, parts, strict=True) if weight)
        return sum(terms, self._ring.constant(0))


class _Span:
    """Gaussian elimination on polynomials, one at a time."""

    def __init__(self, tolerance: fmpq) -> None:
        self._tolerance = tolerance
        self._pivots: list[tuple[tuple[int, ...], fmpq_mpoly]] = []

    def add(self, polynomial: fmpq_mpoly, scale: fmpq | int = 0) -> bool:
        """Whether it is new by more than the rounding of numbers of this scale."""
        for powers, pivot in self._pivots:
            polynomial = polynomial - pivot * polynomial[powers]
        if largest(polynomial.coeffs()) ** 2 <= self._tolerance * scale**2:
            return False
        powers, value = max(polynomial.terms(), key=lambda term: abs(term[1]))
        self._pivots.append((powers, polynomial / value))
        return True
