"""Writing an SDP in the layout of SDPB 3.1."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Literal, TypeAlias

from ...solver.arithmetic.matrix import WORD_BITS
from ...solver.arithmetic.numerals import Numerals
from ..errors import InputError, Path, reason
from ..flushing import flush_files, flush_folder_and_files
from .binary import encode_block
from .digits import json_list, json_strings
from .reader import SAMPLE_KEYS
from .records import PmpInfo, Prefactor, Sdp, SdpBlock
from .target import check_sdp_target, put_in_place

BlockFormat: TypeAlias = Literal["json", "bin"]
_Files: TypeAlias = Iterable[tuple[str, Iterable[bytes]]]


def write_sdp(
    sdp: Sdp,
    path: Path,
    *,
    format: BlockFormat = "json",
    precision: int | None = None,
    zipped: bool = False,
    command: str = "",
    inputs: Iterable[Path] = (),
) -> None:
    """Write a directory or a zip, whole or not at all. Raises InputError.

    Binary blocks need a `precision`. In JSON a decimal keeps its digits; any other number is
    written exactly, or with `precision` to 64 bits more than that. Only an SDP is replaced, and
    never one of `inputs`; other files in its directory stay. `command` is recorded in the
    control file.
    """
    import shutil

    if format not in ("json", "bin") or (format == "bin" and precision is None):
        raise ValueError("the format must be 'json', or 'bin' with a precision")
    check_sdp_target(path, inputs)
    target = os.path.realpath(path)
    home = target if os.path.isdir(target) and not zipped else os.path.dirname(target)
    staging = os.path.join(home, f".clusdp-{os.urandom(8).hex()}")
    new = os.path.join(staging, "new")
    try:
        os.makedirs(staging)
        files = _files(sdp, precision if format == "bin" else None, precision, command)
        (_write_zip if zipped else _write_directory)(new, files)
        check_sdp_target(path)
        put_in_place(new, target)
    except (OSError, OverflowError) as error:
        raise InputError(path, None, "cannot write the SDP", reason(error)) from None
    finally:
        with suppress(OSError):
            shutil.rmtree(staging)


def _write_directory(path: str, files: _Files) -> None:
    os.mkdir(path)
    for name, pieces in files:
        with open(os.path.join(path, name), "xb") as file:
            file.writelines(pieces)
    flush_folder_and_files(path)


def _write_zip(path: str, files: _Files) -> None:
    import zipfile

    with zipfile.ZipFile(path, "x") as archive:
        for name, pieces in files:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            with archive.open(entry, "w", force_zip64=True) as file:
                file.writelines(pieces)
    flush_files([path])


def _files(sdp: Sdp, binary: int | None, precision: int | None, command: str) -> _Files:
    text = _JsonText(None if precision is None else precision + WORD_BITS)
    yield "control.json", _object(num_blocks=len(sdp.blocks), command=_string(command))
    yield "objectives.json", _object(constant=text.one(sdp.constant), b=text.all(sdp.objective))
    infos = [(at, one.dim, one.pmp_info) for at, one in enumerate(sdp.blocks) if one.pmp_info]
    if len(infos) == len(sdp.blocks):
        yield "pmp_info.json", [f"[{','.join(text.pmp_info(*one) for one in infos)}]\n".encode()]
    if sdp.normalization is not None:
        yield "normalization.json", _object(normalization=text.all(sdp.normalization))
    for index, block in enumerate(sdp.blocks):
        yield f"block_info_{index}.json", _object(dim=block.dim, num_points=block.points)
    for index, block in enumerate(sdp.blocks):
        if binary is None:
            yield f"block_data_{index}.json", map(str.encode, text.block(block, sdp.free_count))
        else:
            yield f"block_data_{index}.bin", encode_block(block, sdp.free_count, binary)


def _object(**values: object) -> list[bytes]:
    members = ",\n".join(f'  "{key}": {value}' for key, value in values.items())
    return [f"{{\n{members}\n}}\n".encode()]


def _string(text: str) -> str:
    import json

    return json.dumps(text.encode(errors="surrogateescape").decode(errors="replace"))


class _JsonText:
    def __init__(self, bits: int | None) -> None:
        self._bits = bits

    def one(self, number: Numerals) -> str:
        return json_strings(number, range(1), self._bits)

    def all(self, numbers: Numerals) -> str:
        return json_list(numbers, range(len(numbers)), self._bits)

    def block(self, block: SdpBlock, free_count: int) -> Iterator[str]:
        even, odd = block.basis_heights
        yield '{\n  "bilinear_bases_even": '
        yield from self._matrix(block.even_basis, even, block.points)
        yield ',\n  "bilinear_bases_odd": '
        yield from self._matrix(block.odd_basis, odd, block.points)
        yield f',\n  "c": {self.all(block.c)},\n  "B": '
        yield from self._matrix(block.B, len(block.c), free_count)
        yield "\n}\n"

    def pmp_info(self, index: int, dim: int, info: PmpInfo) -> str:
        samples = info.sample_points, info.sample_scalings, info.reduced_sample_scalings
        lists = (f'"{key}":{self.all(one)}' for key, one in zip(SAMPLE_KEYS, samples, strict=True))
        return (
            f'{{"index":{index},"path":{_string(info.path)},"dim":{dim},'
            f'"prefactor":{self._prefactor(info.prefactor)},'
            f'"reducedPrefactor":{self._prefactor(info.reduced_prefactor)},{",".join(lists)}}}'
        )

    def _prefactor(self, prefactor: Prefactor) -> str:
        constant, base = self.one(prefactor.constant), self.one(prefactor.base)
        return f'{{"constant":{constant},"base":{base},"poles":{self.all(prefactor.poles)}}}'

    def _matrix(self, numbers: Numerals, rows: int, columns: int) -> Iterator[str]:
        yield "["
        for row in range(rows):
            positions = range(row * columns, (row + 1) * columns)
            yield f"{',' if row else ''}\n    {json_list(numbers, positions, self._bits)}"
        yield "\n  ]" if rows else "]"
