"""Sums of squares in a basis that is in order of degree: all of it, or its first degrees."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial

from ..polynomials import Polynomial
from ..sampled import as_coefficient
from .expressions import Term, Unknown, UpperTriangle
from .grams import Change, Gram, square_terms, starts_of
from .identities import Identity, Setting
from .support import Support
from .symmetry_hook import SquareBlock
from .unisolvence import unisolvent_subset


class GradedSquares:
    """`halves` has the degree of the squared polynomials for each of `weights`."""

    def __init__(
        self, weights: Sequence[Polynomial], halves: Sequence[int], degree: int, setting: Setting
    ) -> None:
        self._weights, self._halves, self._degree = weights, halves, degree
        self._symmetry, self._names = setting.symmetry, setting.names
        self.samples = setting.samples(degree)
        self._squares, self._subset = cache(self._blocks), cache(self._chosen)

    def identities(
        self, entries: UpperTriangle, family: Unknown, needed: Sequence[Sequence[int]] | None = None
    ) -> tuple[list[Gram], list[Identity]]:
        """`needed` has lower degrees: for each row of the matrix, one for each weight, or −1."""
        grid = max(entries)[0] + 1
        used = [
            [self._graded(low, half) for low, half in zip(row, self._halves, strict=True)]
            for row in needed or [self._halves] * grid
        ]
        grams: list[Gram] = []
        terms = {place: list(own) for place, own in entries.items()}
        for at, (g, half) in enumerate(zip(self._weights, self._halves, strict=True)):
            for number, block in enumerate(self._squares(half)):
                size = len(block[0][1])
                rows = [range(size) if own[at] == half else _rows(block, own[at]) for own in used]
                kept = [r * size + row for r, own in enumerate(rows) for row in own]
                unknown = family.part(len(grams), len(kept)) if kept else None
                bases = partial(self._polynomial_bases, half, number, rows)
                change = partial(_units, kept) if len(kept) < grid * size else None
                grams.append(Gram(grid * size, unknown, g, bases, change))
                parts = _in_rows(block, rows)
                sides = list(zip(starts_of(list(map(len, rows))), parts, strict=False))
                for (r, s), own in terms.items():
                    own += square_terms(unknown, g, sides[r], sides[s]) if unknown else []
        if all(gram.change is None for gram in grams):
            # At an odd degree, the weighted squares in several variables may miss leading terms.
            spanned = self._degree % 2 == 0 or len(self._names) == 1
            return grams, [
                Identity(own, self.samples, spanned, place=at, span=self._degree)
                for at, own in terms.items()
            ]
        return grams, [
            self._lowered(
                own, Support(entries[r, s], self._names).degree, used[r], used[s]
            )._replace(place=(r, s))
            for (r, s), own in terms.items()
            if own
        ]

    def _lowered(
        self, terms: Sequence[Term], own: int, left: Sequence[int], right: Sequence[int]
    ) -> Identity:
        """On as many samples as its degree needs. `own` is that of the value."""
        triples = zip(self._weights, left, right, strict=True)
        degrees = [g.degree + a + b if min(a, b) >= 0 else -1 for g, a, b in triples]
        degree = max(own, *degrees)
        chosen = self._subset(degree) if degree < self._degree else None
        is_minimal = chosen is not None or degree == self._degree
        return Identity(
            terms, self.samples, is_minimal and degrees[0] == degree, chosen, span=degree
        )

    def _chosen(self, degree: int) -> tuple[int, ...] | None:
        """None for a user's own symmetry, whose invariants we do not know."""
        if not (invariants := getattr(self._symmetry, "invariants", None)):
            return None
        assert self.samples
        basis = invariants(degree)
        return unisolvent_subset(self.samples, lambda samples: samples.evaluate(basis))

    def _polynomial_bases(
        self, half: int, number: int, rows: Sequence[Sequence[int]]
    ) -> list[SquareBlock]:
        return _in_rows(self._squares(half, "_polynomial_squares")[number], rows)

    def _blocks(self, half: int, method: str = "squares") -> list[SquareBlock]:
        if not self.samples:
            return [[(1, [1])]]
        blocks = getattr(self._symmetry, method, self._symmetry.squares)(2 * half, self.samples)
        return [block for block in blocks if block and len(block[0][1])]

    def _graded(self, low: int, half: int) -> int:
        """The least degree from `low` on up to which the basis spans all that it should."""
        for degree in range(low, half):
            try:
                wanted = (
                    [len(block[0][1]) for block in self._squares(degree)] if degree >= 0 else []
                )
            except ValueError:
                continue
            found = (len(_rows(block, degree)) for block in self._squares(half))
            if sorted(filter(None, found)) == sorted(wanted):
                return degree
        return half


def _in_rows(block: SquareBlock, rows: Sequence[Sequence[int]]) -> list[SquareBlock]:
    return [[(factor, [v[i] for i in own]) for factor, v in block] for own in rows]


def _rows(block: SquareBlock, half: int) -> list[int]:
    """Those whose squares have at most twice this degree."""
    degrees = [0] * len(block[0][1])
    for factor, vector in block:
        for at, entry in enumerate(map(as_coefficient, vector)):
            if entry:
                degrees[at] = max(degrees[at], as_coefficient(factor).degree + 2 * entry.degree)
    return [at for at, degree in enumerate(degrees) if degree <= 2 * half]


def _units(kept: Sequence[int], bits: int) -> Change:
    return [{at: Fraction(1)} for at in kept]
