"""The equations, the matrices and the objective at a point of either side. All is exact."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from flint import fmpq

from .certificate import Unknown
from .numbers import ONE, ZERO, Exact, Monomial, NotProved, Vector
from .program import OBJECTIVE, Block, Pairing, Place, Program, place_of

Matrix: TypeAlias = dict[Place, Exact]  # symmetric, and 0 at other places
Equations: TypeAlias = dict[tuple[int, ...], Exact]  # the left sides that are not 0
Functional: TypeAlias = Mapping[Monomial, Exact]


class Image(NamedTuple):
    """The point is feasible if no equation is left, and the matrices are semidefinite."""

    equations: Equations
    matrices: dict[int, Matrix]  # by block, without the free ones
    objective: Exact


class Dual:
    """An image that is not affine lacks the offsets. It is that of a change, or of a ray."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def image(self, values: Mapping[Unknown, Exact], is_affine: bool) -> Image:
        ring, blocks, offsets = self.program
        matrices = defaultdict[int, Matrix](dict)
        for (at, i, j), value in values.items():
            if not (0 <= at < len(blocks) and 0 <= i <= j < blocks[at].size):
                raise NotProved("its matrices do not have the problem's sizes")
            matrices[at][i, j] = value
        forms = self.forms(matrices)
        for form in (*self.program.equations, OBJECTIVE) if is_affine else ():
            forms[form] += offsets[form]
        objective = ring.reduced(forms.pop(OBJECTIVE, ZERO))
        equations: Equations = {
            (form, monomial): number
            for form, value in forms.items()
            for monomial, number in ring.coefficients(value).items()
        }
        return Image(
            equations, {k: Y for k, Y in matrices.items() if not blocks[k].is_free}, objective
        )

    def forms(self, matrices: Mapping[int, Matrix]) -> defaultdict[int, Exact]:
        """Their values, without the offsets."""
        forms = defaultdict[int, Exact](fmpq)
        for at, Y in matrices.items():
            block = self.program.blocks[at]
            for place, value in Y.items():
                for form, weight in block.entries.get(place, ()):
                    forms[form] += weight * value
            if block.pairings:
                rows = sorted({row for place in Y for row in place})
                square = [[Y.get(place_of(i, j), ZERO) for j in rows] for i in rows]
                rights = [[one.right[i] for i in rows] for one in block.pairings]
                images = self.program.ring.dots(rights, square)
                for (form, weight, left, _), image in zip(block.pairings, images, strict=True):
                    products = (left[i] * one for i, one in zip(rows, image, strict=True))
                    forms[form] += weight * sum(products, ZERO)
        return forms


class Primal:
    """An image that is not affine lacks the objective's form. Only `wanted` blocks are found."""

    def __init__(self, program: Program, wanted: Container[int] | None = None) -> None:
        self.program = program
        self._entries = defaultdict[int, list[tuple[int, Place, Exact]]](list)
        self._pairings = defaultdict[int, list[tuple[int, int]]](list)
        self._expanded = cache(self._by_monomial)
        for at, block in enumerate(program.blocks):
            if wanted is None or at in wanted:
                self._index(at, block)

    def _index(self, at: int, block: Block) -> None:
        for place, uses in block.entries.items():
            for form, weight in uses:
                self._entries[form].append((at, place, weight))
        for number, pairing in enumerate(block.pairings):
            self._pairings[pairing.form].append((at, number))

    def image(self, values: Mapping[Unknown, Exact], is_affine: bool) -> Image:
        ring, blocks, offsets = self.program
        functionals = defaultdict[int, dict[Monomial, Exact]](dict)
        for (form, monomial), value in values.items():
            if form not in self.program.equations:
                raise NotProved("it has more multipliers than the problem has equations")
            functionals[form][monomial] = value
        if is_affine:
            functionals[OBJECTIVE] = {0: -ONE}
        equations: Equations = {}
        matrices = {}
        for at, weights in self._weights(functionals).items():
            if blocks[at].is_free:
                reduced = (((at, *place), ring.reduced(one)) for place, one in weights.items())
                equations |= {key: one for key, one in reduced if one}
            else:  # an entry off the diagonal is twice in ⟨X, Y⟩
                matrices[at] = {(i, j): w if i == j else w / 2 for (i, j), w in weights.items()}
        offset = sum((self._applied(L, offsets[form]) for form, L in functionals.items()), ZERO)
        return Image(equations, matrices, ring.reduced(-offset))

    def _weights(self, functionals: Mapping[int, Functional]) -> dict[int, Matrix]:
        """That of each entry of each Y in Σ Lₖ(form k)."""
        weights = defaultdict[int, Matrix](lambda: defaultdict(fmpq))
        pairs = defaultdict[int, list[tuple[Vector, Vector]]](list)
        for form, L in functionals.items():
            for at, place, weight in self._entries.get(form, ()):
                weights[at][place] += self._applied(L, weight)
            for at, number in self._pairings.get(form, ()):
                pairs[at] += self._rank_ones(L, *self._expanded(at, number))
        for at, own in pairs.items():
            lefts, rights = ([*zip(*(pair[k] for pair in own), strict=True)] for k in (0, 1))
            for i, row in enumerate(self.program.ring.dots(lefts, rights)):
                for j, value in enumerate(row):
                    if value:
                        weights[at][place_of(i, j)] += value
        return weights

    def _applied(self, L: Functional, polynomial: Exact) -> Exact:
        if type(polynomial) is fmpq:
            return L.get(0, ZERO) * polynomial
        return _moment(L, self.program.ring.coefficients(polynomial), 0)

    def _rank_ones(
        self,
        L: Functional,
        weight: Functional,
        left: Mapping[Monomial, Vector],
        right: Mapping[Monomial, Vector],
    ) -> list[tuple[Vector, Vector]]:
        """Pairs (a, b) of vectors of numbers, with Σ abᵀ = L(weight·left·rightᵀ)."""
        moment = cache(lambda monomial: _moment(L, weight, monomial))
        rows = {m: row for m in left if any(row := [moment(m + n) for n in right])}
        mixed = self.program.ring.dots(list(rows.values()), [*zip(*right.values(), strict=True)])
        return [(left[m], b) for m, b in zip(rows, mixed, strict=True)]

    def _by_monomial(
        self, at: int, number: int
    ) -> tuple[Functional, Mapping[Monomial, Vector], Mapping[Monomial, Vector]]:
        pairing: Pairing = self.program.blocks[at].pairings[number]
        coefficients = self.program.ring.coefficients

        def layers(vector: Sequence[Exact]) -> Mapping[Monomial, Vector]:
            found = defaultdict[Monomial, list[Exact]](lambda: [ZERO] * len(vector))
            for row, entry in enumerate(vector):
                for monomial, value in coefficients(entry).items():
                    found[monomial][row] = value
            return found

        return coefficients(pairing.weight), layers(pairing.left), layers(pairing.right)


def _moment(L: Functional, polynomial: Functional, shift: Monomial) -> Exact:
    """L of the polynomial times a monomial."""
    if len(L) < len(polynomial):
        return sum(
            (c * polynomial[m - shift] for m, c in L.items() if m - shift in polynomial), ZERO
        )
    return sum((c * L[m + shift] for m, c in polynomial.items() if m + shift in L), ZERO)


SIDES: dict[str, type[Dual | Primal]] = {"dual": Dual, "primal": Primal}
