"""Free variables, from scalars of diagonal blocks that are opposite multiples of each other.

Such scalars of X can only be zero: they state one equality on x, and leave the primal without an
interior. Their scalars of Y count only through one combination, which is the free variable.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..arithmetic.matrix import BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..problem import Block, Cluster, Entries, Problem
from ..records import NamedTuple, replace
from ..state import Point
from .reduction import Selection, matrix_starts, scalar_parts

_OBJECTIVE = -1  # as an owner


class Scalar(NamedTuple):
    block: int  # in the whole problem
    row: int


class Equality(NamedTuple):
    """Each member's data is its factor times `column`. The first has the factor 1."""

    members: dict[Scalar, Fraction]
    column: dict[int, Fraction | str]

    def first_with_sign(self, negative: bool) -> Scalar:
        return next(scalar for scalar, factor in self.members.items() if (factor < 0) == negative)


class FreeVariables:
    def __init__(self, problem: Problem, found: Sequence[Sequence[Equality]]) -> None:
        self.equalities = [equality for in_cluster in found for equality in in_cluster]
        self.constraints: Sequence[int] = range(problem.constraint_count)
        self._old_count = problem.free_count
        self._starts = matrix_starts(problem)
        self._shapes = problem.matrix_shapes
        removed: defaultdict[int, set[int]] = defaultdict(set)
        for equality in self.equalities:
            for scalar in equality.members:
                removed[scalar.block].add(scalar.row)

        clusters, positions = [], array("q")
        number, variable = 0, problem.free_count
        for cluster, equalities in zip(problem.clusters, found, strict=True):
            blocks = []
            for block in cluster.blocks:
                start = self._starts[number]
                if number not in removed:
                    blocks.append(block)
                    positions.extend(range(start, self._starts[number + 1]))
                elif rows := [row for row in range(block.size) if row not in removed[number]]:
                    blocks += scalar_parts(block, [rows])
                    positions.extend(start + row for row in rows)
                number += 1
            free = Entries.joined([cluster.free, _columns(equalities, variable)])
            clusters.append(replace(cluster, blocks=tuple(blocks), free=free))
            variable += len(equalities)
        costs = Numerals.of(equality.column.get(_OBJECTIVE, 0) for equality in self.equalities)
        objective = Numerals.joined([problem.free_objective, costs])
        self.problem = Problem(tuple(clusters), objective, problem.constant)
        self._kept = Selection(self._shapes, positions, self.problem.matrix_shapes)

    def lift(self, point: Point) -> Point:
        # Rather than zeros, so that X and Y stay definite and can start another run.
        return self.lift_above(Fraction(1, 1 << point.X.bits), point)

    def lift_above(self, floor: Fraction, point: Point) -> Point:
        """The scalars that were removed get `floor`, besides their share of y."""
        primal = {scalar: floor for equality in self.equalities for scalar in equality.members}
        dual = dict(primal)
        for number, equality in enumerate(self.equalities, self._old_count):
            value = point.y[number]
            scalar = equality.first_with_sign(value < 0)
            dual[scalar] += value / equality.members[scalar]
        X = self._kept.lift(point.X) + self._matrix(primal, point.X.bits)
        Y = self._kept.lift(point.Y) + self._matrix(dual, point.X.bits)
        return Point(point.x, X, point.y.take(range(self._old_count)), Y)

    def restrict(self, point: Point) -> Point:
        y = point.y.fractions() + [
            sum(factor * point.Y[self._position(scalar)] for scalar, factor in members.items())
            for members, _ in self.equalities
        ]
        free = BlockMatrix.from_fractions([Shape(len(y), 1)], y, point.y.bits)
        return Point(point.x, self._kept.restrict(point.X), free, self._kept.restrict(point.Y))

    def _position(self, scalar: Scalar) -> int:
        return self._starts[scalar.block] + scalar.row

    def _matrix(self, values: dict[Scalar, Fraction], bits: int) -> BlockMatrix:
        column = BlockMatrix.from_fractions([Shape(len(values), 1)], values.values(), bits)
        return BlockMatrix.scattered(self._shapes, array("q", map(self._position, values)), column)


def recover_free_variables(problem: Problem) -> FreeVariables | None:
    found, first_block = [], 0
    for cluster in problem.clusters:
        found.append(sorted(_equalities(cluster, first_block), key=lambda one: min(one.members)))
        first_block += len(cluster.blocks)
    removed = sum(len(equality.members) for in_cluster in found for equality in in_cluster)
    # The method needs something left to be inside of.
    if removed in (0, sum(block.size for block in problem.blocks)):
        return None
    return FreeVariables(problem, found)


_Sources = list[tuple[int, Numerals, int]]  # the owner of each entry, and where its value is


def _equalities(cluster: Cluster, first_block: int) -> Iterator[Equality]:
    # Values are read only where two scalars occur in the same constraints.
    by_owners: defaultdict[frozenset[int], dict[Scalar, _Sources]] = defaultdict(dict)
    for number, block in enumerate(cluster.blocks, first_block):
        for row, sources in sorted(_scalars(block).items()):
            by_owners[frozenset(owner for owner, _, _ in sources)][Scalar(number, row)] = sources

    for candidates in by_owners.values():
        if len(candidates) < 2:
            continue
        by_direction: defaultdict[tuple[tuple[int, Fraction], ...], dict[Scalar, Fraction]]
        by_direction = defaultdict(dict)
        for scalar, sources in candidates.items():
            if column := _column(sources):
                lead = column[0][1]
                by_direction[tuple((owner, value / lead) for owner, value in column)][scalar] = lead
        for leads in by_direction.values():
            if min(leads.values()) < 0 < max(leads.values()):
                first, unit = next(iter(leads.items()))
                members = {scalar: lead / unit for scalar, lead in leads.items()}
                yield Equality(members, _as_written(candidates[first]))


def _scalars(block: Block) -> dict[int, _Sources]:
    scalars: defaultdict[int, _Sources] = defaultdict(list)
    if block.diagonal:
        for at in block.objective.values.nonzero():
            scalars[block.objective.rows[at]].append((_OBJECTIVE, block.objective.values, at))
        for at in block.terms.values.nonzero():
            scalars[block.terms.rows[at]].append((block.owners[at], block.terms.values, at))
    return scalars


def _column(sources: _Sources) -> list[tuple[int, Fraction]]:
    sums: defaultdict[int, Fraction] = defaultdict(Fraction)
    for owner, values, at in sources:
        sums[owner] += values[at]
    return [(owner, value) for owner, value in sorted(sums.items()) if value]


def _as_written(sources: _Sources) -> dict[int, Fraction | str]:
    """The numbers keep their text, unless some must be added up."""
    texts = {owner: values.text(at) for owner, values, at in sources}
    return dict(sorted(texts.items())) if len(texts) == len(sources) else dict(_column(sources))


def _columns(equalities: Sequence[Equality], first_variable: int) -> Entries:
    rows, columns, values = array("q"), array("q"), []
    for variable, equality in enumerate(equalities, first_variable):
        for owner, value in equality.column.items():
            if owner != _OBJECTIVE:
                rows.append(owner)
                columns.append(variable)
                values.append(value)
    return Entries(rows, columns, Numerals.of(values))
