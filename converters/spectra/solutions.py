"""What a spectrum is made from: how the blocks were sampled, c − By, and x."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from ...sdpa_io.errors import InputError, InputWarning, Path
from ...sdpa_io.file_names import in_folder
from ...sdpa_io.pmp.records import Pmp
from ...sdpa_io.sdp.finished import require_finished
from ...sdpa_io.sdp.pmp_info import SampledBlock, read_pmp_info
from ...sdpa_io.sdp.records import Sdp
from ...sdpa_io.sdp.slacks import read_slacks, slacks_path
from ...sdpa_io.sdp.solution import part_files, read_matrix, read_part
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.numbers import scientific
from ...solver.precision import carried_bits
from ...solver.state import Point
from ..polynomial import pmp_to_sdp
from ..sdpb.problem import slacks
from ..sensitivity.residuals import LARGEST_MISFIT, equality_misfit
from .blocks import SolvedBlock
from .old_sampling import with_old_sampling


def recorded_blocks(
    pmp_info: Path,
    directory: Path | None,
    slacks_file: Path | None,
    with_x: bool,
    warnings: list[InputWarning],
) -> list[SolvedBlock]:
    """From the files of SDPB 3.1. `directory` is read for x, and for want of a `slacks_file`."""
    blocks = read_pmp_info(pmp_info, warnings)
    lengths = [block.constraint_count for block in blocks]
    x: Sequence[Numerals | None] = [None] * len(blocks)
    if with_x or slacks_file is None:
        assert directory is not None
        require_finished(directory)
        slacks_file = slacks_file or slacks_path(directory)
    if directory is not None and with_x:
        x = [
            read_matrix(in_folder(directory, f"x_{index}.txt"), Shape(length, 1))
            for index, length in enumerate(lengths)
        ]
    assert slacks_file is not None
    return list(map(SolvedBlock, blocks, read_slacks(slacks_file, lengths, warnings), x))


def computed_blocks(
    path: str,
    problem: Pmp | Sdp,
    solution: Path | Point,
    precision: int,
    with_x: bool,
    warnings: list[InputWarning],
) -> list[SolvedBlock]:
    """From the problem in the file `path`, and y."""
    sdp = pmp_to_sdp(problem, precision) if isinstance(problem, Pmp) else problem
    part = partial(_part, sdp, solution, carried_bits(precision))
    y, x = part("y"), part("x") if with_x else None
    if x is not None:
        sdp, misfit = _best_sampling(problem, sdp, x, precision)
        if misfit > LARGEST_MISFIT:
            message = (
                f"x misses B^T x = b by {scientific(misfit)} of its terms, so lambda is unsure"
            )
            hint = "the solution may be unfinished, or belong to another problem"
            warnings.append(InputWarning(path, None, message, hint))
    blocks = []
    for index, (block, values) in enumerate(zip(sdp.blocks, slacks(sdp, y), strict=True)):
        if block.pmp_info is None:
            hint = "give the polynomial program instead"
            raise InputError(path, None, f"no pmp_info.json describes block {index}", hint)
        own_x = None if x is None else Numerals.from_matrix(x.take(x.positions(index)))
        sampled = SampledBlock(block.dim, block.pmp_info)
        blocks.append(SolvedBlock(sampled, Numerals.from_matrix(values), own_x))
    return blocks


def _part(sdp: Sdp, solution: Path | Point, bits: int, name: str) -> BlockMatrix:
    if not isinstance(solution, Point):
        require_finished(solution)
        return read_part(sdp, name, partial(in_folder, os.fspath(solution)), bits)
    part: BlockMatrix = getattr(solution, name)
    if part.shapes != list(part_files(sdp, name).values()):
        raise ValueError(f"the solution's {name} does not have the problem's sizes")
    return part.with_bits(bits)


def _best_sampling(
    problem: Pmp | Sdp, sdp: Sdp, x: BlockMatrix, precision: int
) -> tuple[Sdp, Fraction]:
    """x depends on the sample points, and SDPB's default ones changed with 3.1."""
    misfit = equality_misfit(sdp, x)
    if misfit > LARGEST_MISFIT and isinstance(problem, Pmp):  # noqa: SIM102
        if older := with_old_sampling(problem, precision):
            other = pmp_to_sdp(older, precision)
            if (other_misfit := equality_misfit(other, x)) < misfit:
                return other, other_misfit
    return sdp, misfit
