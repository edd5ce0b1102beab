"""The files in which `sdpb` leaves its outcome and its point."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import (
    Numerals,
    NumeralsBuilder,
    checked_numeral,
    numeral_value,
    quoted,
)
from ...solver.arithmetic.printing import NumberFormat
from ...solver.records import NamedTuple
from ..errors import InputError, Path
from ..file_names import in_folder
from ..text_input import read_chunks, read_text
from .records import Sdp

TextFile = tuple[str, Iterable[str]]  # its name and its lines
POINT_PARTS = ("x", "X", "y", "Y")
POINT_FILE = r"(y|x_[0-9]+|[XY]_matrix_[0-9]+)\.txt"
_FIGURES = ("primalObjective", "dualObjective", "dualityGap", "primalError", "dualError")


class Outcome(NamedTuple):
    """The content of out.txt."""

    reason: str
    primal_objective: Fraction
    dual_objective: Fraction
    gap: Fraction
    primal_error: Fraction
    dual_error: Fraction
    seconds: int

    def figure_lines(self, form: NumberFormat) -> list[str]:
        figures = self.primal_objective, self.dual_objective, self.gap
        figures_by_name = zip(_FIGURES, (*figures, self.primal_error, self.dual_error), strict=True)
        return [f"{name:<15} = {form(value)}" for name, value in figures_by_name]

    def lines(self, form: NumberFormat) -> list[str]:
        first, last = f'terminateReason = "{self.reason}"', f"Solver runtime  = {self.seconds}"
        return [f"{line};\n" for line in (first, *self.figure_lines(form), last)]


def read_outcome(directory: Path) -> Outcome:
    path = in_folder(directory, "out.txt")
    return parse_outcome(path, read_text(path, "result file"))


def parse_outcome(path: Path, text: str) -> Outcome:
    def field(name: str, pattern: str, parse: Callable[[str], str] = str) -> str:
        label = name.replace("Solver ", "(?:Solver )?")  # SDPB 1.0 has just "runtime"
        match = re.search(rf"^[^\S\n]*{label}\s*=\s*{pattern}\s*;", text, re.MULTILINE)
        if not match:
            hint = None if text.strip() else "the file is empty: the run failed or has not ended"
            raise InputError(path, None, f"expected a line for {name}", hint)
        try:
            return parse(match[1])
        except ValueError as error:
            raise InputError(path, text.count("\n", 0, match.start(1)) + 1, str(error)) from None

    reason = field("terminateReason", '"(.*)"')
    p, d, gap, p_error, d_error = (
        numeral_value(field(name, "([^;\n]*)", checked_numeral)) for name in _FIGURES
    )
    seconds = field("Solver runtime", r"(\d{1,18})(?:\.\d*)?(?:e[+-]\d+)?")
    return Outcome(reason, p, d, gap, p_error, d_error, int(seconds))


def parse_version_1_vectors(sdp: Sdp, path: Path, text: str) -> dict[str, Numerals]:
    """Those of x and y that the single output file of SDPB 1.0 holds."""
    vectors = {}
    for name, count in (("x", sdp.constraint_count), ("y", sdp.free_count)):
        if start := re.search(rf"^[ \t]*{name}\s*=\s*\{{", text, re.MULTILINE):
            line = text.count("\n", 0, start.start()) + 1
            inside, closed, _ = text[start.end() :].partition("}")
            if not closed:
                raise InputError(path, line, f"file ends inside {name}")
            try:
                vectors[name] = Numerals.of(inside.replace(",", " ").split())
            except ValueError as error:
                raise InputError(path, line, str(error)) from None
            if len(vectors[name]) != count:
                message = f"{name} has {len(vectors[name])} numbers, expected {count}"
                raise InputError(path, line, message, "it may belong to another problem")
    return vectors


def part_files(sdp: Sdp, part: str, blocks: Iterable[int] | None = None) -> dict[str, Shape]:
    """The files of x, y, z, X or Y, in the order of the part's blocks; or of just some `blocks`."""
    chosen = enumerate(sdp.blocks) if blocks is None else ((at, sdp.blocks[at]) for at in blocks)
    if part in ("y", "z"):
        return {f"{part}.txt": Shape(sdp.free_count + (part == "z"), 1)}
    if part == "x":
        return {f"x_{at}.txt": Shape(one.constraint_count, 1) for at, one in chosen}
    sizes = (pair for at, one in chosen for pair in enumerate(one.psd_sizes, 2 * at))
    return {f"{part}_matrix_{at}.txt": Shape(size, size) for at, size in sizes if size}


def part_texts(
    sdp: Sdp,
    part: str,
    values: BlockMatrix,
    form: NumberFormat,
    blocks: Iterable[int] | None = None,
) -> Iterator[TextFile]:
    for block, (name, shape) in enumerate(part_files(sdp, part, blocks).items()):
        yield name, _lines(values, values.positions(block), shape, form)


def read_part(
    sdp: Sdp,
    part: str,
    locate: Callable[[str], str],
    bits: int,
    blocks: Iterable[int] | None = None,
) -> BlockMatrix:
    """`locate` gives the path of a file from its name."""
    files = part_files(sdp, part, blocks)
    numbers = Numerals.joined(read_matrix(locate(name), shape) for name, shape in files.items())
    return numbers.rounded(bits).reshaped(list(files.values()))


def read_numerals(sdp: Sdp, part: str, directory: str) -> Numerals | None:
    """A part as it is written, or None if the directory has no file of it."""
    files = {in_folder(directory, name): shape for name, shape in part_files(sdp, part).items()}
    if not any(map(os.path.exists, files)):
        return None
    return Numerals.joined(read_matrix(path, shape) for path, shape in files.items())


def read_matrix(path: Path, shape: Shape) -> Numerals:
    """Two sizes and then the entries, separated by any white space."""
    builder, line = NumeralsBuilder(), 0
    sizes: list[str] = []
    for chunk in read_chunks(path, "solution file"):
        for text in chunk.decode().split("\n")[:-1]:
            line += 1
            for word in text.split():
                if len(sizes) < 2:
                    sizes.append(word)
                    continue
                try:
                    builder.append(checked_numeral(word))
                except ValueError as error:
                    raise InputError(path, line, str(error)) from None
    if not sizes:
        raise InputError(path, None, "file is empty")
    if sizes != [str(shape.rows), str(shape.columns)]:
        message = (
            f"found the sizes {quoted(' '.join(sizes))}, expected {shape.rows} {shape.columns}"
        )
        raise InputError(path, 1, message, "it may belong to another problem")
    if len(builder) != shape.entries:
        raise InputError(path, line, f"found {len(builder)} numbers, expected {shape.entries}")
    return builder.finished()


def _lines(values: BlockMatrix, where: range, shape: Shape, form: NumberFormat) -> Iterator[str]:
    yield f"{shape.rows} {shape.columns}\n"
    for start in where[:: shape.columns]:
        yield form.join(values, range(start, start + shape.columns), " ") + "\n"
