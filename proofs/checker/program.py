"""The one form that every problem takes.

Each block is an unknown symmetric matrix Y, which is positive semidefinite or else free. A *form*
is a sum of an offset, entries `weight`·Yᵢⱼ and pairings `weight`·`left`ᵀY`right`. Its coefficients
are polynomials.

    dual:    maximise the form OBJECTIVE, while all other forms are 0 as polynomials
    primal:  choose a linear functional Lₖ on the polynomials for each other form, and −1 for that

Then Σ Lₖ(form k) is ⟨X, Y⟩ − upper for all Y, with matrices X and a number `upper`. If X is 0 in
free blocks and semidefinite in the others, a feasible Y has the objective upper − ⟨X, Y⟩ ≤ upper.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple, TypeAlias

from .numbers import Exact, Ring, Vector

Place: TypeAlias = tuple[int, int]  # a row, and a column that is not before it
OBJECTIVE = -1


class Pairing(NamedTuple):
    form: int
    weight: Exact
    left: Vector
    right: Vector


class Block:
    """`entries` has, for each place, the forms that use it with their weights."""

    def __init__(self, size: int, is_free: bool = False) -> None:
        self.size, self.is_free = size, is_free
        self.entries = defaultdict[Place, list[tuple[int, Exact]]](list)
        self.pairings: list[Pairing] = []


class Program(NamedTuple):
    """`offsets` has one for each equation, and then that of the objective."""

    ring: Ring
    blocks: list[Block]
    offsets: list[Exact]

    @property
    def equations(self) -> range:
        return range(len(self.offsets) - 1)


def place_of(i: int, j: int) -> Place:
    return (i, j) if i <= j else (j, i)


def upper_triangle(size: int) -> list[Place]:
    """Row by row."""
    return [(i, j) for i in range(size) for j in range(i, size)]
