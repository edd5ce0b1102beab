"""How rounded values were computed, so that they can be computed again with more bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from operator import attrgetter
from typing import Any

_SERIALS = count()
_MILESTONE = 32


class Origin:
    """The call `step(*operands)`, in which an operand that is an origin stands for its result.

    It keeps no results, so intermediate values are freed as usual. With a `limit`, the result is
    right to only so many bits, at whatever precision it is computed.
    """

    __slots__ = ("depth", "limit", "operands", "serial", "step")

    def __init__(self, step: Callable[..., Any], *operands: Any, limit: int | None = None) -> None:
        self.step, self.operands, self.serial = step, operands, next(_SERIALS)
        sources = self.sources
        self.limit: int | None = least_bits([limit, *(one.limit for one in sources)])
        self.depth: int = max([one.depth + 1 for one in sources], default=1)

    @property
    def sources(self) -> list[Origin]:
        return [one for one in self.operands if isinstance(one, Origin)]

    def __reduce__(self) -> str | tuple[Any, ...]:
        if self is BITS:
            return "BITS"
        # A long sum is a chain too deep for recursion, so some of its links go ahead, in order.
        earlier = _uses(self.sources) if self.depth % _MILESTONE == 0 else ()
        ahead = _in_order(one for one in earlier if one.depth % _MILESTONE == 0)
        return _copy, (ahead, self.step, self.operands, self.limit)


def _copy(ahead: object, step: Any, operands: Sequence[Any], limit: int | None) -> Origin:
    """It gets a new serial, after those of its operands."""
    return Origin(step, *operands, limit=limit)


def least_bits(limits: Iterable[int | None]) -> int | None:
    """None stands for no limit."""
    return min((one for one in limits if one is not None), default=None)


SAMPLES = BITS = Origin(object)
"""As an operand, what sets the precision: the sample set of values, or the bits of a constant."""


def recomputed(
    origins: Sequence[Origin], given: object, steps: Mapping[Any, Callable[..., Any]] = {}
) -> list[Any]:
    """Their results for other `BITS`, or on `SAMPLES` with the same points at another precision.

    `steps` has functions that stand in for some.
    """
    uses = _uses(origins)
    results: dict[Origin, Any] = {SAMPLES: given}
    for origin in _in_order(uses.keys() - {SAMPLES}):
        operands = (results[one] if isinstance(one, Origin) else one for one in origin.operands)
        results[origin] = steps.get(origin.step, origin.step)(*operands)
        for source in origin.sources:
            uses[source] -= 1
            if not uses[source]:
                del results[source]
    return [results[origin] for origin in origins]


def _uses(origins: Sequence[Origin]) -> Counter[Origin]:
    """Of these and of all that went into them. A long sum is a chain too deep for recursion."""
    uses = Counter(origins)
    pending = list(uses)
    while pending:
        for source in pending.pop().sources:
            if source not in uses:
                pending.append(source)
            uses[source] += 1
    return uses


def _in_order(origins: Iterable[Origin]) -> list[Origin]:
    return sorted(origins, key=attrgetter("serial"))
