"""SDPB's results, set against its SDP."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

from flint import arb, arb_mat

from ...converters.formats import Loaded
from ...sdpa_io import Numerals
from ...sdpa_io.errors import Path
from ...sdpa_io.limits import MAX_PRECISION
from ...sdpa_io.sdp.records import Sdp, SdpBlock
from ...sdpa_io.sdp.solution import (
    POINT_PARTS,
    Outcome,
    parse_outcome,
    parse_version_1_vectors,
    read_numerals,
)
from .balls import Printing, balls, dot, printed, working_bits
from .definiteness import Blocks, Rows
from .evaluation import Claims, Evaluation
from .program import sdpb_program

_SDPB_TOLERANCE = Fraction("1e-30")


class SdpbSolution(NamedTuple):
    sdp: Sdp
    claims: Claims
    parts: Mapping[str, Numerals]  # those of x, X, y and Y that were written
    digits: int

    def evaluate(self) -> Evaluation:
        sdp = self.sdp
        how = Printing(self.digits - 1)  # some files have one digit less than others
        point = {name: printed(list(part.texts()), how) for name, part in self.parts.items()}
        blocks = [_Block(block, sdp.free_count) for block in sdp.blocks]
        sizes = tuple(size for block in sdp.blocks for size in block.psd_sizes if size)
        [constant], b = balls(sdp.constant.texts()), balls(sdp.objective.texts())
        c = [side for block in blocks for side in block.c]
        found = Evaluation(c, b, partial(sdpb_program, sdp))
        found.data_count = sum(len(one) for block in sdp.blocks for one in (block.B, *block.bases))
        found.x, found.y = point.get("x"), point.get("y", [])
        found.missing = [name for name in POINT_PARTS if name not in point]
        X, found.Y = (
            Blocks(sizes, point[name]).symmetric_part() if name in point else None for name in "XY"
        )
        found.X = X
        if "x" in point:
            found.primal_objective = constant + dot(c, point["x"])
            slack = Blocks(sizes, _combination(blocks, point["x"]))
            found.primal_residuals = _equality_residuals(blocks, point["x"], b)
            if X is None:
                found.X, found.X_is_implied = slack, True
            else:
                found.primal_residuals += _differences(slack.values, X.values)
            if not b:  # a printed x cannot be expected to meet equalities exactly
                x = balls(self.parts["x"].texts())
                found.candidate = Blocks(sizes, _combination(blocks, x)), constant + dot(c, x)
        if "y" in point:
            found.dual_objective = constant + dot(b, point["y"])
            sides = [block.sides(point["y"]) for block in blocks]
            if found.Y is None:
                dims = tuple(block.dim for block in sdp.blocks for _ in range(block.points))
                pairs = zip(blocks, sides, strict=True)
                found.Y_samples = Blocks(
                    dims, [v for one, side in pairs for v in one.samples(side)]
                )
            else:
                matrices = found.Y.matrices()
                traces = [trace for block in blocks for trace in block.traces(matrices)]
                found.dual_residuals = _differences([v for side in sides for v in side], traces)
        return found


def read_solution(problem: Loaded, path: Path, text: str, directory: Path | None) -> SdpbSolution:
    """`text` is that of `path`: the out.txt of `directory`, or else the output of SDPB 1.0."""
    outcome = parse_outcome(path, text)
    digits = max(map(len, re.findall(r"[0-9.]+", text)))
    precision = min(max(working_bits(digits), problem.default_precision()), MAX_PRECISION)
    sdp = problem.sdp(precision).sdp
    if directory is None:
        parts = parse_version_1_vectors(sdp, path, text)
    else:
        read = {name: read_numerals(sdp, name, os.fspath(directory)) for name in POINT_PARTS}
        parts = {name: part for name, part in read.items() if part is not None}
    if not sdp.free_count:
        parts["y"] = Numerals.of([])
    # All files have one format, which drops zeros: the longest number shows it.
    shown = max((max(part.significant_digits(), default=0) for part in parts.values()), default=0)
    return SdpbSolution(sdp, _claims(outcome), parts, shown)


def _claims(outcome: Outcome) -> Claims:
    figures = {
        "primal objective": outcome.primal_objective,
        "dual objective": outcome.dual_objective,
        "primal residual": outcome.primal_error,
        "dual residual": outcome.dual_error,
        "relative gap": outcome.gap,
    }
    tolerances = _SDPB_TOLERANCE, _SDPB_TOLERANCE, "default"
    return Claims(*tolerances, lambda size: max(size, Fraction(1)), figures)


def _differences(left: Sequence[arb], right: Sequence[arb]) -> list[arb]:
    return [a - b for a, b in zip(left, right, strict=True)]


def _shares(blocks: Sequence[_Block], x: Sequence[arb]) -> Iterator[tuple[_Block, list[arb]]]:
    values = iter(x)
    return ((block, list(islice(values, len(block.c)))) for block in blocks)


def _combination(blocks: Sequence[_Block], x: Sequence[arb]) -> list[arb]:
    return [entry for block, share in _shares(blocks, x) for entry in block.combination(share)]


def _equality_residuals(blocks: Sequence[_Block], x: Sequence[arb], b: list[arb]) -> list[arb]:
    """b − Bᵀx."""
    for block, share in _shares(blocks, x):
        b = _differences(b, (arb_mat([share]) * block.B).entries())
    return b


class _Block:
    """The constraints of one polynomial matrix, indexed as `SdpBlock` says."""

    def __init__(self, block: SdpBlock, free_count: int) -> None:
        self._dim, self._points = block.dim, block.points
        self.c = balls(block.c.texts())
        self.B = arb_mat(len(self.c), free_count, balls(block.B.texts()))
        self._bases = [
            arb_mat(height, block.points, balls(basis.texts()))
            for height, basis in zip(block.basis_heights, block.bases, strict=True)
            if height
        ]

    def _tile(self, values: Sequence[arb], r: int, s: int) -> Sequence[arb]:
        start = (max(r, s) * (max(r, s) + 1) // 2 + min(r, s)) * self._points
        return values[start : start + self._points]

    def sides(self, y: list[arb]) -> list[arb]:
        """c − By."""
        return _differences(self.c, (self.B * arb_mat(len(y), 1, y)).entries())

    def samples(self, sides: Sequence[arb]) -> Iterator[arb]:
        """The polynomial matrix at each sample point."""
        tiles = [self._tile(sides, r, s) for r in range(self._dim) for s in range(self._dim)]
        return (tile[point] for point in range(self._points) for tile in tiles)

    def combination(self, x: Sequence[arb]) -> Iterator[arb]:
        """Σ xₚAₚ: the even block and then the odd one."""
        for basis in self._bases:
            for r in range(self._dim):
                tiles = [_weighted(basis, self._tile(x, r, s), r != s) for s in range(self._dim)]
                for row in range(basis.nrows()):
                    yield from (entry for tile in tiles for entry in tile[row])

    def traces(self, matrices: Iterator[Rows]) -> list[arb]:
        """Tr(AₚY). Takes its own blocks of Y from `matrices`."""
        traces = [arb(0)] * len(self.c)
        for basis in self._bases:
            rows, height, vectors = next(matrices), basis.nrows(), basis.transpose()
            spans = [slice(r * height, (r + 1) * height) for r in range(self._dim)]
            forms: list[arb] = []
            for s, columns in enumerate(spans):
                for band in spans[: s + 1]:
                    images = vectors * arb_mat([row[columns] for row in rows[band]])
                    forms += map(dot, images.tolist(), vectors.tolist())
            traces = [a + b for a, b in zip(traces, forms, strict=True)]
        return traces


def _weighted(basis: arb_mat, weights: Sequence[arb], halved: bool) -> Rows:
    """Σ wₖ vₖvₖᵀ over the columns vₖ of the basis."""
    scaled = [[a * b for a, b in zip(row, weights, strict=True)] for row in basis.tolist()]
    rows: Rows = (arb_mat(scaled) * basis.transpose() / (2 if halved else 1)).tolist()
    return rows
