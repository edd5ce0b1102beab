"""GMP's numbers hold up to two words more than was asked for. Ours hold one."""

from __future__ import annotations

from ..solver.precision import MAX_PRECISION, carried_bits
from ..solver.records import replace
from ..solver.settings import Settings


def with_spare_word(settings: Settings) -> Settings:
    """A run takes the second after a breakdown, rather than stop short of the original."""
    limit = settings.max_precision or min(carried_bits(settings.precision), MAX_PRECISION)
    return replace(settings, max_precision=limit)
