"""Reading an SDP, in the layouts of SDPB 2.5 and later, or else by way of `text_layout`."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from ...solver.arithmetic.numerals import Numerals, NumeralsBuilder
from ..errors import InputError, InputWarning, Path
from ..json_input import JsonReader
from ..text_input import narrowed
from .binary import Matrix, block_precision, decode_block
from .container import SDP_FILE, Container, open_container
from .records import PmpInfo, Prefactor, Sdp, SdpBlock
from .text_layout import has_text_layout, read_text_layout

_Value = TypeVar("_Value")
_SIZE_KEYS = ("dim", "num_points")
_DATA_KEYS = ("bilinear_bases_even", "bilinear_bases_odd", "c", "B")
_PREFACTOR_KEYS = ("prefactor", "reducedPrefactor")
SAMPLE_KEYS = ("samplePoints", "sampleScalings", "reducedSampleScalings")


def read_sdp(path: Path, warnings: list[InputWarning] | None = None) -> Sdp:
    """Read a directory, a zip or a tar archive, with blocks in JSON or binary at any precision.

    Raises InputError, and adds to `warnings`.
    """
    return read_sdp_part(path, [] if warnings is None else warnings, None)


def read_sdp_part(
    path: Path,
    warnings: list[InputWarning],
    wanted: Collection[int] | None,
    known: Sdp | None = None,
) -> Sdp:
    """Blocks that are not `wanted` have only sizes, which are read unless they are `known`."""
    with open_container(path) as container:
        if has_text_layout(container) and "control.json" not in container.names:
            return read_text_layout(container, warnings, wanted)
        if "blocks.0" in container.names:
            message = "The files in the layout of SDPB 2.4 are ignored, as there is a control.json"
            warnings.append(InputWarning(path, None, message))
        reading = _Reading(container, warnings, wanted, known)
        for name in container.names:
            reading.take(name)
        return reading.finished()


def binary_precision(path: Path) -> int | None:
    """That of the first block, if it is binary."""
    name = "block_data_0.bin"
    with open_container(path) as container:
        if name not in container.names:
            return None
        return block_precision(next(container.pieces(name), b""), container.place(name))


class _Reading:
    """Takes the files in any order, since a compressed archive is slow to read in another."""

    def __init__(
        self,
        container: Container,
        warnings: list[InputWarning],
        wanted: Collection[int] | None,
        known: Sdp | None,
    ) -> None:
        self._container, self._warnings, self._wanted = container, warnings, wanted
        self._count = _block_count(container)
        self._objectives: dict[str, Numerals] = {}
        self._normalization: Numerals | None = None
        self._infos: dict[int, PmpInfo] = {}
        self._sizes: dict[int, Mapping[str, int]] = {}
        for index, block in enumerate(known.blocks if known else ()):
            self._sizes[index] = dict(zip(_SIZE_KEYS, (block.dim, block.points), strict=True))
        self._data: dict[int, tuple[str, Mapping[str, Matrix]]] = {}

    def take(self, name: str) -> None:
        match = SDP_FILE.fullmatch(name)
        if name == "objectives.json":
            self._objectives = self._json(name, _objectives)
        elif name == "normalization.json":
            self._normalization = self._json(name, _normalization)
        elif name == "pmp_info.json" and self._wanted is None:
            try:
                self._infos = self._json(name, _pmp_infos)
            except InputError as error:  # the problem is whole without it
                hint = "the file is ignored"
                self._warnings.append(InputWarning(error.path, error.line, error.message, hint))
        elif match and (number := match["block"] or match["binary"]) and int(number) < self._count:
            self._take_block(name, int(number))

    def _take_block(self, name: str, index: int) -> None:
        container = self._container
        place = container.place(name)
        if not self._wants(index) and (index in self._sizes or "data" in name):
            return
        if name.endswith(".bin"):
            self._data[index] = place, decode_block(b"".join(container.pieces(name)), place)
            return
        has_sizes, has_data = "data" not in name, "info" not in name
        if has_data and f"block_data_{index}.bin" in container.names and not has_sizes:
            return
        keys = _SIZE_KEYS * has_sizes + _DATA_KEYS * has_data
        sizes, data = self._json(name, lambda reader: _block_parts(reader, keys))
        if has_sizes:
            self._sizes[index] = sizes
        if has_data and self._wants(index):
            self._data[index] = place, data

    def _wants(self, index: int) -> bool:
        return self._wanted is None or index in self._wanted

    def finished(self) -> Sdp:
        if not self._objectives:
            raise _missing(self._container, "objectives.json")
        objective, normalization = self._objectives["b"], self._normalization
        if normalization is not None and len(normalization) != len(objective) + 1:
            message = f"found {len(normalization)} numbers, expected {len(objective) + 1}"
            place = self._container.place("normalization.json")
            raise InputError(place, None, message, "one more than b has")
        blocks = tuple(self._block(index, len(objective)) for index in range(self._count))
        return Sdp(self._objectives["constant"], objective, blocks, normalization)

    def _block(self, index: int, free_count: int) -> SdpBlock:
        if index not in self._sizes:
            raise _missing(self._container, f"block_info_{index}.json")
        dim, points = (self._sizes[index][key] for key in _SIZE_KEYS)
        if not self._wants(index):
            return SdpBlock.of_sizes(dim, points)
        if index not in self._data:
            raise _missing(self._container, f"block_data_{index}.json or .bin")
        place, data = self._data[index]
        even, odd, c, free = (data[key].values for key in _DATA_KEYS)
        block = SdpBlock(dim, points, even, odd, c, free, self._infos.get(index))
        count = block.constraint_count
        shapes = [(rows, points) for rows in block.basis_heights]
        shapes += [(count, 1), (count, free_count)]
        for key, (rows, columns) in zip(_DATA_KEYS, shapes, strict=True):
            found = data[key]
            if (found.rows, found.columns) != (rows, columns) and (found.values or rows * columns):
                raise InputError(
                    place,
                    None,
                    f"at $.{key}: found {found.rows} x {found.columns} numbers, "
                    f"expected {rows} x {columns}",
                    f"dim is {dim}, num_points is {points}, and b has length {free_count}",
                )
        return block

    def _json(self, name: str, parse: Callable[[JsonReader], _Value]) -> _Value:
        reader = self._container.json(name)
        value = parse(reader)
        reader.finish()
        self._warnings += reader.warnings
        return value


def _missing(container: Container, name: str) -> InputError:
    hint = None
    if name == "control.json" and os.path.isfile(container.path):
        hint = "an archive of anything but one SDP must be unpacked first"
    return InputError(container.path, None, f"the SDP has no {name}", hint)


def _block_count(container: Container) -> int:
    if "control.json" not in container.names:
        raise _missing(container, "control.json")
    # SDPB does not escape the command in this file, so it need not be JSON.
    text = b"".join(narrowed(container.pieces("control.json")))
    match = re.search(rb'"num_blocks"\s*:\s*"?([1-9][0-9]{0,17})"?\s*[,}]', text)
    if not match:
        place = container.place("control.json")
        raise InputError(place, None, "at $.num_blocks: expected a positive integer")
    return int(match[1])


def _one(reader: JsonReader) -> Numerals:
    return Numerals.of([reader.numeral()])


def _objectives(reader: JsonReader) -> dict[str, Numerals]:
    keys = ("constant", "b")
    return {
        key: reader.numerals() if key == "b" else _one(reader) for key in reader.keys(keys, keys)
    }


def _normalization(reader: JsonReader) -> Numerals:
    keys = ("normalization",)
    (values,) = (reader.numerals() for _ in reader.keys(keys, keys))
    return values


def _block_parts(
    reader: JsonReader, keys: tuple[str, ...]
) -> tuple[dict[str, int], dict[str, Matrix]]:
    sizes, data = {}, {}
    for key in reader.keys(keys, keys):
        if key in _SIZE_KEYS:
            sizes[key] = reader.integer()
            if sizes[key] < 1:
                raise reader.error(f"found {sizes[key]}, expected a positive integer")
        elif key == "c":
            values = reader.numerals()
            data[key] = Matrix(len(values), 1, values)
        else:
            data[key] = _matrix(reader)
    return sizes, data


def _matrix(reader: JsonReader) -> Matrix:
    builder, rows, columns = NumeralsBuilder(), 0, 0
    for _ in reader.items():
        length = reader.numerals_into(builder)
        if rows and length != columns:
            raise reader.error(f"found {length} numbers, expected {columns} as in the rows before")
        rows, columns = rows + 1, length
    return Matrix(rows, columns, builder.finished())


def _pmp_infos(reader: JsonReader) -> dict[int, PmpInfo]:
    infos = {}
    for index in reader.items():
        path, prefactors, samples = "", {}, {}
        for key in reader.keys(required=_PREFACTOR_KEYS + SAMPLE_KEYS):
            if key == "index":
                index = reader.integer()
            elif key == "path":
                path = reader.string()
            elif key in _PREFACTOR_KEYS:
                prefactors[key] = _prefactor(reader)
            elif key in SAMPLE_KEYS:
                samples[key] = reader.numerals()
            else:
                reader.skip()
        full, reduced = (prefactors[key] for key in _PREFACTOR_KEYS)
        infos[index] = PmpInfo(path, full, reduced, *(samples[key] for key in SAMPLE_KEYS))
    return infos


def _prefactor(reader: JsonReader) -> Prefactor:
    keys = reader.keys(Prefactor._fields, Prefactor._fields)
    return Prefactor(**{key: reader.numerals() if key == "poles" else _one(reader) for key in keys})
