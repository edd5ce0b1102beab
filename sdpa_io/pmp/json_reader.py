"""The JSON format."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...solver.arithmetic.numerals import Numerals, NumeralsBuilder
from ..json_input import JsonReader
from ..sdp.records import Prefactor
from .parts import PmpPart
from .records import Polynomials

BLOCKS_KEY = "PositiveMatrixWithPrefactorArray"
# The keys of a block, with the fields that they fill.
PREFACTOR_KEYS = {"prefactor": "prefactor", "reducedPrefactor": "reduced_prefactor"}
SAMPLE_KEYS = {
    "samplePoints": "sample_points",
    "sampleScalings": "sample_scalings",
    "reducedSampleScalings": "reduced_sample_scalings",
}
BASIS_KEYS = ("bilinearBasis_0", "bilinearBasis_1")
_OLD_KEYS = ("DampedRational", "bilinearBasis")
_BLOCK_KEYS = ("polynomials", *PREFACTOR_KEYS, "maxNumPoles", *SAMPLE_KEYS, *BASIS_KEYS, *_OLD_KEYS)


def read_json(path: str, pieces: Iterable[bytes]) -> PmpPart:
    reader = JsonReader(pieces, path)
    part = PmpPart(path, warnings=reader.warnings)
    key = None
    for key in reader.keys(("objective", "normalization", BLOCKS_KEY)):
        if key == BLOCKS_KEY:
            for _ in reader.items():
                _read_block(reader, part)
        else:
            setattr(part, key, reader.numerals() or None)
    if key is None:
        raise reader.error(f"found no key, expected objective, normalization or {BLOCKS_KEY}")
    reader.finish()
    return part


def _read_block(reader: JsonReader, part: PmpPart) -> None:
    reader.peek()
    line = reader.line
    matrix: list[list[Polynomials]] = []
    fields: dict[str, Any] = {}
    for key in reader.keys(_BLOCK_KEYS, required=["polynomials"]):
        if key == "polynomials":
            matrix = [[_polynomials(reader) for _ in reader.items()] for _ in reader.items()]
        elif key == "maxNumPoles":
            fields["max_num_poles"] = reader.integer()
        elif key in SAMPLE_KEYS:
            fields[SAMPLE_KEYS[key]] = reader.numerals()
        elif key == "bilinearBasis":
            fields.setdefault("bases", (_polynomials(reader),) * 2)
        elif key in BASIS_KEYS:
            bases = list(fields.get("bases", (Polynomials.of([]),) * 2))
            bases[BASIS_KEYS.index(key)] = _polynomials(reader)
            fields["bases"] = tuple(bases)
        elif (name := PREFACTOR_KEYS.get(key, "prefactor")) in fields:
            raise reader.error("found both prefactor and DampedRational, expected one of them")
        else:
            fields[name] = _prefactor(reader)
    part.add_block(line, matrix, **fields)


def _polynomials(reader: JsonReader) -> Polynomials:
    builder = NumeralsBuilder()
    lengths = tuple(reader.numerals_into(builder) for _ in reader.items())
    return Polynomials(builder.finished(), lengths)


def _prefactor(reader: JsonReader) -> Prefactor:
    fields = {"poles": Numerals.of([])}
    for key in reader.keys(Prefactor._fields):
        fields[key] = reader.numerals() if key == "poles" else Numerals.of([reader.numeral()])
    for key in Prefactor._fields:
        if key not in fields:
            reader.warn(f"the omitted {key} is read as 0")
            fields[key] = Numerals.of([0])
    return Prefactor(**fields)
