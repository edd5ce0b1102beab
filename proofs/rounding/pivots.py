"""The unknowns whose change can remove a residual, chosen modulo a prime."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from flint import fmpq, nmod_mat

from ..checker.certificate import Unknown
from ..checker.feasibility import components
from ..checker.numbers import NotProved
from ..checker.program import OBJECTIVE, Block, Place, Program
from ..checker.sides import Equations
from .residues import Residues

Row: TypeAlias = tuple[int, ...]
_SPARE_CANDIDATES = 32


class Column(NamedTuple):
    unknown: Unknown
    exact: Equations
    modular: Mapping[Row, int]


class Span:
    """Independent columns. `open` has the rows of those parts that do not yet span the residual."""

    def __init__(self, residual: Equations, residues: Residues) -> None:
        self.residues = residues
        self._residual = {row: residues(value) for row, value in residual.items()}
        self.open, self.columns = set(residual), list[Column]()

    def fill(self, candidates: Iterable[Unknown], column: Callable[[Unknown], Equations]) -> None:
        """Earlier candidates are preferred, and later ones are not looked at without need."""
        left = iter(candidates)
        while self.open:
            if not (batch := list(islice(left, 2 * len(self.open) + _SPARE_CANDIDATES))):
                raise NotProved("its equations have no solution on the face that it lies on")
            exact = ((one, own) for one in batch if (own := column(one)))
            self._add(
                [Column(k, own, {r: self.residues(v) for r, v in own.items()}) for k, own in exact]
            )

    def _add(self, batch: Sequence[Column]) -> None:
        known, every = len(self.columns), [*self.columns, *batch]
        self.columns = []
        for rows, members in components([one.modular for one in every]):
            own = [every[at] for at in members]
            if members[-1] < known:
                self.columns += own
                continue
            side = {row: self._residual[row] for row in rows if row in self._residual}
            chosen = self._independent([*(one.modular for one in own), side], rows)
            self.columns += (own[at] for at in chosen if at < len(own))
            (self.open.update if len(own) in chosen else self.open.difference_update)(rows)

    def square(self, columns: Sequence[Column], rows: Sequence[Row]) -> list[Row]:
        """As many of the rows as there are columns, and regular with them."""
        if len(rows) == len(columns):
            return list(rows)
        across: dict[Row, dict[Row, int]] = {row: {} for row in rows}
        for at, column in enumerate(columns):
            for row, value in column.modular.items():
                across[row][at,] = value
        numbers = [(at,) for at in range(len(columns))]
        return [rows[at] for at in self._independent(list(across.values()), numbers)]

    def _independent(self, columns: Sequence[Mapping[Row, int]], rows: Sequence[Row]) -> list[int]:
        numbers = {row: at for at, row in enumerate(rows)}
        matrix = nmod_mat(len(rows), len(columns), self.residues.prime)
        for at, column in enumerate(columns):
            for row, value in column.items():
                matrix[numbers[row], at] = value
        echelon, rank = matrix.rref()
        places = iter(range(len(columns)))
        return [next(at for at in places if int(echelon[row, at])) for row in range(rank)]


def dual_candidates(program: Program, span: Span) -> Iterator[Unknown]:
    """The simplest blocks come first, and in each the entries near the diagonal."""
    for at in sorted(range(len(program.blocks)), key=lambda at: _weight(program.blocks[at])):
        block = program.blocks[at]
        forms = {form for uses in block.entries.values() for form, _ in uses}
        forms.update(one.form for one in block.pairings)
        known, is_wanted = None, False
        for place in _distinct_places(block, span.residues, forms - {OBJECTIVE}):
            if span.columns is not known:
                known, is_wanted = span.columns, any(row[0] in forms for row in span.open)
            if not is_wanted:
                break
            yield at, *place


def _weight(block: Block) -> float:
    """About the terms of one of its columns."""
    entries = (weight for uses in block.entries.values() for _, weight in uses)
    own, paired = (
        sum(1 if type(weight) is fmpq else len(weight) for weight in weights)
        for weights in (entries, (one.weight for one in block.pairings))
    )
    return own / max(len(block.entries), 1) + paired


def _distinct_places(block: Block, residues: Residues, forms: Collection[int]) -> Iterator[Place]:
    """Products of polynomials repeat, which a random combination of each column's entries shows."""
    if not block.pairings:
        yield from sorted(block.entries, key=lambda at: (len(block.entries[at]), at[1] - at[0], at))
        return
    mix, seen = {form: residues.arbitrary() for form in sorted(forms)}, {0}
    pairings = [
        (mix[form] * residues(weight), list(map(residues, left)), list(map(residues, right)))
        for form, weight, left, right in block.pairings
        if form in mix
    ]
    for distance in range(block.size):
        for i, j in ((i, i + distance) for i in range(block.size - distance)):
            total = sum(w * (a[i] * b[j] + a[j] * b[i]) for w, a, b in pairings)
            uses = block.entries.get((i, j), ())
            total += (1 + (i == j)) * sum(mix.get(k, 0) * residues(w) for k, w in uses)
            if (mark := total % residues.prime) not in seen:
                seen.add(mark)
                yield i, j
