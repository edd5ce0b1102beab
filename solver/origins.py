"""How rounded values were computed, so that they can be computed again with more bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count
from operator import attrgetter
from typing import Any

_SERIALS = count()


class Origin:
    """The call `step(*operands)`, in which an operand that is an origin stands for its result.

    It keeps no results, so intermediate values are freed as usual. With a `limit`, the result is
    right to only so many bits, at whatever precision it is computed.
    """

    __slots__ = ("limit", "operands", "serial", "step")

    def __init__(self, step: Callable[..., Any], *operands: Any, limit: int | None = None) -> None:
        self.step, self.operands, self.serial = step, operands, next(_SERIALS)
        self.limit: int | None = least_bits([limit, *(one.limit for one in self.sources)])

    @property
    def sources(self) -> list[Origin]:
        return [one for one in self.operands if isinstance(one, Origin)]

    def __reduce__(self) -> str | tuple[Any, ...]:
        # A copy needs a new serial, after those of its operands.
        own = partial(Origin, limit=self.limit), (self.step, *self.operands)
        return "BITS" if self is BITS else own


def least_bits(limits: Iterable[int | None]) -> int | None:
    """None stands for no limit."""
    return min((one for one in limits if one is not None), default=None)


SAMPLES = BITS = Origin(object)
"""As an operand, what sets the precision: the sample set of values, or the bits of a constant."""


def recomputed(origins: Sequence[Origin], given: object) -> list[Any]:
    """Their results for other `BITS`, or on `SAMPLES` with the same points at another precision."""
    # A long sum is a chain too deep for recursion.
    uses = Counter(origins)
    pending = list(uses)
    while pending:
        for source in pending.pop().sources:
            if source not in uses:
                pending.append(source)
            uses[source] += 1
    results: dict[Origin, Any] = {SAMPLES: given}
    for origin in sorted(uses.keys() - {SAMPLES}, key=attrgetter("serial")):
        operands = (results[one] if isinstance(one, Origin) else one for one in origin.operands)
        results[origin] = origin.step(*operands)
        for source in origin.sources:
            uses[source] -= 1
            if not uses[source]:
                del results[source]
    return [results[origin] for origin in origins]
