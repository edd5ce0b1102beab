"""What facial reduction removed, in the user's numbering, which starts at 1."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from ...numbers import scientific
from ...records import NamedTuple
from ...state import Side
from ..findings import Names, listed

if TYPE_CHECKING:
    from ...problem import Problem
    from ..equalities import Equality
    from .sieve import Level
    from .steps import Face, PrimalFace

_Origins = list[tuple[int, list[int]]]  # of each block: its old number, and those of its rows
_MOST_STEPS_TOLD = 6


class FaceStep(NamedTuple):
    """The `constraints` of the dual, or the primal's own diagonal, force `rows` to 0, by block."""

    rows: dict[int, list[int]]
    constraints: list[str]


class FaceReport(NamedTuple):
    """In `sheared` blocks a row stands for a combination of it with others."""

    side: Side
    steps: list[FaceStep]
    sheared: list[int]
    contradiction: str | None

    @property
    def rows(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for block, rows in (item for step in self.steps for item in step.rows.items()):
            found[block] = sorted(found.get(block, []) + rows)
        return dict(sorted(found.items()))

    @property
    def matrix(self) -> str:
        return "Y" if self.side == "dual" else "X"

    def as_data(self) -> dict[str, object]:
        """Fit for JSON."""
        steps = [
            {
                "rows": [{"block": block, "rows": rows} for block, rows in step.rows.items()],
                "constraints": step.constraints,
            }
            for step in self.steps
        ]
        return {
            "side": self.side,
            "steps": steps,
            "new_basis_in": self.sheared,
            "contradiction": self.contradiction,
        }

    def summary(self) -> str:
        count, steps = sum(map(len, self.rows.values())), len(self.steps)
        return (
            f"The {self.side} has no interior: removed {count} row{'s' * (count > 1)} of "
            f"{self.matrix} that must be 0, in {steps} step{'s' * (steps > 1)} "
            f"({self._places(self.rows)})"
        )

    def reasons(self) -> Iterator[str]:
        for step in self.steps:
            cause = f"constraint {listed(step.constraints)}" if step.constraints else "its diagonal"
            yield f"by {cause}, {self.matrix} is 0 in {self._places(step.rows)}"

    def proof(self) -> str:
        """The steps, as far as they lead to a contradiction."""
        reasons = list(self.reasons())
        if (more := len(reasons) - _MOST_STEPS_TOLD) > 1:
            reasons[_MOST_STEPS_TOLD - 1 : -1] = [f"{more} more steps, which clusdp inspect lists"]
        return "; ".join(reasons)

    def _places(self, rows: dict[int, list[int]]) -> str:
        return listed(
            [
                f"block {block} row{'s' * (len(own) > 1)} {_ranges(own)}"
                + " of a new basis" * (block in self.sheared)
                for block, own in rows.items()
            ]
        )


def reports_of(
    faces: Sequence[Face], original: Problem, equalities: Iterable[Equality], names: Names
) -> tuple[list[FaceReport], list[str]]:
    """Also the names of the free variables that the primal's face has added."""
    from .steps import PrimalFace

    gone = {tuple(scalar) for one in equalities for scalar in one.members}
    origins = [
        (at + 1, [row + 1 for row in range(block.size) if (at, row) not in gone])
        for at, block in enumerate(original.blocks)
    ]
    reports, added, numbers = [], [], list(range(original.constraint_count))
    for face in faces:
        origins = [one for one in origins if one[1]]
        known = [names.constraint(number) for number in numbers]
        steps = [_step(level, face.side, origins, known) for level in face.levels]
        sheared = sorted(origins[block][0] for block in face.sheared)
        contradiction = face.contradiction and _wrong_sign(
            face.contradiction, _step(face.contradiction, face.side, origins, known)
        )
        reports.append(FaceReport(face.side, steps, sheared, contradiction))
        if isinstance(face, PrimalFace):
            added = _entry_names(face, origins)
        numbers = [numbers[old] for old in face.constraints]
        origins = [
            (block, [rows[at] for at in kept])
            for (block, rows), kept in zip(origins, face.rows, strict=False)
        ]
    return reports, added


def are_entangled(reports: Sequence[FaceReport], original: Problem) -> bool:
    """Only if a matrix block has lost rows to both sides can their optima differ."""
    blocks = original.blocks
    common = reports[0].rows.keys() & reports[1].rows.keys() if len(reports) == 2 else ()
    return any(not blocks[block - 1].diagonal for block in common)


def _step(level: Level, side: Side, origins: _Origins, constraints: list[str]) -> FaceStep:
    rows: dict[int, list[int]] = {}
    for block, row in level.rows:
        rows.setdefault(origins[block][0], []).append(origins[block][1][row])
    return FaceStep(rows, [constraints[at] for at in sorted(level.multipliers) if side == "dual"])


def _wrong_sign(level: Level, step: FaceStep) -> str:
    value = scientific(level.pairing)
    if step.constraints:
        return f"constraint {listed(step.constraints)} asks a semidefinite form of Y to be {value}"
    places = [f"block {block} row {row}" for block, rows in step.rows.items() for row in rows]
    return f"X's diagonal in {' and '.join(places)} has the weighted sum {value}"


def _entry_names(face: PrimalFace, origins: _Origins) -> list[str]:
    return [
        f"(block {origins[at][0]}, entry {origins[at][1][row]},{origins[at][1][column]} of X)"
        for at, row, column in face.entries
    ]


def _ranges(rows: list[int]) -> str:
    runs = (list(run) for _, run in groupby(enumerate(rows), lambda one: one[1] - one[0]))
    return listed([f"{run[0][1]}" + f"-{run[-1][1]}" * (len(run) > 1) for run in runs])
