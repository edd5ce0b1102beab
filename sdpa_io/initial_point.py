"""The SDPA initial point file."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import repeat

from ..solver.records import replace
from .data import Format, SdpaData, format_by_name
from .dense import DenseMatrices, dense_length, require_end
from .entries import SdpaEntries, SparseText
from .errors import InputWarning, Path
from .scanner import Numbers, Scanner
from .text_input import read_chunks

MATRIX_NAMES = {1: "the initial X", 2: "the initial Y"}


class InitialPointFile:
    """x, and then X and Y. Programs differ on the order of the blocks, so that is left open."""

    def __init__(self, path: Path, data: SdpaData, format: Format | None = None) -> None:
        self.path = path
        scanner = Scanner(path, read_chunks(path, "initial point file"))
        count = len(data.objective)
        self.x = scanner.header_numbers(count, "initial value").values
        self._text: SparseText | list[Numbers]
        if format_by_name(path, format) == "sparse":
            self._text = SparseText.read(scanner)
            return
        length = dense_length(data.block_sizes)
        self._text = [scanner.numbers(length) for _ in MATRIX_NAMES]
        found = count + sum(len(matrix.values) for matrix in self._text)
        if found < count + 2 * length:
            raise scanner.early_end(f"after {found} of {count + 2 * length} numbers")
        require_end(scanner)

    def entries(
        self, block_sizes: Sequence[int], warnings: list[InputWarning], open_ended: bool = False
    ) -> SdpaEntries:
        """X as matrix 1 and Y as matrix 2, if the blocks come in this order.

        With `open_ended`, block numbers beyond the last block mean the last block.
        """
        text = self._text
        if isinstance(text, SparseText):
            if open_ended:
                blocks = array("q", map(min, text.entries.blocks, repeat(len(block_sizes))))
                text = text._replace(entries=replace(text.entries, blocks=blocks))
            return text.checked(range(1, 3), block_sizes, warnings)
        matrices = DenseMatrices(self.path, block_sizes, warnings)
        for (matrix, name), numbers in zip(MATRIX_NAMES.items(), text, strict=True):
            matrices.add(matrix, name, numbers)
        return matrices.entries()
