"""Entries of block-diagonal symmetric matrices, and their sparse form in a file."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence

from ..solver.arithmetic.numerals import Numerals
from ..solver.arithmetic.tables import Table, find_repeats, first_misplaced, gather
from ..solver.records import NamedTuple, record
from .errors import InputError, InputWarning, Path
from .scanner import Scanner

_INDEX_NAMES = ("matrix number", "block number", "row", "column")


@record
class SdpaEntries:
    """Entry k is `values[k]` at (`rows[k]`, `columns[k]`) and at its mirror image.

    Blocks, rows and columns count from 1, as in the file. No place occurs twice.
    """

    matrices: array[int]
    blocks: array[int]
    rows: array[int]
    columns: array[int]
    values: Numerals

    @classmethod
    def _of(cls, indices: Iterable[array[int]], values: Numerals) -> SdpaEntries:
        matrices, blocks, rows, columns = indices
        return cls(matrices, blocks, rows, columns, values)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def indices(self) -> tuple[array[int], ...]:
        return self.matrices, self.blocks, self.rows, self.columns


class SparseText(NamedTuple):
    """Entries as they stand in a file, before any check."""

    path: Path
    entries: SdpaEntries
    lines: array[int]
    failure: InputError | None  # what ended the reading early

    @classmethod
    def read(cls, scanner: Scanner) -> SparseText:
        table, failure = Table(len(_INDEX_NAMES)), None
        try:
            scanner.fill(table, _INDEX_NAMES)
        except InputError as error:
            failure = error
        if table.field and not failure:
            failure = scanner.error(table.last_line, f"incomplete entry: {table.field} of 5 fields")
        indices, values, lines = table.release()
        return cls(scanner.path, SdpaEntries._of(indices, Numerals(values)), lines, failure)

    def checked(
        self, matrices: range, block_sizes: Sequence[int], warnings: list[InputWarning]
    ) -> SdpaEntries:
        # A missing field shifts all later ones. The first entry out of place is nearest to it.
        indices = self.entries.indices
        wrong = first_misplaced(indices, matrices[0], matrices[-1], array("q", block_sizes))
        if wrong >= 0:
            place = [column[wrong] for column in indices]
            message, culprit = _misplacement(place, matrices, block_sizes)
            hint = "SDPA blocks, rows and columns start at 1" if culprit == 0 else None
            raise InputError(self.path, self.lines[wrong], message, hint)
        if self.failure:
            raise self.failure
        return self._without_repeats(warnings)

    def _without_repeats(self, warnings: list[InputWarning]) -> SdpaEntries:
        entries = self.entries
        distinct, originals, repeats = find_repeats(entries.indices)
        if not repeats:
            return entries

        def repetition(number: int) -> tuple[int, str]:
            matrix, block, *place = (column[repeats[number]] for column in entries.indices)
            return self.lines[repeats[number]], (
                f"({min(place)},{max(place)}) of block {block} of matrix {matrix} "
                f"was already given on line {self.lines[originals[number]]}"
            )

        values = entries.values
        conflict = next(values.take(originals).differences(values.take(repeats)), None)
        if conflict is not None:
            line, text = repetition(conflict)
            raise InputError(self.path, line, f"entry {text} with another value")
        line, text = repetition(0)
        message = f"Entry {text}; each repeated entry ({len(repeats)} in all) counts once"
        warnings.append(InputWarning(self.path, line, message))
        indices = (gather(column, distinct) for column in entries.indices)
        return SdpaEntries._of(indices, values.take(distinct))


def _misplacement(
    place: Sequence[int], matrices: range, block_sizes: Sequence[int]
) -> tuple[str, int | None]:
    """What is wrong with an entry, and the block, row or column at fault."""
    matrix, block, row, column = place
    if matrix not in matrices:
        if matrices[0] == 1:
            return f"first field must be 1 (X) or 2 (Y), found {matrix}", None
        return f"matrix number {matrix} is outside 0..{matrices[-1]}", None
    if not 1 <= block <= len(block_sizes):
        return f"block number {block} is outside 1..{len(block_sizes)}", block
    size = abs(block_sizes[block - 1])
    for name, index in (("row", row), ("column", column)):
        if not 1 <= index <= size:
            return f"{name} {index} is outside block {block} of size {size}", index
    return f"entry ({row},{column}) is off the diagonal of diagonal block {block}", None
