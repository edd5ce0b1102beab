"""A polynomial matrix program's variables as columns of the coefficients that were written."""

from __future__ import annotations

from array import array

from ...sdpa_io.pmp.records import Pmp
from ...solver.arithmetic.numerals import Numerals
from ...solver.presolve.free_columns import WrittenColumns
from ...solver.problem import Entries
from .normalization import eliminated_index


def written_columns(pmp: Pmp) -> WrittenColumns:
    """Σ zᵢWᵢ = 0 with n·z = 0 is a relation among the columns of B, so n is one more row."""
    count = len(pmp.objective)
    normalization = pmp.normalization or Numerals.of([1] + [0] * (count - 1))
    first = eliminated_index(list(normalization))
    order = [first, *range(first), *range(first + 1, count)]
    places = sorted(range(count), key=order.__getitem__)
    rows, columns, values, top = array("q", [0]) * count, array("q", places), [normalization], 1
    for entry in (entry for block in pmp.blocks for entry in block.entries):
        for place, length in zip(places, entry.lengths, strict=True):
            rows.extend(range(top, top + length))
            columns += array("q", [place]) * length
        values.append(entry.coefficients)
        top += max(entry.lengths, default=0)
    return WrittenColumns(
        Entries(rows, columns, Numerals.joined(values)),
        pmp.objective.take(order),
        all(block.point_count() > block.degree for block in pmp.blocks),
    )
