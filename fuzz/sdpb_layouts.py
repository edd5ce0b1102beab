"""Writers of the files that only SDPB writes, in plain Python. The tests use them too."""

from __future__ import annotations

import json
import struct
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

from clusdp.sdpa_io.sdp import Sdp

# Elemental's grid for so many ranks: its rows and columns.
_GRIDS = {1: (1, 1), 2: (1, 2), 3: (1, 3), 4: (2, 2), 5: (5, 1), 6: (2, 3)}
_Matrix = list[list[Fraction]]


def write_text_layout(sdp: Sdp, folder: Path, by_rank: Sequence[Sequence[int]]) -> None:
    """That of SDPB 2.4, whose converter dealt the blocks out to its ranks."""

    def write(name: str, lines: Iterable[object]) -> None:
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="ascii")

    folder.mkdir(exist_ok=True)
    write("objectives", [sdp.constant.text(0), sdp.free_count, *sdp.objective.texts()])
    for rank, indices in enumerate(by_rank):
        own = [sdp.blocks[index] for index in indices]
        lists = [
            indices,
            [one.dim for one in own],
            [one.points - 1 for one in own],
            [len(one.c) for one in own],
            [size for one in own for size in one.psd_sizes],
            [one.dim * one.points for one in own for _ in range(2)],
        ]
        write(f"blocks.{rank}", [len(by_rank), *(n for one in lists for n in (len(one), *one))])
        lines: list[object] = [len(own)]
        for block in own:
            for basis in block.bases:
                lines += [f"{len(basis) // block.points} {block.points}", *basis.texts()]
        write(f"bilinear_bases.{rank}", lines)
    for index, block in enumerate(sdp.blocks):
        write(f"primal_objective_c.{index}", [len(block.c), *block.c.texts()])
        write(f"free_var_matrix.{index}", [f"{len(block.c)} {sdp.free_count}", *block.B.texts()])


def write_binary_checkpoint(
    text: Path,
    folder: Path,
    groups: Sequence[tuple[Sequence[int], int]],
    precision: int,
    *,
    old: bool = False,
) -> None:
    """Of the text checkpoint's point. A group is some blocks, and the ranks that share them."""
    folder.mkdir(exist_ok=True)
    rank, words = 0, -(-precision // 64) + 2
    for blocks, ranks in groups:
        parities = [2 * block + parity for block in blocks for parity in (0, 1)]
        names = [f"x_{block}" for block in blocks] + [f"X_matrix_{at}" for at in parities]
        names += ["y"] * len(blocks) + [f"Y_matrix_{at}" for at in parities]
        matrices = [_matrix(text / f"{name}.txt") for name in names]
        height, width = _GRIDS[ranks]
        for column in range(width):
            for row in range(height):
                content = b""
                for rows, columns in matrices:
                    own = [one[column::width] for one in rows[row::height]]
                    content += struct.pack("<qq", len(own), len(range(column, columns, width)))
                    content += b"".join(_number(value, words) for one in own for value in one)
                name = f"checkpoint.{rank}" if old else f"checkpoint_2_{rank}"
                (folder / name).write_bytes(content)
                rank += 1
    if not old:
        options = {"maxIterations": "500", "precision": str(precision)}
        index = {"current": 2, "backup": 1, "version": "3.1.0", "options": options}
        (folder / "checkpoint.json").write_text(json.dumps(index, indent=4), encoding="ascii")


def _matrix(path: Path) -> tuple[_Matrix, int]:
    """Its rows and its width. An empty one has no file."""
    height, width, *words = (path.read_text(encoding="ascii") if path.exists() else "0 0").split()
    values, count = list(map(Fraction, words)), int(width)
    return [values[row * count : (row + 1) * count] for row in range(int(height))], count


def _number(value: Fraction, words: int) -> bytes:
    """GMP's size, exponent and words. The last word is not in use, and may hold anything."""
    if not value:
        return struct.pack("<iq", 0, 0) + b"\xa5" * (8 * words)
    size, exponent, base = words - 1, 0, Fraction(2**64)
    while abs(value) >= base**exponent:
        exponent += 1
    while abs(value) < base ** (exponent - 1):
        exponent -= 1
    mantissa = int(abs(value) * base ** (size - exponent))
    head = struct.pack("<iq", size if value > 0 else -size, exponent)
    return head + mantissa.to_bytes(8 * size, "little") + b"\xa5" * 8
