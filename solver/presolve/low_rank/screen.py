"""What the pattern of a matrix says about whether factors can pay, before any number is read."""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

from ...arithmetic.low_rank import Outline

# Elimination works on the square of a matrix's rows, so this keeps it linear in the entries.
_MOST_PLACES_FOR_ENTRY = 16
_LEAST_ENTRIES_FOR_ARROW_TERM = 4
_ENTRIES_FOR_TERM_THAT_PAYS = 6
# No elimination improves on an arrow of so few terms.
_TERMS_OF_BEST_ARROWS = 2
# Terms with shared vectors pay at ranks that others do not.
_RANK_ALWAYS_TRIED = 6


def is_arrow(outline: Outline) -> bool:
    terms = outline.shafts + outline.uncovered
    return _LEAST_ENTRIES_FOR_ARROW_TERM * terms <= outline.entries


def is_dense(outline: Outline) -> bool:
    return outline.rows**2 <= _MOST_PLACES_FOR_ENTRY * outline.entries


def promising_entries(outlines: Sequence[Outline]) -> int:
    """The entries of the matrices that may be much longer than their factors' terms."""
    return sum(
        entries
        for _, _, entries, shafts, uncovered, least_rank in outlines
        if entries >= _ENTRIES_FOR_TERM_THAT_PAYS * min(least_rank, shafts + uncovered)
    )


def useful_rank(outline: Outline) -> int:
    """The highest rank at which a matrix's factors are smaller than its other forms."""
    _, rows, entries, shafts, uncovered, least_rank = outline
    limit = min(rows - 1, 2 * entries // rows, entries - 2)
    if shafts and is_arrow(outline):
        terms = shafts + uncovered
        limit = min(limit, terms) if terms > _TERMS_OF_BEST_ARROWS else 0
    return limit if limit >= least_rank and limit > 0 and is_dense(outline) else 0


def rank_limits(outlines: Sequence[Outline], size: int) -> list[int]:
    """For each matrix, the rank at which to give up."""
    limits = [
        useful_rank(outline) if outline.entries > outline.least_rank + 1 else 0
        for outline in outlines
    ]
    count = max(len(limits) - limits.count(0), 1)
    # The pairings of m·r vectors take (m·r)²·n products; dense entries take 2m·n³ + m²·n²/4.
    highest = max(_RANK_ALWAYS_TRIED, int(sqrt(2 * size**2 / count + size / 4)))
    return [
        min(limit, highest) if limit and outline.least_rank <= highest else 0
        for outline, limit in zip(outlines, limits, strict=True)
    ]
