"""A model without polynomials, stated as the side of an SDP on which it costs least.

`Model.build` makes it the dual, with an equation for each entry of each inequality. As the primal
it has one for each variable instead. And as the dual, a matrix of free variables that is itself
constrained to be semidefinite can be a block, with no equation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TypeAlias

from ....solver.arithmetic.matrix import Shape
from ....solver.builder.assembly import assemble
from ....solver.builder.clusters import components
from ....solver.builder.dictionary import Dictionary
from ....solver.builder.expression import CONSTANT as CONSTANT_TERM
from ....solver.builder.expression import FREE, Term
from ....solver.presolve.findings import Names
from .assembly import Layout, free_position
from .conic import CONSTANT, Cone, ConicProgram, Row
from .point_maps import PointMap

Sum: TypeAlias = dict[Term, Fraction]
_BLOCK_PRODUCTS = 10  # of an iteration, which are the same on either side
_WORTHWHILE = 0.8


class _Labels(Names):
    def __init__(self, constraints: Sequence[str], free: Sequence[str], is_primal: bool) -> None:
        self._constraints, self._free = constraints, free
        if is_primal:
            self.constraint_kind, self.free_kind = "variable", "constraint"

    def constraint(self, index: int) -> str:
        return self._constraints[index]

    def free_variable(self, index: int) -> str:
        return self._free[index]


class Restatement:
    """`problem`, with the maps that `lift` its points to those of `Model.build`, and back.

    `held` has for each variable that is an entry of a block that cone's number and that entry.
    Without it, the model is the primal.
    """

    def __init__(
        self,
        program: ConicProgram,
        held: dict[int, tuple[int, int, int]] | None,
        layout: Layout,
        label: Callable[[int], str],
    ) -> None:
        self.is_primal, self._program, self._layout = held is None, program, layout
        order = [at for _, own in layout.clusters for at in own]
        self._x = {identity: at for at, identity in enumerate(order)}
        self._labels = [u.entry_name(i, j) for u, i, j in program.variables]
        self._label = label
        self._blocks, self._homes = _blocks(program.cones)
        psd = [one for own, _ in layout.clusters for one in own]
        self._starts = dict(zip(psd, accumulate((u.size**2 for u in psd), initial=0), strict=False))
        self.lift, self.restrict = PointMap(), PointMap()
        if held is None:
            self._as_primal()
        else:
            self._as_dual(held)
        matrices = [Shape(one.size, one.size, one.size == 1) for one in psd]
        vectors = [Shape(len(own), 1) for _, own in layout.clusters]
        self.lift.shapes = vectors, matrices, [Shape(layout.free_count, 1)], matrices
        matrices, free = self.problem.matrix_shapes, [Shape(self.problem.free_count, 1)]
        self.restrict.shapes = self.problem.vector_shapes, matrices, free, matrices

    def _as_primal(self) -> None:
        """x is the variables, X the cones' matrices, and y the equations' multipliers."""
        program = self._program
        costs = program.objective
        sums: list[Sum] = [
            {CONSTANT_TERM: costs.get(t, Fraction(0))} for t in program.variables.values()
        ]
        objective: Sum = {CONSTANT_TERM: -costs.get(CONSTANT, Fraction(0))}

        def enter(term: Term, row: Row, factor: Fraction | int) -> None:
            for at, value in row.items():
                if at == CONSTANT:
                    objective[term] = -factor * value
                else:
                    sums[at][term] = value if factor == 1 else factor * value

        for number, cone in enumerate(program.cones):
            for entries, row, _ in cone.coordinates:
                for i, j, sign in entries if row else ():
                    enter(self._term(number, i, j), row, _share(i, j, sign, entries))
        for number, row in enumerate(program.equations.values()):
            enter((FREE, number, number), row, 1)
        places = self._assemble(
            len(program.equations),
            objective,
            sums,
            self._labels,
            map(self._label, program.equations),
        )
        self._link_blocks({"X": "Y", "Y": "X"})
        for number, identity in enumerate(program.equations):
            self._link("x", self._x[identity], "y", number, -1)
        for (unknown, i, j), at in program.variables.items():
            if unknown.psd:
                self.restrict.add(
                    "x", places[at], "Y", self._starts[unknown] + i * unknown.size + j
                )
            else:
                self._link("y", self._layout.places[unknown] + free_position(i, j), "x", places[at])
        for number in range(len(program.cones)):
            self._lift_multipliers(number, "Y")

    def _as_dual(self, held: dict[int, tuple[int, int, int]]) -> None:
        program = self._program
        free = [at for at in program.variables.values() if at not in held]
        terms = {at: (FREE, number, number) for number, at in enumerate(free)}
        terms |= {at: self._term(*place) for at, place in held.items()} | {CONSTANT: CONSTANT_TERM}

        def sum_of(row: Row) -> Sum:
            return {terms[at]: value for at, value in row.items()}

        sums = {identity: sum_of(row) for identity, row in program.equations.items()}
        holders = {number for number, _, _ in held.values()}
        for number, cone in enumerate(program.cones):
            for entries, row, identity in () if number in holders else cone.coordinates:
                assert identity is not None
                own = {self._term(number, i, j): Fraction(-sign) for i, j, sign in entries}
                sums[identity] = sum_of(row) | own
        labels = [self._labels[at] for at in free]
        places = self._assemble(
            len(free),
            sum_of(program.objective),
            list(sums.values()),
            list(map(self._label, sums)),
            labels,
        )
        self._link_blocks({"X": "X", "Y": "Y"})
        for identity, place in zip(sums, places, strict=True):
            self._link("x", self._x[identity], "x", place)
        for (unknown, i, j), at in program.variables.items():
            if not unknown.psd:
                own_place = self._layout.places[unknown] + free_position(i, j)
                if at in held:
                    self.lift.add("y", own_place, "Y", self._position(*held[at]))
                else:
                    self._link("y", own_place, "y", terms[at][1])
        for number in sorted(holders):
            self._lift_multipliers(number, "X")

    def _assemble(
        self,
        free_count: int,
        objective: Sum,
        sums: Sequence[Sum],
        labels: Sequence[str],
        free_labels: Iterable[str],
    ) -> Sequence[int]:
        """Gives each sum's position in x."""
        self.problem, (places, self._positions) = assemble(
            self._blocks, free_count, objective, sums
        )
        ordered = [label for _, label in sorted(zip(places, labels, strict=True))]
        self.names = _Labels(ordered, list(free_labels), self.is_primal)
        return places

    def _term(self, cone: int, i: int, j: int) -> Term:
        block, offset = self._homes[cone]
        return block, i + offset, j + offset

    def _position(self, cone: int, i: int, j: int) -> int:
        block, offset = self._homes[cone]
        return self._positions[block][offset + i * self._program.cones[cone].unknown.size + j]

    def _link(self, built: str, at: int, own: str, own_at: int, sign: int = 1) -> None:
        self.lift.add(built, at, own, own_at, sign)
        self.restrict.add(own, own_at, built, at, sign)

    def _link_blocks(self, parts: dict[str, str]) -> None:
        for number, (unknown, _) in enumerate(self._program.cones):
            starts = self._starts[unknown], self._position(number, 0, 0)
            for built, own in parts.items():
                self.lift.add(built, starts[0], own, starts[1], count=unknown.size**2)
                self.restrict.add(own, starts[1], built, starts[0], count=unknown.size**2)

    def _lift_multipliers(self, cone: int, part: str) -> None:
        """Those of a slack's identities are entries of the cone's own multiplier."""
        for entries, _, identity in self._program.cones[cone].coordinates:
            for i, j, sign in () if identity is None else entries:
                share = -_share(i, j, sign, entries)
                self.lift.add("x", self._x[identity or 0], part, self._position(cone, i, j), share)


def cheaper_restatement(
    program: ConicProgram, layout: Layout, label: Callable[[int], str]
) -> Restatement | None:
    """None if the model costs about as little as it is built. `label` names an identity."""
    if len({at for row in program.rows() for at in row} - {CONSTANT}) < len(program.variables):
        return None  # building names the variable that is in no constraint
    if not program.variables:
        return None
    built, held = _held(program, False), _held(program, True)
    costs = [_WORTHWHILE * _dual_cost(program, built), _dual_cost(program, held)]
    costs.append(_primal_cost(program))
    if (best := costs.index(min(costs))) == 0:
        return None
    return Restatement(program, held if best == 1 else None, layout, label)


def _share(i: int, j: int, sign: int, entries: Sequence[object]) -> Fraction | int:
    """A coordinate is spread evenly over its entries, and one off the diagonal counts twice."""
    whole = sign if i == j else 2 * sign
    return whole if len(entries) == 1 else Fraction(whole, len(entries))


def _blocks(cones: Sequence[Cone]) -> tuple[list[Dictionary], list[tuple[int, int]]]:
    """The scalars share the first. Each cone's home is its block, and its first row there."""
    sizes = [cone.unknown.size for cone in cones]
    blocks, homes, scalars = [Dictionary(sizes.count(1), diagonal=True)], [], 0
    for size in sizes:
        homes.append((0, scalars) if size == 1 else (len(blocks), 0))
        blocks += [Dictionary(size, diagonal=False)] if size > 1 else []
        scalars += size == 1
    return blocks, homes


def _held(program: ConicProgram, with_slacks: bool) -> dict[int, tuple[int, int, int]]:
    """By the cones whose entries are just distinct variables."""
    held: dict[int, tuple[int, int, int]] = {}
    for number, (_, coordinates) in enumerate(program.cones):
        own = {}
        for entries, row, identity in coordinates:
            is_alone = len(entries) == len(row) == 1 and CONSTANT not in row
            if not is_alone or (identity is not None and not with_slacks):
                break
            [(at, value)] = row.items()
            if value == 1 and type(value) is Fraction and at not in held:
                own[at] = number, *entries[0][:2]
        held |= own if len(own) == len(coordinates) else {}
    return held


def _dual_cost(program: ConicProgram, held: dict[int, tuple[int, int, int]]) -> float:
    holders = {number for number, _, _ in held.values()}
    touched = [{held[at][0] for at in row if at in held} for row in program.equations.values()]
    for number, cone in enumerate(program.cones):
        for _, row, _ in () if number in holders else cone.coordinates:
            touched.append({number, *(held[at][0] for at in row if at in held)})
    return _cost(program.cones, touched, len(program.variables) - len(held))


def _primal_cost(program: ConicProgram) -> float:
    touched: list[set[int]] = [set() for _ in range(len(program.variables) + 1)]
    for number, cone in enumerate(program.cones):
        for at in {at for one in cone.coordinates for at in one.row}:
            touched[at].add(number)
    return _cost(program.cones, touched[:CONSTANT], len(program.equations))


def _cost(cones: Sequence[Cone], touched: Sequence[set[int]], free: int) -> float:
    """The multiplications of an iteration. `touched` has the cones of each constraint."""
    blocks = [Dictionary(cone.unknown.size, diagonal=False) for cone in cones]
    parts = components(blocks, [[(number, 0, 0) for number in own] for own in touched])
    sizes = [len(part.constraints) for part in parts]
    schur = sum(m**3 / 6 + m * m * free / 2 + m * free * free / 2 for m in sizes) + free**3 / 6
    return schur + _BLOCK_PRODUCTS * sum(block.size**3 for block in blocks)
