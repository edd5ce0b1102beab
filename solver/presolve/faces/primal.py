"""The primal's faces: if vᵀXv is 0 wherever the equalities hold, then Xv = 0 are more of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from ...problem import Problem
from ...records import NamedTuple
from ..reduction import free_matrix
from .blocks import Index
from .equations import CONSTANT, THOROUGH, Equations, Form, add_to, combination
from .pairs import isotropic_pairs
from .screen import MOST_TERMS, has_dense_columns, short_rows
from .sieve import Level, Row, Sieve

_ONE = Fraction(1)


class Vanishing(NamedTuple):
    """An entry of X that must be 0. Its multiplier is a new free variable."""

    block: int
    row: int
    column: int
    form: Form


class _Diagonal(NamedTuple):
    """An entry of X's diagonal, over its leading coefficient, is a common form plus `offset`."""

    offset: Fraction
    weight: Fraction
    row: Row


class PrimalSieve(Sieve):
    side = "primal"

    def __init__(self, problem: Problem, noise: Fraction) -> None:
        super().__init__(problem, noise)
        self._run(1)
        # The levels must all be in the last basis, so each change of it starts them anew.
        is_thorough = False
        while (self.levels and not is_thorough) or self._shear_pairs():
            self._run(THOROUGH)
            is_thorough = True

    def _run(self, effort: int) -> None:
        self.levels, self.vanishing, self.contradiction = [], list[Vanishing](), None
        self._equations = Equations(self._noise, effort)
        for variable, form in self._short_equalities(effort * MOST_TERMS):
            self._learn(variable, form)
        for block in self.blocks:
            block.removed.clear()
        diagonal = {
            Row(number, row): block.row_of_X(row, diagonal_only=True).get(row, {})
            for number, block in enumerate(self.blocks)
            for row in short_rows(block.block, effort * MOST_TERMS)
        }
        while level := self._sweep(diagonal):
            if level.pairing:
                self.contradiction = level
                return
            self.levels.append(level)
            for number, row in level.rows:
                del diagonal[Row(number, row)]
                for column, form in sorted(self.blocks[number].row_of_X(row).items()):
                    if self._learn(self.problem.free_count + len(self.vanishing), form):
                        self.vanishing.append(Vanishing(number, row, column, form))
                self.blocks[number].removed.add(row)

    def _learn(self, variable: int, form: Form) -> bool:
        """Whether the equation may be new."""
        return not self._equations.affords(form) or self._equations.add(variable, form)

    def _sweep(self, diagonal: dict[Row, Form]) -> Level | None:
        """Entries that are constant, and pairs that are opposite but for a constant."""
        work = self._equations.work
        found: list[tuple[Fraction, dict[Row, Fraction]]] = []
        alike = defaultdict[frozenset[int], list[tuple[Row, Form]]](list)
        for row, form in diagonal.items():
            rest = self._equations.reduced(form)[0]
            if variables := frozenset(rest.keys() - {CONSTANT}):
                alike[variables].append((row, rest))
            else:
                found.append((rest.get(CONSTANT, Fraction(0)), {row: _ONE}))
        for variables, members in alike.items():
            if len({form[min(variables)] > 0 for _, form in members}) > 1:
                found += self._opposites(sorted(variables), members)
        self._equations.allowance += self._equations.work - work
        pairing, rows = min(found, key=lambda one: one[0], default=(_ONE, {}))
        if pairing > 0:
            return None
        if not pairing:
            rows = {}
            for row, weight in (item for value, one in found if not value for item in one.items()):
                rows[row] = rows.get(row, 0) + weight
        total = combination((weight, diagonal[row]) for row, weight in rows.items())
        taken = self._equations.multipliers(self._equations.reduced(total)[1])
        return Level(dict(sorted(rows.items())), combination([(-_ONE, taken)]), pairing)

    def _opposites(
        self, variables: list[int], members: list[tuple[Row, Form]]
    ) -> Iterator[tuple[Fraction, dict[Row, Fraction]]]:
        groups = defaultdict[tuple[Fraction, ...], dict[bool, _Diagonal]](dict)
        for row, form in members:
            lead = form[variables[0]]
            group = groups[tuple(form[variable] / lead for variable in variables)]
            own = _Diagonal(form.get(CONSTANT, 0) / abs(lead), 1 / abs(lead), row)
            group[lead > 0] = min(own, group.get(lead > 0, own))
        for group in groups.values():
            if len(group) == 2:
                total = combination(
                    ((_ONE, {CONSTANT: one.offset}) for one in group.values()), self._noise
                )
                weights = {one.row: one.weight for one in group.values()}
                yield total.get(CONSTANT, Fraction(0)), weights

    def _shear_pairs(self) -> bool:
        """Makes rows of the v = eᵢ ± eⱼ that have vᵀXv = 0. Returns whether there were any."""
        if self.contradiction or not self._equations.pivots:
            return False
        count = len(self.shears)
        for number, block in enumerate(self.blocks):
            self._shear(number, isotropic_pairs(block, self._equations))
        return len(self.shears) > count

    def _short_equalities(self, most: int) -> Iterator[tuple[int, Form]]:
        """Bᵀx − c."""
        problem = self.problem
        if has_dense_columns(problem, most):
            return
        free = free_matrix(problem)
        index = Index(free.columns, free.values.nonzero())
        for variable in range(problem.free_count):
            if len(places := index[variable]) <= most:
                form: Form = {}
                add_to(form, CONSTANT, -problem.free_objective[variable], self._noise)
                for at in places:
                    add_to(form, free.rows[at], free.values[at], self._noise)
                yield variable, form
