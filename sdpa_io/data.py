"""The SDPA data file, sparse or dense."""

from __future__ import annotations

import os
import re
from array import array
from collections.abc import Iterable
from typing import Literal, TypeAlias

from ..solver.arithmetic.numerals import Numerals
from ..solver.records import field, record, replace
from .dense import DenseMatrices, dense_length, require_end
from .entries import SdpaEntries, SparseText
from .errors import InputError, InputWarning, Path
from .limits import MAX_BLOCK_SIZE, MAX_BLOCKS, MAX_DIAGONAL_SIZE, MAX_VARIABLES
from .scanner import Scanner
from .spellings import integer_of
from .text_input import read_chunks, uncompressed_name

Format: TypeAlias = Literal["sparse", "dense"]

_LOOKS_SPARSE = "the file looks sparse: use -ds, or a name that ends in .dat-s"
_LOOKS_DENSE = "if the file is dense, use -dd, or a name that ends in .dat"
_DECIMAL_COMMAS = "a comma separates two numbers: write decimals with a point"


@record
class SdpaData:
    """Minimise Σ cₖxₖ subject to Σ xₖFₖ − F₀ ⪰ 0. A negative size marks a diagonal block."""

    block_sizes: tuple[int, ...]
    objective: Numerals
    entries: SdpaEntries
    comments: tuple[str, ...] = ()
    warnings: tuple[InputWarning, ...] = field(default=(), compare=False)

    def _without_entries(self) -> SdpaData:
        """What a result file needs, and is kept during a solve."""
        return replace(self, entries=SdpaEntries._of([array("q")] * 4, Numerals.of(())))


def format_by_name(path: Path, format: Format | None = None) -> Format | None:
    """The format that was asked for, else the one that the name implies."""
    if format not in (None, "sparse", "dense"):
        raise ValueError(f"format must be 'sparse' or 'dense', found {format!r}")
    name = uncompressed_name(os.fspath(path))
    if format is None and name.endswith("-s"):
        return "sparse"
    if format is None and name.endswith((".dat", ".ini")):
        return "dense"
    return format


def read_data(path: Path, format: Format | None = None, *, least_variables: int = 0) -> SdpaData:
    """Read a data file. Unless `format` is given, the name tells it, or else the content."""
    format = format_by_name(path, format)
    chunks = read_chunks(path, "data file")
    if format:
        return _read(path, chunks, format, least_variables)
    return _read_either(path, list(chunks), least_variables)


def read_by_content(path: Path) -> SdpaData:
    """Like `read_data`, but a name that the content belies is overruled. Not for a pipe."""
    try:
        return read_data(path)
    except InputError as error:
        if error.hint not in (_LOOKS_SPARSE, _LOOKS_DENSE):
            raise
        try:
            return read_data(path, "sparse" if error.hint == _LOOKS_SPARSE else "dense")
        except InputError:
            raise error from None


def _read_either(path: Path, chunks: list[bytes], least_variables: int) -> SdpaData:
    readings, errors = [], []
    for format in ("sparse", "dense"):
        try:
            readings.append(_read(path, chunks, format, least_variables))
        except InputError as error:
            errors.append(error)
    if not errors:
        message = "file is valid both as sparse and as dense data"
        raise InputError(path, None, message, "give it a name that ends in .dat-s or .dat")
    if not readings:
        raise errors[1] if errors[0].hint == _LOOKS_DENSE else errors[0]
    return readings[0]


def _read(path: Path, chunks: Iterable[bytes], format: Format, least_variables: int) -> SdpaData:
    scanner = Scanner(path, chunks)
    comments = scanner.leading_comments()
    count = _read_count(scanner, "number of variables", least_variables, MAX_VARIABLES)
    scanner.drop_line()
    sizes = _read_block_sizes(scanner, _read_count(scanner, "number of blocks", 1, MAX_BLOCKS))
    objective, lines = scanner.header_numbers(count, "objective coefficient")
    first_lines = scanner.next_lines()
    if format == "sparse" and count and scanner.looks_sparse():
        _drop_surplus(scanner, count, lines[-1])
    try:
        entries = (_read_sparse if format == "sparse" else _read_dense)(scanner, count, sizes)
    except InputError as error:
        if error.line and any(map(_has_decimal_comma, first_lines)):
            raise scanner.error(error.line, error.message, _DECIMAL_COMMAS) from None
        raise
    return SdpaData(sizes, objective, entries, tuple(comments), tuple(scanner.warnings))


def _drop_surplus(scanner: Scanner, count: int, line: int) -> None:
    """Of the objective's line, where the entries have lines of their own. SDPA and CSDP drop it."""
    if not (words := scanner.words_left()):
        return
    entries = (" ".join(words[start : start + 5]) for start in range(0, len(words), 5))
    if all(re.fullmatch(r"[0-9]+( 0*[1-9][0-9]*){3} \S+", entry) for entry in entries):
        return
    text = scanner.whole_line()
    if re.search(rb"[0-9],[0-9]", text) and len(text.split()) == count:
        raise scanner.error(line, f"found more than {count} coefficients", _DECIMAL_COMMAS)
    found = f"The objective has {count + len(words)} numbers, expected {count}"
    scanner.warn(line, f"{found}: the surplus is ignored")
    scanner.drop_line()


def _has_decimal_comma(line: bytes) -> bool:
    """Blanks separate its numbers, so a comma between digits is not meant to."""
    words = line.split()
    numbers = all(re.fullmatch(rb"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?", one) for one in words)
    return numbers and len(words) > 1 and b"," in line


def _read_integers(scanner: Scanner, count: int, name: str) -> Iterable[tuple[int, int]]:
    values, lines = scanner.header_numbers(count, name)
    for text, line in zip(values.texts(), lines, strict=True):
        try:
            yield integer_of(text, name), line
        except ValueError as error:
            raise scanner.error(line, str(error)) from None


def _read_count(scanner: Scanner, name: str, least: int, most: int) -> int:
    [(count, line)] = _read_integers(scanner, 1, name)
    if count < least:
        raise scanner.error(line, f"{name} must be at least {least}, found {count}")
    if count > most:
        raise scanner.error(line, f"{name} must be at most {most}, found {count}")
    return count


def _read_block_sizes(scanner: Scanner, count: int) -> tuple[int, ...]:
    sizes = []
    for block, (size, line) in enumerate(_read_integers(scanner, count, "block size"), 1):
        if not (size and -MAX_DIAGONAL_SIZE <= size <= MAX_BLOCK_SIZE):
            expected = f"expected 1 to {MAX_BLOCK_SIZE}, or -1 to -{MAX_DIAGONAL_SIZE} if diagonal"
            raise scanner.error(line, f"block {block} has size {size}, {expected}")
        sizes.append(size)
    return tuple(sizes)


def _read_sparse(scanner: Scanner, count: int, sizes: tuple[int, ...]) -> SdpaEntries:
    looks_dense = scanner.looks_sparse() is False
    try:
        entries = SparseText.read(scanner).checked(range(count + 1), sizes, scanner.warnings)
    except InputError as error:
        if looks_dense and error.line:
            raise scanner.error(error.line, error.message, _LOOKS_DENSE) from None
        raise
    if not entries:
        raise scanner.early_end("before the first matrix entry")
    return entries


def _read_dense(scanner: Scanner, count: int, sizes: tuple[int, ...]) -> SdpaEntries:
    hint = _LOOKS_SPARSE if scanner.looks_sparse() and 5 not in sizes else None
    length = dense_length(sizes)
    matrices: DenseMatrices | None = None
    asymmetry: InputError | None = None
    for matrix in range(count + 1):
        numbers = scanner.numbers(length)
        if len(numbers.values) < length:
            found, expected = matrix * length + len(numbers.values), (count + 1) * length
            raise scanner.early_end(f"after {found} of {expected} matrix entries", hint)
        # Laid out only now that the file has proved to be as large as it claims.
        matrices = matrices or DenseMatrices(scanner.path, sizes, scanner.warnings)
        try:
            if not asymmetry:
                matrices.add(matrix, f"matrix {matrix}", numbers)
        except InputError as error:
            asymmetry = error  # a wrong count of numbers would be the cause, so that goes first
    require_end(scanner, hint)
    if asymmetry:
        raise asymmetry
    assert matrices
    return matrices.entries()
