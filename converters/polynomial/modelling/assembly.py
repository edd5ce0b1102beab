"""From identities to the solver's problem. Numbers move a polynomial at a time, not one by one."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from ....solver.arithmetic.numerals import Numerals
from ....solver.builder.clusters import components
from ....solver.builder.dictionary import Dictionary
from ....solver.problem import Block, Cluster, Entries, Problem
from ..polynomials import Polynomial
from .blocks import BlockCollector, Columns, without_zeros
from .expressions import Term, Unknown, by_entry
from .identities import Identity, by_unknown

_Use = tuple[Term, Identity, "array[int]"]  # with the identity's constraints


class Layout(NamedTuple):
    """Where all things stand in the problem, at any precision.

    `clusters` has the unknowns of each, and the numbers of its identities. `places` has a
    semidefinite unknown's block, or the first free variable of a free one.
    """

    clusters: list[tuple[list[Unknown], Sequence[int]]]
    places: dict[Unknown, int]
    free_count: int


def free_position(row: int, column: int) -> int:
    """Of an entry with row ≤ column, among its matrix's free variables."""
    return column * (column + 1) // 2 + row


def lay_out(unknowns: Sequence[Unknown], identities: Sequence[Identity]) -> Layout:
    psd = [unknown for unknown in unknowns if unknown.psd]
    free = [unknown for unknown in unknowns if not unknown.psd]
    if not psd:
        raise ValueError("the model has no semidefinite or nonnegative variable or constraint")
    *starts, free_count = accumulate((free_position(0, one.size) for one in free), initial=0)
    places = dict(zip(free, starts, strict=True))
    numbers = {unknown: at for at, unknown in enumerate(psd)}
    touched = [
        [(numbers[term.unknown], 0, 0) for term in identity.terms if term.unknown in numbers]
        for identity in identities
    ]
    clusters: list[tuple[list[Unknown], Sequence[int]]] = [
        ([psd[number] for number in part.blocks], part.constraints)
        for part in components([Dictionary(one.size, diagonal=False) for one in psd], touched)
    ]
    order = (unknown for own, _ in clusters for unknown in own)
    places.update((unknown, at) for at, unknown in enumerate(order))
    return Layout(clusters, places, free_count)


def assemble(layout: Layout, identities: Sequence[Identity], objective: Sequence[Term]) -> Problem:
    starts = {unknown: at for unknown, at in layout.places.items() if not unknown.psd}
    costs = by_unknown(objective)
    columns = Columns(identities)
    clusters = []
    for unknowns, numbers in layout.clusters:
        uses: dict[Unknown, list[_Use]] = {unknown: [] for unknown in unknowns}
        rhs, free_matrix = _rows([identities[at] for at in numbers], uses, starts, columns)
        built = (_block(one, own, costs[one], columns) for one, own in uses.items())
        clusters.append(Cluster(tuple(built), rhs, free_matrix))
    _require_used(starts, {variable for one in clusters for variable in one.free.columns})
    prices = [Fraction(0)] * layout.free_count
    for unknown, start in starts.items():
        for place, value in _constants(costs[unknown]).items():
            prices[start + free_position(*place)] = value
    constant = _constants(costs[None]).get((0, 0), Fraction(0))
    return Problem(tuple(clusters), Numerals.of(prices), constant)


def _rows(
    identities: Sequence[Identity],
    uses: dict[Unknown, list[_Use]],
    starts: dict[Unknown, int],
    columns: Columns,
) -> tuple[Numerals, Entries]:
    """One cluster's b and B. Its Aₜ go to `uses`."""
    rhs, free, first = [], [], 0
    for identity in identities:
        rows = array("q", range(first, first + identity.size))
        first += identity.size
        groups = by_unknown(identity.terms)
        constant = sum((term.weight for term in groups.pop(None, [])), Polynomial(0))
        rhs.append(columns.numerals(-constant, identity))
        for unknown, terms in groups.items():
            assert unknown
            if unknown.psd:
                uses[unknown] += ((term, identity, rows) for term in terms)
                continue
            for place, value in _summed(columns.sampled(term, identity) for term in terms).items():
                variable = array("q", [starts[unknown] + free_position(*place)]) * len(rows)
                free.append(Entries(rows, variable, columns.numerals(value, identity)))
    return Numerals.joined(rhs), without_zeros(Entries.joined(free))


def _block(unknown: Unknown, uses: list[_Use], costs: list[Term], columns: Columns) -> Block:
    """One at a time: a collector takes more memory than its block."""
    collector = BlockCollector(unknown.size)
    for use in uses:
        collector.add(*use, columns)
    return collector.finished(_constants(costs))


def _summed(terms: Iterable[Term]) -> dict[tuple[int, int], Any]:
    """The coefficient of each entry on or above the diagonal."""
    totals: dict[tuple[int, int], Any] = {}
    for term in terms:
        for row, column, value in by_entry(term):
            totals[row, column] = totals[row, column] + value if (row, column) in totals else value
    return totals


def _constants(terms: Iterable[Term]) -> dict[tuple[int, int], Fraction]:
    return {place: value.constant() for place, value in _summed(terms).items()}


def _require_used(starts: dict[Unknown, int], used: set[int]) -> None:
    for unknown, start in starts.items():
        for column in range(unknown.size):
            for row in range(column + 1):
                if start + free_position(row, column) not in used:
                    name = unknown.entry_name(row, column)
                    raise ValueError(f"the free variable {name} is in no constraint")
