"""CSDP's solution file: a line with x, then sparse entries of X (matrix 1) and Y (matrix 2).

These are SDPA's names. CSDP calls the three y, Z and X.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Sequence
from itertools import accumulate

from ..solver.arithmetic.numerals import Numerals
from .entries import SparseText
from .errors import InputError, Path
from .scanner import Scanner


def is_csdp_solution(text: str) -> bool:
    return re.match(r"\s*[+-]?\.?[0-9]", text) is not None and "phase.value" not in text


def parse_csdp_solution(
    path: Path, text: str, count: int, block_sizes: Sequence[int]
) -> tuple[Numerals, Numerals, Numerals]:
    """x, X and Y, laid out as in an `SdpaResult`. The file does not give their sizes."""
    blank = text[: len(text) - len(text.lstrip())].count("\n")
    first_line = text.lstrip().partition("\n")[0] if count else ""
    x = Scanner(path, [("\n" * blank + first_line + "\n").encode()]).numbers().values
    if len(x) != count:
        message = f"found {len(x)} numbers, expected the {count} of a CSDP solution's first line"
        raise InputError(path, blank + 1, message, "it may belong to another problem")
    scanner = Scanner(path, [text.encode()])
    scanner.numbers(count)
    entries = SparseText.read(scanner).checked(range(1, 3), block_sizes, scanner.warnings)
    if 2 not in entries.matrices:
        raise scanner.early_end("before the first entry of matrix 2")
    *starts, length = accumulate((s * s if s > 0 else -s for s in block_sizes), initial=0)
    values = Numerals.joined([Numerals.of(["0e0"]), entries.values])
    X, Y = sources = [array("q", [0]) * length for _ in range(2)]
    for number, (matrix, block, row, column) in enumerate(zip(*entries.indices, strict=True), 1):
        start, width = starts[block - 1] - 1, max(block_sizes[block - 1], 0)
        for i, j in ((row, column), (column, row)):
            sources[matrix - 1][start + (i - 1) * width + j] = number
    return x, values.take(X), values.take(Y)
