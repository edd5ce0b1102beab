"""What the presolve removed, in words. Constraints, blocks and rows are numbered from 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal

from ..arithmetic.printing import NumberFormat
from ..numbers import rounded
from ..records import NamedTuple
from ..rules.interface import Tolerances

ROUNDING = "Rounding errors in the data may decide the answer"

_MOST_NAMED = 12
_MOST_CONTRADICTIONS = 5
_SHORT = NumberFormat("%.1Fe")


class StructureWarning(UserWarning):
    """The problem has redundant or contradictory constraints, or some that nearly are."""


class Names:
    """What to call the members of a problem, given their places in it."""

    constraint_kind, free_kind = "constraint", "free variable"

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
        return f"depends on {listed(self.others)}" if self.others else "is empty"


class Rounded(NamedTuple):
    """A relation that holds only to the digits `written`, with the fields of `RoundedRelation`."""

    relation: Removed
    factor: Fraction | None
    is_exact: bool
    written: int
    remedy: int

    def __str__(self) -> str:
        one, digits = self.relation, f"the {self.written} digits written"
        statement, off = f"{one.kind} {one.name} {one.relation}", _SHORT(one.mismatch)
        if self.is_exact:
            return f"{statement}, and its right side is off by {off}, which is within {digits}"
        if self.factor and one.others:
            times = _times(self.factor)
            if one.kind == "constraint":
                statement = f"constraint {one.name} is constraint {one.others[0]}{times}"
            else:
                statement += f": column {one.name} is column {one.others[0]}{times}"
        rest = f", and its right side is off by {off}" if one.mismatch else ""
        return f"{statement} to {digits}, but not exactly{rest}"


def rounding_warning(found: Sequence[Rounded]) -> str:
    told = [str(one) for one in found[:_MOST_CONTRADICTIONS]]
    if rest := [one.relation for one in found[_MOST_CONTRADICTIONS:]]:
        told.append(f"likewise {listed([f'{one.kind} {one.name}' for one in rest])}")
    digits = min(one.remedy for one in found)
    return (
        f"{ROUNDING}: {'; '.join(told)}. To treat such "
        f"relations as exact, use --data-digits {digits} (or CLUSDP_DATA_DIGITS={digits})"
    )


def ignored_mismatches(mismatched: Sequence[Removed], tolerances: Tolerances) -> Iterator[str]:
    for side in ("primal", "dual"):
        slight = [one for one in mismatched if one.side == side and not one.contradicts(tolerances)]
        if slight:
            names = listed([f"{one.kind} {one.name}" for one in slight])
            off = _SHORT(max(one.mismatch for one in slight))
            yield (
                f"As written, the {side} problem has no exact solution: the right side of {names} "
                f"is off by {'up to ' * (len(slight) > 1)}{off}. That is within the feasibility "
                "tolerance, and is ignored"
            )


def messages(
    removed: Sequence[Removed], tolerances: Tolerances, data_digits: int | None = None
) -> Iterator[str]:
    contradictions = [one for one in removed if one.contradicts(tolerances)]
    for one in contradictions[:_MOST_CONTRADICTIONS]:
        yield (
            f"The {one.side} problem is infeasible: {one.kind} {one.name} {one.relation}, but its "
            f"right side is off by {_SHORT(one.mismatch)}"
        )
    if rest := contradictions[_MOST_CONTRADICTIONS:]:
        yield f"Also inconsistent: {', '.join(f'{one.kind} {one.name}' for one in rest)}"

    groups: dict[tuple[str, bool], list[Removed]] = {}
    for one in removed:
        if not one.contradicts(tolerances):
            groups.setdefault((one.kind, bool(one.others)), []).append(one)
    for (kind, dependent), group in groups.items():
        within = f" to {data_digits} digits" if data_digits and dependent else ""
        if len(group) == 1:
            yield f"Removed {kind} {group[0].name}, which {group[0].relation}{within}"
        else:
            adjective = "linearly dependent" if dependent else "empty"
            names = ", ".join(one.name for one in group)
            yield f"Removed as {adjective}{within}: {kind} {names}"


def _times(factor: Fraction) -> str:
    for word, value in (("times", factor), ("over", 1 / factor)):
        short = rounded(value, 4).normalize()
        if abs(value) > 0.999 and abs(Fraction(short) / value - 1) < Fraction(1, 10**5):
            return "" if short == 1 else f" {word} {short:{'f' if abs(short) < 10**6 else 'g'}}"
    return f" times about {rounded(factor, 4):g}"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
    return ", ".join(names)
