"""An SDPA initial point as the solver's point."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from ...sdpa_io.data import SdpaData
from ...sdpa_io.entries import SdpaEntries
from ...sdpa_io.errors import InputError, InputWarning
from ...sdpa_io.initial_point import MATRIX_NAMES, InitialPointFile
from ...solver.arithmetic.linalg import NotPositiveDefinite, cholesky
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.precision import carried_bits
from ...solver.state import Point
from .problem import block_shapes

_OTHER_ORDER = (
    "The initial point is not valid in the order of the data file, and is read with the full "
    "blocks first and all diagonal blocks joined at the end"
)


def to_point(
    file: InitialPointFile, data: SdpaData, scale: Fraction, precision: int
) -> tuple[Point, list[InputWarning]]:
    """The point, with `scale` for each diagonal entry that the file leaves out.

    The blocks are taken in the data file's order if that is valid, and else in SDPA-GMP's.
    """
    sizes = data.block_sizes
    shapes, bits = block_shapes(sizes), carried_bits(precision)

    def read(
        file_sizes: Sequence[int], order: Sequence[int], warnings: list[InputWarning]
    ) -> Point:
        entries = file.entries(file_sizes, warnings, open_ended=file_sizes is not sizes)
        values = Numerals.joined([entries.values, Numerals.of([0, scale])])
        X, Y = (
            values.take(_reordered(_sources(entries, matrix, file_sizes), shapes, order))
            .rounded(bits)
            .reshaped(shapes)
            for matrix in MATRIX_NAMES
        )
        for matrix, name in zip((X, Y), MATRIX_NAMES.values(), strict=True):
            _require_definite(matrix, name, file)
        return Point(file.x.rounded(bits), X, BlockMatrix.zeros([Shape(0, 1)], bits), Y)

    blocks = range(len(sizes))
    try:
        warnings: list[InputWarning] = []
        return read(sizes, blocks, warnings), warnings
    except InputError as error:
        scalars = sum(shape.rows for shape in shapes if shape.diagonal)
        if not scalars:
            raise
        try:
            warnings = [InputWarning(file.path, None, _OTHER_ORDER)]
            joined = [size for size in sizes if size > 1] + [-scalars]
            full_first = sorted(blocks, key=lambda block: shapes[block].diagonal)
            return read(joined, full_first, warnings), warnings
        except InputError:
            raise error from None


def _sources(entries: SdpaEntries, matrix: int, sizes: Sequence[int]) -> array[int]:
    """For each position, the entry that fills it. Two more stand for 0 and for the scale."""
    shapes = block_shapes(sizes)
    starts = [0, *accumulate(shape.entries for shape in shapes)]
    strides = [0 if shape.diagonal else shape.rows for shape in shapes]
    sources = array("q", [len(entries)]) * starts[-1]
    for block, shape in enumerate(shapes):
        diagonal = slice(starts[block], starts[block + 1], strides[block] + 1)
        sources[diagonal] = array("q", [len(entries) + 1]) * shape.rows
    for entry, (owner, block, row, column) in enumerate(zip(*entries.indices, strict=True)):
        if owner == matrix:
            start, stride = starts[block - 1], strides[block - 1]
            sources[start + (row - 1) * stride + column - 1] = entry
            sources[start + (column - 1) * stride + row - 1] = entry
    return sources


def _reordered(sources: array[int], shapes: Sequence[Shape], order: Sequence[int]) -> array[int]:
    """From blocks that come in `order` to the order of `shapes`."""
    starts = accumulate((shapes[block].entries for block in order), initial=0)
    result = array("q")
    for block, start in sorted(zip(order, starts, strict=False)):
        result += sources[start : start + shapes[block].entries]
    return result


def _require_definite(matrix: BlockMatrix, name: str, file: InitialPointFile) -> None:
    try:
        cholesky(matrix)
    except NotPositiveDefinite as failure:
        message = f"block {failure.block + 1} of {name} is not positive definite"
        raise InputError(file.path, None, message) from None
