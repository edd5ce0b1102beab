"""Which digits of an estimate survive while the residuals fall much further."""

from __future__ import annotations

from fractions import Fraction

from .memory import Mark, Memory

# Digits, and as many as the residuals have lost already. The second is for a run that ends short.
_LEAST_FALL, _LEAST_SPACING = 30, 5
_TELLING_FALL = 1000  # of the error: with less, the objective may be creeping, not converging


def much_further(level: float, least: float = _LEAST_FALL) -> float:
    return level + max(level, least)


def with_mark(memory: Memory, now: Mark) -> Memory:
    """The older mark stays far enough behind."""
    due = max(much_further(float(memory.newer.level), _LEAST_SPACING), memory.next_test)
    if memory.newer.error and memory.level < due:
        return memory
    return memory._replace(older=memory.newer, newer=now)


def surviving_error(earlier: Mark, now: Mark) -> Fraction | None:
    if not earlier.error or now.error * _TELLING_FALL > earlier.error:
        return None
    return max(earlier.error, 2 * abs(now.objective - earlier.objective))
