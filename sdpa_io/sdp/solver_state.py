"""The factors that `approx_objective` saves beside a solution: SDPB's files, and a label of ours.

SDPB takes the file of Q as the sign that there is a state, so that is written last.
"""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterator

from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.records import NamedTuple
from ..errors import InputError
from ..file_names import in_folder
from ..json_input import JsonReader
from ..output import write_text, write_texts
from .digits import number_format
from .records import Sdp
from .solution import read_matrix

VERSION = 1
Q_FILE = "Q_cholesky.txt"
_LABEL, _ROLE = "clusdp_solver_state.json", "solver state"


class SolverState(NamedTuple):
    """With S = LLᵀ and Q = BᵀS⁻¹B = RᵀR: L and L⁻¹B block by block, and the lower triangular Rᵀ."""

    factor: BlockMatrix
    coupling: BlockMatrix
    free_factor: BlockMatrix


def write_state(directory: str, sdp: Sdp, state: SolverState, origin: str) -> None:
    """`origin` is a digest of the problem and the solution."""
    factors, couplings = _files(sdp)
    files = [
        (name, _lines(matrix, block))
        for names, matrix in ((factors, state.factor), (couplings, state.coupling))
        for block, name in enumerate(names)
    ]
    files.append((_LABEL, iter([f'{{"version": {VERSION}, "origin": "{origin}"}}\n'])))
    write_texts(directory, _ROLE, files)
    upper = _transposed(state.free_factor, sdp.free_count)
    write_text(os.path.join(directory, Q_FILE), _ROLE, _lines(upper, 0))


def read_origin(directory: str) -> str | None:
    """None for a state that SDPB saved."""
    if not os.path.exists(path := in_folder(directory, _LABEL)):
        return None
    reader, origin = JsonReader.of_file(path, _ROLE), None
    for key in reader.keys(required=("version", "origin")):
        if key == "origin":
            origin = reader.string()
        elif key != "version":
            reader.skip()
        elif (found := reader.integer()) != VERSION:
            raise reader.error(f"found {found}, expected {VERSION}", "a newer clusdp wrote it")
    reader.finish()
    return origin


def read_state(directory: str, q_path: str, sdp: Sdp, bits: int) -> SolverState:
    """The other triangle of a factor is ignored: SDPB leaves a part of the matrix there."""
    factors, couplings = (
        {in_folder(directory, name): shape for name, shape in files.items()}
        for files in _files(sdp)
    )
    count = sdp.free_count
    free_factor = _transposed(_read({q_path: Shape(count, count)}, bits), count)
    return SolverState(
        _lower(_read(factors, bits), list(factors)),
        _read(couplings, bits),
        _lower(free_factor, [q_path]),
    )


def _files(sdp: Sdp) -> tuple[dict[str, Shape], dict[str, Shape]]:
    counts = list(enumerate(block.constraint_count for block in sdp.blocks))
    return (
        {f"schur_complement_cholesky_{at}.txt": Shape(count, count) for at, count in counts},
        {f"schur_off_diagonal_{at}.txt": Shape(count, sdp.free_count) for at, count in counts},
    )


def _read(files: dict[str, Shape], bits: int) -> BlockMatrix:
    numbers = Numerals.joined(read_matrix(path, shape) for path, shape in files.items())
    return numbers.rounded(bits).reshaped(list(files.values()))


def _transposed(square: BlockMatrix, size: int) -> BlockMatrix:
    positions = (row * size + column for column in range(size) for row in range(size))
    return square.take(positions).reshaped([Shape(size, size)])


def _lower(matrix: BlockMatrix, paths: list[str]) -> BlockMatrix:
    kept = array("q")
    for block, (path, shape) in enumerate(zip(paths, matrix.shapes, strict=True)):
        for row in range(shape.rows):
            start = matrix.positions(block).start + row * shape.rows
            if matrix.dyadic(start + row)[0] <= 0:
                raise InputError(path, None, f"diagonal entry {row} of the factor is not positive")
            kept.extend(range(start, start + row + 1))
    return BlockMatrix.scattered(matrix.shapes, kept, matrix.take(kept))


def _lines(matrix: BlockMatrix, block: int) -> Iterator[str]:
    form, (rows, columns, _) = number_format(matrix.bits), matrix.shapes[block]
    yield f"{rows} {columns}\n"
    for row in range(rows):
        start = matrix.positions(block).start + row * columns
        yield form.join(matrix, range(start, start + columns), " ") + "\n"
