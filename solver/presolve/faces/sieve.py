"""What the searches of the two sides share, and what they find."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import ClassVar

from ...arithmetic.numerals import Numerals
from ...problem import Entries, Problem
from ...records import NamedTuple, replace
from ...state import Side
from ..reduction import cluster_starts, free_matrix
from .blocks import ExactBlock, Index, Shear
from .equations import CONSTANT, Equations, Form, add_to


class Row(NamedTuple):
    block: int
    row: int


class Level(NamedTuple):
    """One step: a direction of the other side that changes neither its residuals nor its objective.

    On the rows that were left, its matrix is definite on `rows`, and 0 elsewhere. For the dual,
    `multipliers` are that x. For the primal they are that y, and `rows` give Y's diagonal. With a
    negative `pairing`, the direction improves the objective by so much, and the side is infeasible.
    """

    rows: dict[Row, Fraction]
    multipliers: Form
    pairing: Fraction = Fraction(0)


class RightSides:
    """For each constraint, b − By as a form. Those that are `coupled` have entries in B."""

    def __init__(self, problem: Problem, noise: Fraction) -> None:
        self._problem, self._noise = problem, noise
        self.rhs = Numerals.joined(cluster.rhs for cluster in problem.clusters)
        self.coupled = {
            start + row
            for cluster, start in zip(problem.clusters, cluster_starts(problem), strict=False)
            for row in set(cluster.free.rows)
        }

    def __getitem__(self, constraint: int) -> Form:
        form: Form = {}
        add_to(form, CONSTANT, self.rhs[constraint], self._noise)
        for at in self._index[constraint] if constraint in self.coupled else ():
            add_to(form, self.free.columns[at], -self.free.values[at], self._noise)
        return form

    @cached_property
    def free(self) -> Entries:
        return free_matrix(self._problem)

    @cached_property
    def _index(self) -> Index:
        return Index(self.free.rows, range(len(self.free)))


class Sieve:
    """`blocks` end in the basis that the `shears` give, one after the other."""

    side: ClassVar[Side]

    def __init__(self, problem: Problem, noise: Fraction) -> None:
        """Rounded data are right but for `noise` times their size."""
        self.problem, self._noise = problem, noise
        self.starts = cluster_starts(problem)
        self.blocks = [
            ExactBlock(block, start, noise)
            for cluster, start in zip(problem.clusters, self.starts, strict=False)
            for block in cluster.blocks
        ]
        self.shears: list[tuple[int, Shear]] = []
        self.levels: list[Level] = []
        self.contradiction: Level | None = None
        self._equations = Equations(noise)

    def sheared_problem(self) -> Problem:
        blocks = (one.block for one in self.blocks)
        clusters = (
            replace(one, blocks=tuple(islice(blocks, len(one.blocks))))
            for one in self.problem.clusters
        )
        return replace(self.problem, clusters=tuple(clusters))

    def _shear(self, number: int, shear: Shear) -> None:
        if shear:
            self.blocks[number] = self.blocks[number].sheared(shear)
            self.shears.append((number, shear))
