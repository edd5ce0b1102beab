"""A finite group as a model's symmetry: its invariants, samples and sums of squares."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from flint import fmpq_mpoly

from ....solver.numbers import exact
from ....solver.origins import Origin
from ....solver.precision import DEFAULT_PRECISION, carried_bits, nominal_bits
from ..fekete import FeketePoints
from ..gram_schmidt import orthonormal_basis
from ..modelling.expressions import square_rows
from ..modelling.symmetry_hook import SquareBlock
from ..modelling.unisolvence import require_count, require_unisolvent
from ..polynomials import (
    Polynomial,
    as_polynomial,
    at_least,
    derived,
    refined_polynomials,
    variable_names,
)
from ..polynomials import variables as named
from ..sampled import SampledPolynomial, SampleSet
from .adapted import AdaptedBases, Copy
from .candidates import bounding_box, candidate_points, chebyshev_orbit_sums, permutes_axes
from .refinement import Refinement
from .representations import MatrixGroup, Representation
from .rounding import largest
from .subspaces import InvariantSubspaces
from .triangular import TriangularSquares


class Group:
    """The finite group that the matrices `generators` give, acting on the column of `variables`.

    `representations` are all its real irreducible ones, each as a matrix for each generator. They
    need not be orthogonal. Irrational entries must be right to some more bits than `precision`.
    """

    def __init__(
        self,
        variables: Polynomial | Sequence[Polynomial],
        generators: Iterable[Any],
        representations: Iterable[Iterable[Any]],
        precision: int = DEFAULT_PRECISION,
    ) -> None:
        nominal_bits(precision)
        self._names = variable_names(variables)
        own, *images = (list(map(_exact_rows, one)) for one in [generators, *representations])
        self._arguments = named(self._names), own, images, precision
        self._group = MatrixGroup(len(self._names), own, images, precision)
        self._bases = AdaptedBases(self._names, self._group)
        self._refinement = Refinement(self._names, self._group, self._bases)
        self._triangular: dict[SampleSet, tuple[int, list[TriangularSquares]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Group, self._arguments

    @property
    def order(self) -> int:
        return len(self._group.elements)

    def is_invariant(self, polynomial: Polynomial) -> bool:
        bits = carried_bits(self._group.rounding.precision)
        own = self._own(*refined_polynomials([as_polynomial(polynomial)], bits))
        images = (self._bases.moved(own, generator) for generator in self._group.generators)
        return all(self._group.rounding.are_equal(own, image) for image in images)

    def invariants(self, degree: int) -> list[Polynomial]:
        """A basis of the invariant polynomials up to `degree`, in order of degree."""
        return [copy[0] for copy in self._copies(self._group.trivial, degree)]

    def adapted_basis(self, degree: int) -> list[list[tuple[Polynomial, ...]]]:
        """For each representation π, a basis of the f up to `degree` with f(γx) = π(γ)f(x).

        If π does not preserve a diagonal quadratic form, it is first taken to a basis that does.
        """
        return [self._copies(one, degree) for one in self._group.irreducibles]

    def invariant_description(self, on: Polynomial | Iterable[Polynomial]) -> list[Polynomial]:
        """Invariants that are all ≥ 0 just where `on` and all their images are.

        They are the elementary symmetric polynomials of each orbit.
        """
        given = [on] if isinstance(on, Polynomial) else list(map(as_polynomial, on))
        described = self._described(*given)
        return [
            derived(one, Group._description, self, at, *given) for at, one in enumerate(described)
        ]

    def _description(self, at: int, *on: Polynomial) -> Polynomial:
        return self._described(*on)[at]

    def _described(self, *on: Polynomial) -> list[Polynomial]:
        rounding = self._group.rounding
        seen: list[fmpq_mpoly] = []
        described = []
        for g in map(self._own, refined_polynomials(on, carried_bits(rounding.precision))):
            scale = largest(g.coeffs()) or 1
            elementary = [g.context().constant(1)]
            for image in (self._bases.moved(g, element) for element in self._group.elements):
                if not any(rounding.are_equal(image, other) for other in seen):
                    seen.append(image)
                    raised = [one * image / scale for one in elementary]
                    elementary[1:] = map(fmpq_mpoly.__add__, elementary[1:], raised)
                    elementary.append(raised[-1])
            scaled = (rounding.polynomial(one) * scale**k for k, one in enumerate(elementary))
            described += list(map(Polynomial, scaled))[1:]
        return [one for one in described if one]

    def samples(
        self, degree: int, on: Sequence[Polynomial] = (), precision: int = DEFAULT_PRECISION
    ) -> SampleSet:
        """Approximate Fekete points for the invariants up to `degree`, in a box about S(on)."""
        elements = self._group.doubles
        box = bounding_box(self._names, on, elements)
        points = candidate_points(box, degree, elements, self._dimension(degree))
        basis = partial(self._sampled_invariants, degree)
        if permutes_axes(elements):
            basis = partial(chebyshev_orbit_sums, box, degree, elements)
        return FeketePoints(SampleSet(named(self._names), points, precision), basis).samples

    def check_samples(self, samples: SampleSet, degree: int) -> None:
        """Raise ValueError unless they are minimal unisolvent for the invariants up to `degree`."""
        if set(samples.names) != set(self._names):
            raise ValueError(f"the samples are of {samples.names}, the group of {self._names}")
        space = f"the invariant polynomials of degree {degree} in {', '.join(self._names)}"
        require_count(samples, self._dimension(degree), space)
        require_unisolvent(samples, self.invariants(degree), space)

    def squares(self, degree: int, samples: SampleSet) -> Sequence[SquareBlock]:
        """One block for each representation. For a reflection group it is part of Π ⊗ wwᵀ."""
        half = degree // 2
        every = ((pi, self._bases.generators(pi, half)) for pi in self._group.irreducibles)
        if self._bases.basic:
            if self._triangular.get(samples, (-1,))[0] < half:
                multipliers = self._multipliers(half, samples)
                parts = [
                    TriangularSquares(
                        copies,
                        self._refinement.origin(pi, copies),
                        pi.weights,
                        multipliers,
                        samples,
                    )
                    for pi, copies in every
                ]
                self._triangular = {samples: (half, parts)}
            return [block for one in self._triangular[samples][1] if (block := one.block(half))]
        [constant] = self._multipliers(half, samples)
        return [self._block(pi, copies, constant) for pi, copies in every if copies]

    def _polynomial_squares(self, degree: int, samples: SampleSet) -> Sequence[SquareBlock]:
        """The same as `squares`, row for row, whose triangular factors are no polynomials."""
        half, blocks = degree // 2, []
        multipliers = self._multipliers(half, samples)
        for pi in self._group.irreducibles:
            pairs = product(self._bases.generators(pi, half), multipliers)
            if rows := [(f.components, w) for f, w in pairs if f.degree + w.degree <= half]:
                weights = enumerate(map(exact, pi.weights))
                blocks.append([(c, [w * f[j] for f, w in rows]) for j, c in weights])
        return blocks

    def _subspaces(self, names: Sequence[str], samples: SampleSet) -> InvariantSubspaces:
        """For monomials in `names`. The group must be rational."""
        return InvariantSubspaces(names, self._group, self._bases, samples, self._multipliers)

    def _block(
        self, pi: Representation, copies: list[Copy], constant: SampledPolynomial
    ) -> SquareBlock:
        origin = self._refinement.origin(pi, copies)

        def entry(at: int, j: int) -> SampledPolynomial:
            one = _times_component(constant, copies, at, j)
            own = Origin(_times_component, constant.origin, origin, at, j)
            return SampledPolynomial(one.samples, one.diagonal, one.degree, origin=own)

        return [
            (exact(weight), [entry(at, j) for at in range(len(copies))])
            for j, weight in enumerate(pi.weights)
        ]

    def _own(self, polynomial: Polynomial) -> fmpq_mpoly:
        polynomial = as_polynomial(polynomial)
        if others := [name for name in polynomial.occurring if name not in self._names]:
            raise ValueError(f"the group acts on {', '.join(self._names)}, and not on {others[0]}")
        return polynomial.over(self._names)

    def _dimension(self, degree: int) -> int:
        return sum(self._group.molien(self._group.trivial, at_least(0, "the degree", degree)))

    def _copies(self, pi: Representation, degree: int) -> list[tuple[Polynomial, ...]]:
        copies = (
            tuple(f * w for f in copy.components)
            for copy in self._bases.generators(pi, at_least(0, "the degree", degree))
            for w in self._bases.multipliers(degree - copy.degree)
        )
        return sorted(copies, key=lambda copy: copy[0].degree)

    def _sampled_invariants(self, degree: int, *variables: SampledPolynomial) -> list[Any]:
        if not self._bases.basic:
            return self.invariants(degree)
        return self._bases.multipliers(degree, variables[0].samples.evaluate(self._bases.basic))

    def _multipliers(self, degree: int, samples: SampleSet) -> list[SampledPolynomial]:
        """The vector w, orthonormal on the samples."""
        rounding = self._group.rounding
        if not rounding.is_exact and rounding.precision < samples.precision:
            raise ValueError(
                f"the group has irrational entries of precision {rounding.precision}, "
                f"below the samples' {samples.precision}"
            )

        def monomials(on: SampleSet) -> list[SampledPolynomial]:
            return on.evaluate(self._bases.multipliers(degree, on.evaluate(self._bases.basic)))

        return orthonormal_basis(samples, monomials)[0]


def _exact_rows(matrix: Any) -> list[list[Fraction]]:
    return [list(map(exact, row)) for row in square_rows(matrix)]


def _times_component(
    constant: SampledPolynomial, copies: Sequence[Copy], at: int, j: int
) -> SampledPolynomial:
    return constant * copies[at].components[j]
