"""A matrix polynomial as Σ g·σ_g, over g = 1 and those of a set, with sums of squares σ_g."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from ..polynomials import Polynomial, all_names, at_least
from ..sampled import SampledPolynomial
from ..symmetry.group import Group
from .exclusion import Exclusion
from .expressions import ONE, Term, Unknown, UpperTriangle
from .graded_squares import GradedSquares
from .grams import Gram
from .identities import Identity, Setting, degree_of
from .monomial_subspaces import MonomialSubspaces, is_independent
from .no_symmetry import NoSymmetry
from .sparse_squares import Subspaces, sparse_identities
from .support import equations, is_sampled


class Module(NamedTuple):
    """What a constraint adds to a model.

    If it dropped basis polynomials, `note` says so, and `whole` makes it with all of them.
    An inequality keeps its `entries` and its set `on` as they were stated. Without
    polynomials, each identity sets some entries of the `slack` equal to a part of the value.
    """

    grams: Sequence[Gram]
    unknowns: Sequence[Unknown]
    identities: Sequence[Identity]
    note: str = ""
    whole: Callable[[], Module] | None = None
    entries: UpperTriangle | None = None
    on: Sequence[Polynomial] = ()
    slack: Unknown | None = None


def quadratic_module(
    entries: UpperTriangle, degree: int | None, setting: Setting, family: Unknown
) -> Module:
    """The Gram matrices of the sums of squares, and an identity for each entry."""
    needed, names = max(map(degree_of, entries.values())), setting.names
    if degree is None:
        degree = default_degree(needed, setting.on, len(names))
    weights = [g for g in (ONE, *setting.on) if g and g.degree <= at_least(0, "the degree", degree)]
    reached = max(degree - (degree - g.degree) % 2 for g in weights) if names else 0
    if reached < needed:
        raise ValueError(
            f"the degree {degree} is too low: the sums of squares reach degree {reached}, "
            f"and the constraint has degree {needed}"
        )
    halves = [(degree - g.degree) // 2 for g in weights]
    graded = cache(partial(GradedSquares, weights, halves, reached, setting))

    def whole() -> Module:
        grams, identities = graded().identities(entries, family)
        return Module(grams, _unknowns(grams), identities, entries=entries, on=setting.on)

    if not reached:
        return whole()
    group = setting.symmetry if isinstance(setting.symmetry, Group) else None
    exclusion = Exclusion(
        entries, weights, halves, all_names([names, group._names if group else ()])
    )
    if not exclusion.drops_any:
        return whole()
    if _has_known_monomials(entries, setting, halves):
        zeros = exclusion.with_equations()
        # A group's basis or a sampled one is well conditioned, so its first degrees are preferred.
        is_tuned = group or any(isinstance(one, SampledPolynomial) for one in setting.basis or ())
        if zeros or not (is_tuned and exclusion.is_by_degree):
            subspaces: Subspaces
            if group and (samples := graded().samples):
                subspaces = group._subspaces(exclusion.names, samples)
            else:
                subspaces = MonomialSubspaces(setting, reached)
            halved = list(zip(weights, halves, strict=True))
            grams, identities = sparse_identities(entries, halved, exclusion, subspaces, family)
            return _reduced(
                grams, identities + equations(zeros), exclusion.described(), whole, family
            )
    grams, identities = graded().identities(entries, family, exclusion.degrees)
    return _reduced(grams, identities, "They are those of the highest degrees", whole, family)


def _reduced(
    grams: list[Gram],
    identities: list[Identity],
    detail: str,
    whole: Callable[[], Module],
    family: Unknown,
) -> Module:
    unknowns = _unknowns(grams)
    size, kept = sum(gram.size for gram in grams), sum(gram.kept for gram in grams)
    if kept == size:
        return Module(grams, unknowns, identities)
    if not unknowns:  # the solver needs a block to be inside of
        unknowns = [family._replace(name=f"one of {family.name}", size=1)]
        identities.append(Identity([Term(ONE, unknowns[0]), Term(-ONE)], None, independent=True))
    note = f"dropped {size - kept} of {size} basis polynomials, which no square can use. {detail}"
    return Module(grams, unknowns, identities, note, whole)


def _unknowns(grams: Sequence[Gram]) -> list[Unknown]:
    return [gram.unknown for gram in grams if gram.unknown]


def _has_known_monomials(entries: UpperTriangle, setting: Setting, halves: Sequence[int]) -> bool:
    """Whether the value is not sampled, and the squares range over exactly known polynomials."""
    symmetry = setting.symmetry
    if any(is_sampled(term) for terms in entries.values() for term in terms):
        return False
    if not isinstance(symmetry, NoSymmetry):
        return isinstance(symmetry, Group) and symmetry._group.rounding.is_exact
    given = () if setting.basis is None else set(halves)
    return all(is_independent(symmetry.given_basis(half), setting, half) for half in given)


def default_degree(needed: int, on: Sequence[Polynomial], variable_count: int) -> int:
    if not needed:
        return 0
    if variable_count == 1 and [g.degree for g in on] == [1]:
        return needed  # on a half-line, this is exact and keeps an interior
    degree = max([needed, *(g.degree for g in on)])
    return degree + degree % 2
