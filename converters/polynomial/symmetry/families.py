"""The symmetric, dihedral and sign groups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import factorial

from flint import arb, fmpq

from ....solver.arithmetic.flint_precision import flint_precision
from ....solver.numbers import exact
from ....solver.precision import DEFAULT_PRECISION, carried_bits
from ..polynomials import Polynomial, at_least
from .group import Group
from .representations import require_order

Contents = tuple[int, ...]
"""A standard Young tableau, as column minus row of the cells with 0, 1, 2, …"""


def symmetric_group(*variables: Polynomial) -> Group:
    """All permutations of the variables, with the representations in Young's seminormal form."""
    count = at_least(2, "the number of variables", len(variables))
    require_order(factorial(count))
    swaps, axes = range(count - 1), tuple(range(count))
    generators = [[[int(k == j) for k in axes] for j in _swapped(axes, at)] for at in swaps]
    representations = [[_seminormal(shape, at) for at in swaps] for shape in _tableaux(count)]
    return Group(variables, generators, representations)


def dihedral_group(
    sides: int, x: Polynomial, y: Polynomial, precision: int = DEFAULT_PRECISION
) -> Group:
    """The 2·`sides` symmetries of a regular polygon about 0 with a corner on the x axis."""
    require_order(2 * at_least(1, "the number of sides", sides))

    def turning(steps: int) -> list[list[list[Fraction | int]]]:
        """The rotation by so many corners, and the reflection in the x axis."""
        with flint_precision(carried_bits(precision)):
            sin, cos = map(exact, arb.sin_cos_pi_fmpq(fmpq(2 * steps, sides)))
        return [[[cos, -sin], [sin, cos]], [[1, 0], [0, -1]]]

    signs = product([1] if sides % 2 else [1, -1], [1, -1])
    lines = [[[[rotation]], [[reflection]]] for rotation, reflection in signs]
    planes = map(turning, range(1, (sides + 1) // 2))
    return Group([x, y], turning(1), [*lines, *planes], precision)


def sign_group(*variables: Polynomial) -> Group:
    """The changes of sign of each variable on its own."""
    require_order(2 ** len(variables))
    axes = range(len(variables))
    flips = [[[(j == k) * (-1 if j == at else 1) for k in axes] for j in axes] for at in axes]
    characters = product([[[1]], [[-1]]], repeat=len(variables))
    return Group(variables, flips, characters)


def _tableaux(count: int) -> list[list[Contents]]:
    """Those of each shape, from the single row to the single column."""
    shapes: dict[tuple[int, ...], list[Contents]] = {(0,) * count: [()]}
    for _ in range(count):
        grown: dict[tuple[int, ...], list[Contents]] = defaultdict(list)
        for lengths, tableaux in shapes.items():
            for row, length in enumerate(lengths):
                if row == 0 or length < lengths[row - 1]:
                    longer = (*lengths[:row], length + 1, *lengths[row + 1 :])
                    grown[longer] += [(*tableau, length - row) for tableau in tableaux]
        shapes = grown
    return [shapes[lengths] for lengths in sorted(shapes, reverse=True)]


def _seminormal(tableaux: Sequence[Contents], at: int) -> list[list[Fraction]]:
    """The matrix of the transposition of `at` and `at` + 1."""
    matrix = [[Fraction(0)] * len(tableaux) for _ in tableaux]
    for row, tableau in enumerate(tableaux):
        matrix[row][row] = ratio = Fraction(1, tableau[at + 1] - tableau[at])
        if abs(ratio) != 1:
            matrix[row][tableaux.index(_swapped(tableau, at))] = 1 + ratio
    return matrix


def _swapped(entries: tuple[int, ...], at: int) -> tuple[int, ...]:
    return (*entries[:at], entries[at + 1], entries[at], *entries[at + 2 :])
