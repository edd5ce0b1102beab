"""Sparse linear equations, eliminated exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from heapq import heapify, heappop, heappush
from typing import TypeAlias, TypeVar

from .screen import MOST_TERMS

_Key = TypeVar("_Key")
Form: TypeAlias = dict[int, Fraction]
"""The coefficients that are not 0, by variable. The variable CONSTANT has the value 1."""

CONSTANT = -1
PRIME = (1 << 61) - 1
THOROUGH = 20  # times the effort, in a problem that is known to have a face
_WORK_PER_TERM, _FREE_WORK = 30, 2000
_GENERATOR = 0x1234_5678_9ABC_DEF
_ZERO = Fraction(0)


def add_to(target: dict[_Key, Fraction], key: _Key, value: Fraction, noise: Fraction) -> None:
    """In rounded data, what cancels to within `noise` times its size is 0."""
    total = target[key] + value if key in target else value
    if total and not (noise and abs(total) <= noise * abs(value)):
        target[key] = total
    else:
        target.pop(key, None)


def combination(terms: Iterable[tuple[Fraction, Form]], noise: Fraction = _ZERO) -> Form:
    total: Form = {}
    for factor, form in terms:
        for variable, value in form.items():
            add_to(total, variable, factor * value, noise)
    return total


def residue(value: Fraction) -> int:
    """Modulo the prime. A denominator that it divides gives 0, and so only a false lead."""
    inverse = 1 if value.denominator == 1 else pow(value.denominator, PRIME - 2, PRIME)
    return value.numerator * inverse % PRIME


class Equations:
    """Forms that are 0, each under a name. `work` counts the operations spent on them."""

    def __init__(self, noise: Fraction, effort: int = 1) -> None:
        self.effort = effort
        self._noise, self.work, self.allowance = noise, 0, _FREE_WORK
        self._places: dict[int, int] = {}  # of the row that each pivot has
        # The pivot, the form without earlier pivots, its name, and the rows taken from it.
        self._rows: list[tuple[int, Form, int, Form]] = []

    @property
    def pivots(self) -> Iterable[int]:
        return self._places.keys()

    def affords(self, form: Form) -> bool:
        """Whether to add it. The work stays in proportion to the terms that were offered."""
        self.allowance += self.effort * _WORK_PER_TERM * len(form)
        return len(form) <= self.effort * MOST_TERMS and self.work <= self.allowance

    def reduced(self, form: Form) -> tuple[Form, Form]:
        """The same form without pivots, and the multiples of the rows that were taken from it."""
        rest, taken, places = dict(form), dict[int, Fraction](), self._places
        waiting = [places[variable] for variable in form if variable in places]
        heapify(waiting)
        while waiting:
            pivot, row, _, _ = self._rows[place := heappop(waiting)]
            if pivot not in rest:
                continue
            taken[place] = factor = rest[pivot] / row[pivot]
            self.work += len(row) * (1 + factor.denominator.bit_length() // 256)
            for variable, value in row.items():
                if variable in places and variable not in rest:
                    heappush(waiting, places[variable])
                add_to(rest, variable, -factor * value, self._noise)
        return rest, taken

    def add(self, name: int, form: Form) -> bool:
        """Whether it says anything new. A contradiction does, but is not kept."""
        rest, taken = self.reduced(form)
        if variables := rest.keys() - {CONSTANT}:
            pivot = max(variables, key=lambda variable: (abs(rest[variable]), variable))
            self._places[pivot] = len(self._rows)
            self._rows.append((pivot, rest, name, taken))
        return bool(rest)

    def random_solution(self) -> Callable[[int], int]:
        """The value of each variable modulo the prime. It is the same in every run."""
        values = {CONSTANT: 1}

        def value(variable: int) -> int:
            if variable not in values:
                values[variable] = pow(_GENERATOR, (variable + 2) ** 3, PRIME)
            return values[variable]

        for pivot, row, _, _ in reversed(self._rows):
            others = (residue(-row[at] / row[pivot]) * value(at) for at in row.keys() - {pivot})
            values[pivot] = sum(others) % PRIME
        return value

    def multipliers(self, taken: Form) -> Form:
        """The same sum of rows, as multiples of the equations as they were given."""
        left, found = dict(taken), {}
        while left:
            place = max(left)
            _, _, name, earlier = self._rows[place]
            found[name] = factor = left.pop(place)
            for other, value in earlier.items():
                add_to(left, other, -factor * value, _ZERO)
        return found
