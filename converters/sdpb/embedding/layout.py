"""Sparse matrices written out in full, as SDPB's files have them."""

from __future__ import annotations

from array import array

from ....solver.arithmetic.numerals import Numerals, numeral_value
from ....solver.problem import Entries
from ...decimals import exact_text


def filled(entries: Entries, rows: int, columns: int) -> Numerals:
    """Row by row. An entry that is alone at its place keeps its text."""
    values, absent = entries.values, len(entries)
    sources = array("q", [absent]) * (rows * columns)
    extra = ["0"]
    for at, (row, column) in enumerate(zip(entries.rows, entries.columns, strict=True)):
        position = row * columns + column
        if (earlier := sources[position]) == absent:
            sources[position] = at
            continue
        before = values[earlier] if earlier < absent else numeral_value(extra[earlier - absent])
        sources[position] = absent + len(extra)
        extra.append(exact_text(before + values[at]))
    return Numerals.joined([values, Numerals.of(extra)]).take(sources)
