"""Reading pmp_info.json by itself: how each block of an SDP was sampled."""

from __future__ import annotations

import codecs
import os
from typing import Any

from ...solver.arithmetic.numerals import Numerals
from ...solver.records import NamedTuple
from ..errors import InputError, InputWarning, Path
from ..json_input import JsonReader
from ..limits import MAX_BLOCK_SIZE, MAX_DEGREE
from ..text_input import read_pieces
from .container import open_container
from .reader import SAMPLE_KEYS
from .records import PmpInfo, Prefactor, SdpBlock

_NAME, _ROLE = "pmp_info.json", "sampling file"
_PREFACTOR_KEYS = ("prefactor", "reducedPrefactor")
_REQUIRED = ("dim", *_PREFACTOR_KEYS, *SAMPLE_KEYS)


class SampledBlock(NamedTuple):
    dim: int
    info: PmpInfo

    @property
    def constraint_count(self) -> int:
        return SdpBlock.of_sizes(self.dim, len(self.info.sample_points)).constraint_count


def is_pmp_info(path: Path) -> bool:
    """Rather than a polynomial program, which is never a JSON list. A pipe is left unread."""
    if not os.path.isfile(path):
        return True
    if os.path.basename(path).lower().endswith(".nsv"):
        return False
    head = next(read_pieces(path, _ROLE), b"")
    return head.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"[")


def read_pmp_info(path: Path, warnings: list[InputWarning]) -> list[SampledBlock]:
    """In the order of the indices. `sdp.zip/pmp_info.json` is looked for in the archive."""
    archive, name = os.path.split(path)
    if not os.path.isfile(archive):
        return _blocks(JsonReader.of_file(path, _ROLE), warnings)
    with open_container(archive) as container:
        if name not in container.names:
            hint = "pmp2sdp writes it since SDPB 3.1" if name == _NAME else None
            raise InputError(archive, None, f"the archive has no {name}", hint)
        return _blocks(container.json(name), warnings)


def _blocks(reader: JsonReader, warnings: list[InputWarning]) -> list[SampledBlock]:
    blocks: dict[int, SampledBlock] = {}
    for position in reader.items():
        values = _values(reader)
        if (index := values.get("index", position)) in blocks:
            raise reader.error(f"the index {index} is repeated")
        points, *scalings = (values[key] for key in SAMPLE_KEYS)
        for key, numbers in zip(SAMPLE_KEYS[1:], scalings, strict=True):
            if len(numbers) != len(points):
                found = f"{key} has {len(numbers)} numbers"
                raise reader.error(f"{found}, expected {len(points)} as in samplePoints")
        full, reduced = (values[key] for key in _PREFACTOR_KEYS)
        info = PmpInfo(values.get("path", ""), full, reduced, points, *scalings)
        blocks[index] = SampledBlock(values["dim"], info)
    if not blocks:
        raise reader.error("found no block, expected at least one")
    if absent := {*range(len(blocks))} - {*blocks}:
        raise reader.error(f"none of the {len(blocks)} blocks has the index {min(absent)}")
    reader.finish()
    warnings += reader.warnings
    return [blocks[index] for index in range(len(blocks))]


def _values(reader: JsonReader) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key in reader.keys(required=_REQUIRED):
        if key in ("index", "dim"):
            values[key] = number = reader.integer()
            if key == "dim" and not 1 <= number <= MAX_BLOCK_SIZE:
                raise reader.error(f"found {number}, expected 1 to {MAX_BLOCK_SIZE}")
        elif key == "path":
            values[key] = reader.string()
        elif key in _PREFACTOR_KEYS:
            fields = Prefactor._fields
            parts = {name: _part(reader, name) for name in reader.keys(fields, fields)}
            values[key] = Prefactor(**parts)
        elif key in SAMPLE_KEYS:
            values[key] = numbers = reader.numerals()
            if not 1 <= len(numbers) <= MAX_DEGREE + 1:
                raise reader.error(f"found {len(numbers)} numbers, expected 1 to {MAX_DEGREE + 1}")
        else:
            reader.warn("the unknown key is ignored")
            reader.skip()
    return values


def _part(reader: JsonReader, name: str) -> Numerals:
    return reader.numerals() if name == "poles" else Numerals.of([reader.numeral()])
