"""The values of coefficients at the samples, and the semidefinite blocks that they make up."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ....solver.arithmetic.numerals import Numerals
from ....solver.arithmetic.tables import gather
from ....solver.builder.assembly import symmetric
from ....solver.problem import Block, Entries
from ..evaluation import indices
from ..polynomials import Polynomial
from ..sampled import Coefficient, SampleSet
from .expressions import Term, Vector
from .identities import Identity


def _is_number(value: Coefficient) -> bool:
    return isinstance(value, Polynomial) and not value.degree


def without_zeros(entries: Entries) -> Entries:
    kept = entries.values.nonzero()
    return entries if len(kept) == len(entries) else entries.take(kept)


class Columns:
    """Each coefficient's values at an identity's samples, found once. Numbers stay exact."""

    def __init__(self, identities: Sequence[Identity]) -> None:
        wanted: defaultdict[SampleSet, list[Coefficient]] = defaultdict(list)
        for terms, samples, *_ in identities:
            if samples:
                wanted[samples] += (one for term in terms for one in term.coefficients())
        for samples, coefficients in wanted.items():
            samples.evaluate(one for one in coefficients if not _is_number(one))
        self._numerals: dict[tuple[Coefficient, Hashable], Numerals] = {}

    def value(self, value: Coefficient, identity: Identity) -> Coefficient:
        """A number, or a sampled polynomial."""
        if _is_number(value):
            return value
        assert identity.samples
        return identity.samples.evaluate([value])[0]

    def sampled(self, term: Term, identity: Identity) -> Term:
        left, right = (
            Vector(start, tuple(self.value(one, identity) for one in entries))
            for start, entries in (term.left, term.right)
        )
        return Term(self.value(term.weight, identity), term.unknown, left, right)

    def numerals(self, value: Coefficient, identity: Identity) -> Numerals:
        key = value, identity.points
        if key not in self._numerals:
            value = self.value(value, identity)
            if isinstance(value, Polynomial):
                self._numerals[key] = Numerals.of([value.constant()]).take([0] * identity.size)
            else:
                every = Numerals.from_matrix(value.diagonal)
                self._numerals[key] = every.take(identity.chosen) if identity.chosen else every
        return self._numerals[key]


class BlockCollector:
    """One block's terms, and its dictionary, in which vectors with equal values are kept once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._owners = array("q")
        self._terms: list[Entries] = []
        self._vectors: list[Entries] = []
        self._by_values: dict[tuple[int, bytes], int] = {}
        self._by_polynomials: dict[tuple[Vector, Hashable], list[int]] = {}

    def add(self, term: Term, identity: Identity, owners: array[int], columns: Columns) -> None:
        left, right = (self._entered(one, identity, columns) for one in (term.left, term.right))
        values = columns.numerals(term.weight, identity)
        if left != right:
            # A term off the diagonal stands for its mirror image too.
            halves = columns.numerals(columns.value(term.weight, identity) / 2, identity)
            chosen = np.arange(len(values)) + len(values) * np.not_equal(left, right)
            values = Numerals.joined([values, halves]).take(indices(chosen))
        self._owners += owners
        lower, upper = array("q", map(min, left, right)), array("q", map(max, left, right))
        self._terms.append(Entries(lower, upper, values))

    def _entered(self, vector: Vector, identity: Identity, columns: Columns) -> list[int]:
        """Its column of the dictionary at each sample."""
        if vector.is_unit:
            return [vector.start] * identity.size
        if known := self._by_polynomials.get((vector, identity.points)):
            return known
        before = len(self._by_values)
        found: list[int] = []
        new: list[int] = []
        width = len(vector.entries)
        pool = Numerals.joined(columns.numerals(entry, identity) for entry in vector.entries)
        by_sample = pool.take(indices(np.arange(len(pool)).reshape(width, -1).T))
        for sample, values in enumerate(by_sample.lines(width)):
            number = self._by_values.setdefault((vector.start, values), len(self._by_values))
            if number == before + len(new):
                new.append(sample)
            found.append(self._size + number)
        numbers, rows = np.indices((len(new), width))
        chosen = pool.take(indices(rows * identity.size + np.array(new, int)[:, None]))
        entries = Entries(indices(vector.start + rows), indices(before + numbers), chosen)
        self._vectors.append(without_zeros(entries))
        self._by_polynomials[vector, identity.points] = found
        return found

    def finished(self, objective: Mapping[tuple[int, int], Fraction]) -> Block:
        terms = Entries.joined(self._terms)
        vectors = Entries.joined(self._vectors)
        # A term with a zero weight or a zero vector is left out.
        numbers = self._size + np.asarray(vectors.columns)
        filled, is_used = np.zeros((2, self._size + len(self._by_values)), bool)
        filled[: self._size] = filled[numbers] = True
        at = np.array(terms.values.nonzero(), int)
        ends = np.array([terms.rows, terms.columns], int)[:, at]
        kept = indices(at[filled[ends].all(axis=0)])
        terms = terms.take(kept)
        is_used[np.array([terms.rows, terms.columns], int)] = True
        used = is_used[numbers]
        return Block(
            self._size,
            self._size == 1,
            symmetric((row, column, value) for (row, column), value in objective.items()),
            gather(self._owners, kept),
            terms,
            vectors if used.all() else vectors.take(indices(np.flatnonzero(used))),
        )
