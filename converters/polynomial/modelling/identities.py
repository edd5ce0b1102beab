"""Constraints as identities on a sample set, with the checks that name a user's mistakes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

from ....solver.precision import DEFAULT_PRECISION
from ..polynomials import Polynomial, all_names, refined_polynomials, variables
from ..sampled import Coefficient, SampledPolynomial, SampleSet
from .expressions import Term, Unknown, Vector
from .no_symmetry import NoSymmetry
from .symmetry_hook import Symmetry


class Identity(NamedTuple):
    """The terms add up to 0 at each sample. Without samples, all coefficients are numbers.

    It is `independent` if a semidefinite variable of its own can give it any values. With
    `chosen`, it is imposed only at the samples with those numbers. It has a `place` if it sets
    an entry of a matrix equal to sums of squares. Its samples suit the invariants in `span`: the
    polynomials up to a degree, or some monomials in the samples' variables.
    """

    terms: Sequence[Term]
    samples: SampleSet | None
    independent: bool = False
    chosen: tuple[int, ...] | None = None
    place: tuple[int, int] | None = None
    span: int | frozenset[tuple[int, ...]] = 0

    @property
    def size(self) -> int:
        return len(self.chosen or self.samples or [0])

    @property
    def points(self) -> Hashable:
        """Equal for identities that are imposed at the same ones."""
        return self.samples, self.chosen


class Setting:
    """The variables of a constraint, its symmetry, and the samples that the user chose, if any."""

    def __init__(
        self,
        terms: Sequence[Term],
        on: Sequence[Polynomial],
        samples: Any,
        basis: Sequence[Coefficient] | None,
        symmetry: Symmetry | None,
        precision: int,
    ) -> None:
        if symmetry is not None and basis is not None:
            raise ValueError("give a basis or a symmetry, which brings its own, but not both")
        self.on, self.basis, self.precision = on, basis, precision
        used = [*(one for term in terms for one in term.coefficients()), *on, *(basis or ())]
        self.names = occurring(used)
        self.given = _given_samples(samples, used, self.names, precision)
        if self.given:
            if missing := [name for name in self.names if name not in self.given.names]:
                raise ValueError(f"the samples have no coordinate for the variable {missing[0]}")
            self.names = self.given.names
        self.symmetry = NoSymmetry(self.names, basis) if symmetry is None else symmetry
        for g in on:
            if not self.symmetry.is_invariant(g):
                raise ValueError(f"the polynomial {g.brief()} of the set is not invariant")

    def samples(self, degree: int) -> SampleSet | None:
        if self.given:
            self.symmetry.check_samples(self.given, degree)
            return self.given
        return self.symmetry.samples(degree, self.on, self.precision) if degree else None

    def require_invariant(self, terms: Sequence[Term]) -> None:
        if isinstance(self.symmetry, NoSymmetry):
            return
        # Values at the samples say nothing about invariance.
        unchecked = {
            term.unknown
            for term in terms
            if any(isinstance(one, SampledPolynomial) for one in term.coefficients())
        }
        parts = dict(_generic_parts(term for term in terms if term.unknown not in unchecked))
        if not self.symmetry.is_invariant(sum(parts.values(), Polynomial(0))):
            for unknown, value in parts.items():
                if not self.symmetry.is_invariant(value):
                    what = f"coefficient of {unknown.name}" if unknown else f"term {value.brief()}"
                    raise ValueError(f"the {what} is not invariant under the symmetry")


def degree_of(terms: Iterable[Term]) -> int:
    return max((term.degree for term in terms), default=0)


def require_reach(terms: Sequence[Term]) -> None:
    """The terms with unknowns must be able to cancel the one without."""
    reached = degree_of(term for term in terms if term.unknown)
    for weight, unknown, _, _ in terms:
        if not unknown and isinstance(weight, Polynomial) and weight.degree > reached:
            raise ValueError(
                f"the degree is too low: the terms with unknowns reach degree {reached}, "
                f"and the one without has degree {weight.degree}"
            )


def are_equal(first: Sequence[Term], second: Sequence[Term]) -> bool:
    """As linear forms: exactly, or for sampled polynomials to half of their bits."""
    if first == second:
        return True
    one, other = generic_value(first), generic_value(second)
    if isinstance(difference := one - other, Polynomial):
        return not refined_polynomials([difference], DEFAULT_PRECISION)[0]
    samples = difference.samples
    size = samples.evaluate([one])[0].diagonal.max_abs()
    return bool(difference.diagonal.max_abs() * 2 ** (samples.bits // 2) <= size)


def generic_value(terms: Iterable[Term]) -> Any:
    """The sum, at random values of the unknowns that are the same in every call."""
    return sum((value for _, value in _generic_parts(terms)), Polynomial(0))


def by_unknown(terms: Iterable[Term]) -> defaultdict[Unknown | None, list[Term]]:
    groups = defaultdict(list)
    for term in terms:
        groups[term.unknown].append(term)
    return groups


def _generic_parts(terms: Iterable[Term]) -> Iterator[tuple[Unknown | None, Any]]:
    """Each unknown's part of the sum, when it has a random value zzᵀ."""
    for unknown, group in by_unknown(terms).items():
        yield unknown, sum(_generic_terms(unknown, group), Polynomial(0))


def _generic_terms(unknown: Unknown | None, terms: Sequence[Term]) -> Iterator[Polynomial]:
    z = _generic_vector(unknown.name, unknown.size) if unknown else [1]

    def along(vector: Vector) -> Any:
        return sum(entry * z[row] for row, entry in enumerate(vector.entries, vector.start))

    return (term.weight * along(term.left) * along(term.right) for term in terms)


@lru_cache(maxsize=4096)
def _generic_vector(name: str, size: int) -> list[int]:
    random = Random(name)
    return [random.randrange(1, 1 << 40) for _ in range(size)]


def occurring(coefficients: Iterable[Coefficient]) -> tuple[str, ...]:
    """In the order in which the variables were made."""
    ordinary = [one for one in coefficients if isinstance(one, Polynomial) and one.degree]
    used = {name for one in ordinary for name in one.occurring}
    rings = sorted(dict.fromkeys(one.names for one in ordinary), key=len, reverse=True)
    return tuple(name for name in all_names(rings) if name in used)


def _given_samples(
    samples: Any, used: Sequence[Coefficient], names: Sequence[str], precision: int
) -> SampleSet | None:
    if samples is not None and not isinstance(samples, SampleSet):
        if len(names) != 1:
            raise TypeError("samples must be a SampleSet, unless the constraint has one variable")
        samples = SampleSet(variables(names), samples, precision)
    sets = {one.samples for one in used if isinstance(one, SampledPolynomial)} | {samples} - {None}
    if len(sets) > 1:
        raise ValueError("the constraint has more than one sample set; use one SampleSet object")
    found: SampleSet | None = next(iter(sets), None)
    if found and found.precision < precision:
        raise ValueError(
            f"the sample set has precision {found.precision}, below the model's {precision}"
        )
    return found
