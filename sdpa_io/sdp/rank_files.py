"""SDPB's binary checkpoint: for each of its ranks, a file with that rank's part of the point.

The files tell the sizes of the blocks, but not which block is which.
"""

from __future__ import annotations

import os
import re
import struct
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from math import isqrt

from ...solver.arithmetic.matrix import MAX_BITS, BlockMatrix, Shape, words_for
from ...solver.arithmetic.numerals import NumeralsBuilder
from ...solver.records import NamedTuple
from ..errors import InputError, reading_checkpoint
from ..limits import check_memory
from .binary import SPARE_WORDS
from .checkpoint import Index
from .records import Sdp, SdpBlock

_SIZES, _NUMBER_HEAD = struct.Struct("<qq"), 12
_PIECES = 6  # of a block: x, both parities of X, a copy of y, and both parities of Y
_Sizes = tuple[int, int, int]  # of x, and of the two parities


class StoredBlock(NamedTuple):
    """X and Y are columns, with the rows of the even and then of the odd matrix."""

    sizes: _Sizes
    x: BlockMatrix
    X: BlockMatrix
    Y: BlockMatrix


class _Piece(NamedTuple):
    """A rank's share of one matrix, and the byte at which its numbers start."""

    shape: tuple[int, int]
    start: int


class _RankFile(NamedTuple):
    """`blocks` have their pieces in the order x, X, X, y, Y, Y."""

    path: str
    content: bytes
    words: int
    blocks: list[list[_Piece]]


def sizes_of(block: SdpBlock) -> _Sizes:
    return block.constraint_count, *block.psd_sizes


def read_rank_files(
    directory: str, index: Index, sdp: Sdp, bits: int
) -> tuple[BlockMatrix, list[StoredBlock]]:
    """y, and the blocks in the order of the ranks. Raises InputError."""
    paths = _paths(directory, index)
    with reading_checkpoint(directory):
        check_memory(directory, "reading it", 3 * sum(map(os.path.getsize, paths)))
    files = [_read(paths[0], index.precision and words_for(index.precision) + SPARE_WORDS)]
    files += (_read(path, files[0].words) for path in paths[1:])
    kinds = Counter(map(sizes_of, sdp.blocks))
    y, blocks = None, []
    for group, position, sizes in _blocks(directory, files, [*kinds], sdp.free_count):
        shapes = _shapes(sizes, sdp.free_count)
        x, *rest = (_whole(group, position, at, one, bits) for at, one in enumerate(shapes))
        if y is not None and (y - rest[2]).nonzero():
            raise InputError(group[0].path, None, "its y differs from that of the first block")
        y = rest[2]
        blocks.append(StoredBlock(sizes, x, stacked(rest[:2], bits), stacked(rest[3:], bits)))
    if y is None or Counter(one.sizes for one in blocks) != kinds:
        message = f"its {len(blocks)} blocks are not the {len(sdp.blocks)} of this problem"
        raise InputError(directory, None, message, "or a rank's file is missing")
    return y, blocks


def stacked(parts: Sequence[BlockMatrix], bits: int) -> BlockMatrix:
    """All their entries, as one column."""
    whole, position = BlockMatrix.zeros([Shape(sum(map(len, parts)), 1)], bits), 0
    for part in filter(len, parts):
        whole.fill(position, part.raw(range(len(part))))
        position += len(part)
    return whole


def _paths(directory: str, index: Index) -> list[str]:
    with reading_checkpoint(directory):
        names = os.listdir(directory)
    own = re.compile(re.escape(index.prefix) + "(0|[1-9][0-9]{0,8})")
    ranks = {int(match[1]) for match in map(own.fullmatch, names) if match}
    if missing := {*range(max(len(ranks), 1))} - ranks:
        raise InputError(directory, None, f"the checkpoint has no {index.prefix}{min(missing)}")
    return [os.path.join(directory, f"{index.prefix}{rank}") for rank in sorted(ranks)]


def _read(path: str, words: int | None) -> _RankFile:
    """Before 2.4 nothing records the precision, but only one fits the file's length and sizes."""
    with reading_checkpoint(path):
        if not os.path.isfile(path):
            raise OSError("it is not a regular file")
        with open(path, "rb") as file:
            content = file.read()
    if words:
        return _RankFile(path, content, words, _by_block(path, content, words))
    for guess in range(1 + SPARE_WORDS, words_for(MAX_BITS) + SPARE_WORDS + 1):
        try:
            return _RankFile(path, content, guess, _by_block(path, content, guess))
        except InputError:
            continue
    raise InputError(path, None, "is no checkpoint of SDPB at any precision, or is cut short")


def _by_block(path: str, content: bytes, words: int) -> list[list[_Piece]]:
    pieces, position, length = [], 0, _NUMBER_HEAD + 8 * words
    while position + _SIZES.size <= len(content):
        rows, columns = _SIZES.unpack_from(content, position)
        if not (0 <= rows < 1 << 31 and 0 <= columns < 1 << 31):
            raise InputError(path, None, f"at byte {position}: found a {rows} x {columns} matrix")
        pieces.append(_Piece((rows, columns), position + _SIZES.size))
        position += _SIZES.size + rows * columns * length
    count, surplus = divmod(len(pieces), _PIECES)
    if position != len(content) or surplus or not count:
        raise InputError(path, None, f"at byte {len(content)}: the file ends too early")
    x, X = pieces[:count], pieces[count : 3 * count]
    y, Y = pieces[3 * count : 4 * count], pieces[4 * count :]
    if any(one.shape[1] > 1 for one in x + y):
        raise InputError(path, None, "found a matrix in place of x or y")
    return [[x[at], *X[2 * at : 2 * at + 2], y[at], *Y[2 * at : 2 * at + 2]] for at in range(count)]


def _shapes(sizes: _Sizes, free_count: int) -> list[Shape]:
    count, even, odd = sizes
    squares = [Shape(even, even), Shape(odd, odd)]
    return [Shape(count, 1), *squares, Shape(free_count, 1), *squares]


def _shares(shape: Shape, rank: int, ranks: int) -> tuple[range, range]:
    """The rows and columns that a rank of a group holds, as Elemental deals them out."""
    height = next(one for one in range(isqrt(ranks), ranks + 1) if ranks % one == 0)
    column, row = divmod(rank, height)
    return range(row, shape.rows, height), range(column, shape.columns, ranks // height)


def _blocks(
    directory: str, files: Sequence[_RankFile], kinds: Sequence[_Sizes], free_count: int
) -> Iterator[tuple[Sequence[_RankFile], int, _Sizes]]:
    """Each block's ranks, its place in their files, and its sizes.

    Either a rank has whole blocks, or some consecutive ones share a single block.
    """

    def local(sizes: _Sizes, rank: int, ranks: int) -> tuple[tuple[int, int], ...]:
        shares = (_shares(shape, rank, ranks) for shape in _shapes(sizes, free_count))
        return tuple((len(rows), len(columns)) for rows, columns in shares)

    @cache
    def by_first_share(ranks: int) -> dict[tuple[tuple[int, int], ...], list[_Sizes]]:
        table: dict[tuple[tuple[int, int], ...], list[_Sizes]] = {}
        for sizes in kinds:
            table.setdefault(local(sizes, 0, ranks), []).append(sizes)
        return table

    def fitting(first: int, ranks: int, position: int) -> _Sizes | None:
        for sizes in by_first_share(ranks).get(found[first][position], ()):
            if all(found[first + at] == [local(sizes, at, ranks)] for at in range(1, ranks)):
                return sizes
        return None

    found = [[tuple(one.shape for one in block) for block in file.blocks] for file in files]
    # From the last rank back: a group that starts there, and after which the rest fits too.
    groups: dict[int, tuple[int, list[_Sizes]]] = {len(files): (0, [])}
    for first in reversed(range(len(files))):
        places = range(len(found[first]))
        for end in sorted(groups) if len(places) == 1 else groups.keys() & {first + 1}:
            sizes = [one for at in places if (one := fitting(first, end - first, at))]
            if len(sizes) == len(places):
                groups[first] = end, sizes
                break
    if 0 not in groups:
        path = files[min(groups) - 1].path
        message = (
            "its matrices are no blocks of this problem, nor shares of one among the next ranks"
        )
        hint = "the problem is another, a file is missing, or a node's ranks were not consecutive"
        raise InputError(path, None, message, hint)
    first = 0
    while first < len(files):
        end, sizes = groups[first]
        yield from ((files[first:end], at, one) for at, one in enumerate(sizes))
        first = end


def _whole(
    group: Sequence[_RankFile], position: int, part: int, shape: Shape, bits: int
) -> BlockMatrix:
    builder, places = NumeralsBuilder(), array("q")
    for rank, file in enumerate(group):
        rows, columns = _shares(shape, rank, len(group))
        places.extend(row * shape.columns + column for row in rows for column in columns)
        start, length = file.blocks[position][part].start, _NUMBER_HEAD + 8 * file.words
        starts = range(start, start + len(rows) * len(columns) * length, length)
        # In a block's file, a flag that is 0 comes before each of the same records.
        flagged = b"\0".join(chain([b""], (file.content[at : at + length] for at in starts)))
        builder.scan_gmp(flagged, 0, len(starts), file.words)
        if missing := len(places) - len(builder):
            message = f"at byte {starts[-missing]}: a number is damaged or out of range"
            raise InputError(file.path, None, message)
    if not places:
        return BlockMatrix.zeros([shape], bits)
    whole = BlockMatrix.scattered([shape], places, builder.finished().rounded(bits))
    # SDPB keeps X and Y symmetric, so this is the mark of shares that do not belong together.
    if part not in (0, 3) and (whole - whole.symmetric_part()).max_abs() > whole.max_abs() / 2**32:
        hint = "the file is damaged, or a node's ranks were not consecutive"
        raise InputError(group[0].path, None, "its share of X or Y gives no symmetric matrix", hint)
    return whole
