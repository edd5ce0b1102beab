"""Sums of squares that use only some monomials, imposed on as many samples as those need."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, Protocol

from ..polynomials import Polynomial
from ..sampled import SampleSet
from .exclusion import Exclusion
from .expressions import Unknown, UpperTriangle
from .grams import Change, Gram, square_terms, starts_of
from .identities import Identity
from .newton_polytope import Monomial
from .symmetry_hook import SquareBlock


class Subspace(NamedTuple):
    """What is `kept` of a block of this `size`: its vectors on any samples, and their `change`."""

    size: int
    kept: int
    vectors: Callable[[SampleSet], SquareBlock]
    change: Callable[[int], Change]


class Subspaces(Protocol):
    """The squares and the samples of a constraint, within the span of some monomials."""

    is_spanned_by_products: bool  # whether the squares reach every invariant in their monomials

    def blocks(self, half: int, monomials: tuple[Monomial, ...]) -> Sequence[Subspace]:
        """One for each block of the squares of polynomials of degree `half`."""

    def samples(self, monomials: frozenset[Monomial]) -> SampleSet | None:
        """Minimal unisolvent for the invariants in that span; None if there is only 0."""


def sparse_identities(
    entries: UpperTriangle,
    weights: Sequence[tuple[Polynomial, int]],
    exclusion: Exclusion,
    subspaces: Subspaces,
    family: Unknown,
) -> tuple[list[Gram], list[Identity]]:
    """Each weight comes with its `half`. The unmatched monomials must be made to vanish besides."""
    blocks, samples_for = cache(subspaces.blocks), cache(subspaces.samples)
    samples = {
        place: found
        for place, span in exclusion.spans.items()
        if span and (found := samples_for(frozenset(m for one in span for m in one)))
    }
    grams: list[Gram] = []
    terms = {place: list(entries[place]) for place in samples}
    for at, (g, half) in enumerate(weights):
        for rows in zip(*(blocks(half, tuple(row[at])) for row in exclusion.kept), strict=True):
            *starts, kept = starts_of([row.kept for row in rows])
            size = len(rows) * rows[0].size
            unknown = family.part(len(grams), kept) if kept else None
            bases = partial(_bases, rows, samples)
            grams.append(Gram(size, unknown, g, bases, partial(_change, rows)))
            for place, own in terms.items():
                if unknown:
                    sides = ((starts[r], rows[r].vectors(samples[place])) for r in place)
                    own += square_terms(unknown, g, *sides)
    return grams, [
        Identity(
            own,
            samples[place],
            subspaces.is_spanned_by_products and _spans_its_monomials(exclusion.spans[place]),
            place=place,
            span=_monomials(exclusion, place, samples[place].names),
        )
        for place, own in terms.items()
        if own
    ]


def _monomials(
    exclusion: Exclusion, place: tuple[int, int], names: Sequence[str]
) -> frozenset[Monomial]:
    axes = [exclusion.names.index(name) for name in names]
    return frozenset(tuple(m[at] for at in axes) for one in exclusion.spans[place] for m in one)


def _bases(
    rows: Sequence[Subspace], samples: Mapping[tuple[int, int], SampleSet]
) -> list[SquareBlock]:
    return [row.vectors(samples[r, r]) if row.kept else [] for r, row in enumerate(rows)]


def _change(rows: Sequence[Subspace], bits: int) -> Change:
    return [
        {r * row.size + at: value for at, value in one.items()}
        for r, row in enumerate(rows)
        if row.kept
        for one in row.change(bits)
    ]


def _spans_its_monomials(polynomials: Sequence[Sequence[Monomial]]) -> bool:
    """True if they can be ordered so that each brings at most one new monomial."""
    spanned: set[Monomial] = set()
    while polynomials:
        left = []
        for one in polynomials:
            if len(new := [m for m in one if m not in spanned]) > 1:
                left.append(new)
            else:
                spanned.update(new)
        if len(left) == len(polynomials):
            return False
        polynomials = left
    return True
