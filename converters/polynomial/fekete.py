"""Approximate Fekete points, with a graded basis that is orthonormal on them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from typing import Any

from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import WORD_BITS, Shape
from ...solver.numbers import Number
from .gram_schmidt import orthonormal_basis
from .polynomials import Polynomial, as_polynomial, variables
from .sampled import Coefficient, SampledPolynomial, SampleSet
from .vandermonde import DependentRow, Orthonormal, greedy_points


class FeketePoints:
    """A well-conditioned minimal unisolvent subset of `candidates`, for the span of `basis`.

    `basis` is a list of polynomials, or a function from the variables to such a list. A function
    is much faster for a large basis: it is called on sampled variables, and nothing is expanded.
    `samples` are the chosen points, at the precision of the candidates.
    """

    def __init__(
        self,
        candidates: SampleSet,
        basis: Iterable[Polynomial | Number] | Callable[..., Iterable[Any]],
    ) -> None:
        if not isinstance(candidates, SampleSet):
            raise TypeError(f"expected a SampleSet of candidates, found {candidates!r:.60}")
        self._variables = variables(candidates.names)
        self._given = basis if callable(basis) else list(map(_ordinary, basis))

        @cache
        def on_candidates(bits: int) -> list[SampledPolynomial]:
            return self._sampled(candidates.with_precision(bits - WORD_BITS))  # it adds a word

        degrees = [one.degree for one in on_candidates(2 * WORD_BITS)]
        if not 0 < len(degrees) <= len(candidates):
            raise ValueError(
                f"expected 1 to {len(candidates)} basis polynomials, at most one for each "
                f"candidate, found {len(degrees)}"
            )
        self._order = sorted(range(len(degrees)), key=degrees.__getitem__)
        self._degrees = sorted(degrees)
        try:
            chosen = greedy_points(
                lambda bits: [on_candidates(bits)[place].diagonal for place in self._order]
            )
        except DependentRow as error:
            raise ValueError(
                f"the candidates are not unisolvent, or the basis is dependent: on them, basis "
                f"polynomial {self._order[error.row]} is a combination of others"
            ) from None
        points = [candidates.points[at] for at in chosen]
        self.samples = SampleSet(self._variables, points, candidates.precision)
        self._factorisations: dict[int, tuple[list[SampledPolynomial], Orthonormal]] = {}
        self._basis: list[SampledPolynomial] = []

    def basis(self, degree: int | None = None) -> list[SampledPolynomial]:
        """Orthonormal on `samples`, in order of degree: all, or those of at most this degree."""
        count = self._count(degree)
        if count > len(self._basis):
            self._basis += self._orthonormal(count)[0][len(self._basis) :]
        return self._basis[:count]

    def coefficients(self, polynomial: Coefficient | Number) -> list[Fraction]:
        """Of the polynomial with these values on `samples`, in the basis that was given.

        Only basis polynomials of at most its degree take part.
        """
        [sampled] = self.samples.evaluate([polynomial])
        result = [Fraction(0)] * len(self._order)
        if count := self._count(sampled.degree):
            change, values = self._orthonormal(count)[1]
            column = sampled.diagonal.with_bits(values.bits).reshaped([Shape(len(self.samples), 1)])
            found = product(change, product(values, column), transpose_a=True)
            for place, value in zip(self._order, found.fractions(), strict=False):
                result[place] = value
        return result

    def polynomial(self, sampled: Coefficient | Number) -> Polynomial:
        """The reverse transformation: the ordinary polynomial with these values on `samples`."""
        given = self._given(*self._variables) if callable(self._given) else self._given
        terms = zip(map(_ordinary, given), self.coefficients(sampled), strict=True)
        return sum((one * weight for one, weight in terms if weight), Polynomial(0))

    def _count(self, degree: int | None) -> int:
        return len(self._degrees) if degree is None else bisect_right(self._degrees, degree)

    def _orthonormal(self, count: int) -> tuple[list[SampledPolynomial], Orthonormal]:
        """Of the first rows alone: sums of squares need only those of half the degree."""

        def leading(samples: SampleSet) -> list[SampledPolynomial]:
            sampled = self._sampled(samples)
            return [sampled[place] for place in self._order[:count]]

        if count not in self._factorisations:
            self._factorisations[count] = orthonormal_basis(self.samples, leading)
        return self._factorisations[count]

    def _sampled(self, samples: SampleSet) -> list[SampledPolynomial]:
        if callable(self._given):
            return samples.evaluate(self._given(*samples.evaluate(self._variables)))
        return samples.evaluate(self._given)


def _ordinary(one: Polynomial | Number) -> Polynomial:
    if isinstance(one, SampledPolynomial):
        raise TypeError(
            "a basis of sampled polynomials cannot be evaluated more precisely; "
            "give ordinary polynomials, or a function of the variables"
        )
    return as_polynomial(one)
