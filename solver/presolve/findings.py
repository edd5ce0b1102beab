"""What the presolve removed, in words. Constraints, blocks and rows are numbered from 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from ..arithmetic.printing import NumberFormat
from ..rules.interface import Tolerances

_MOST_NAMED = 12
_MOST_CONTRADICTIONS = 5


class StructureWarning(UserWarning):
    """The problem has redundant or contradictory constraints."""


class Names:
    """What to call the members of a problem, given their places in it."""

    def constraint(self, index: int) -> str:
        return str(index + 1)

    def free_variable(self, index: int) -> str:
        return str(index + 1)


class Removed(NamedTuple):
    """A constraint of one side that is a combination of `others`, but for `mismatch` on the right.

    The dual's constraints belong to the unknowns x, and the primal's equalities to y.
    """

    side: Literal["primal", "dual"]
    kind: str
    name: str
    others: list[str]
    mismatch: Fraction

    def contradicts(self, tolerances: Tolerances) -> bool:
        return self.mismatch > (tolerances.primal if self.side == "primal" else tolerances.dual)

    @property
    def relation(self) -> str:
        return f"depends on {_listed(self.others)}" if self.others else "is empty"


def messages(removed: Sequence[Removed], tolerances: Tolerances) -> Iterator[str]:
    contradictions = [one for one in removed if one.contradicts(tolerances)]
    for one in contradictions[:_MOST_CONTRADICTIONS]:
        yield (
            f"The {one.side} problem is infeasible: {one.kind} {one.name} {one.relation}, but its "
            f"right side is off by {NumberFormat('%.1Fe')(one.mismatch)}"
        )
    if rest := contradictions[_MOST_CONTRADICTIONS:]:
        yield f"Also inconsistent: {', '.join(f'{one.kind} {one.name}' for one in rest)}"

    groups: dict[tuple[str, bool], list[Removed]] = {}
    for one in removed:
        if not one.contradicts(tolerances):
            groups.setdefault((one.kind, bool(one.others)), []).append(one)
    for (kind, dependent), group in groups.items():
        if len(group) == 1:
            yield f"Removed {kind} {group[0].name}, which {group[0].relation}"
        else:
            adjective = "linearly dependent" if dependent else "empty"
            names = ", ".join(one.name for one in group)
            yield f"Removed as {adjective}: {kind} {names}"


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
    return ", ".join(names)
