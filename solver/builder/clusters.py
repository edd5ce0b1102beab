"""The connected components of the constraints.

A *unit* is a semidefinite block, (block, 0), or one scalar of a diagonal block, (block, index):
a vector of slacks thus does not tie all its constraints into one cluster.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ..components import Components
from ..records import NamedTuple
from .dictionary import Dictionary
from .expression import Term

Unit: TypeAlias = tuple[int, int]


class Component(NamedTuple):
    """Constraints, and for each block they touch its units' indices. All are in rising order."""

    constraints: list[int]
    blocks: dict[int, list[int]]


def components(
    blocks: Sequence[Dictionary], constraints: Sequence[Iterable[Term]]
) -> list[Component]:
    """In the order of their first constraints; the units that none touches come last, together."""
    joined = Components(len(constraints))
    first_user: dict[Unit, int] = {}
    for number, terms in enumerate(constraints):
        for unit in {(b, at if blocks[b].diagonal else 0) for b, at, _ in terms if b >= 0}:
            joined.join(first_user.setdefault(unit, number), number)

    labels = joined.labels()
    found: dict[int | None, Component] = {}
    for number in range(len(constraints)):
        found.setdefault(labels[number], Component([], {})).constraints.append(number)
    for number, block in enumerate(blocks):
        for at in range(block.size if block.diagonal else 1):
            user = first_user.get((number, at))
            component = found.setdefault(None if user is None else labels[user], Component([], {}))
            component.blocks.setdefault(number, []).append(at)
    return list(found.values())
