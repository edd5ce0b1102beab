"""Reading c_minus_By.json, in which `sdpb` leaves c − By for each block."""

from __future__ import annotations

import os
from collections.abc import Sequence

from ...solver.arithmetic.numerals import Numerals
from ..errors import InputWarning, Path
from ..file_names import in_folder
from ..json_input import JsonReader

_KEY = "c_minus_By"
_HINT = "it may belong to another problem"


def slacks_path(directory: Path) -> str:
    return in_folder(os.path.join(directory, _KEY), f"{_KEY}.json")


def read_slacks(path: Path, lengths: Sequence[int], warnings: list[InputWarning]) -> list[Numerals]:
    reader = JsonReader.of_file(path, "solution file")
    blocks = []
    for key in reader.keys(required=[_KEY]):
        if key != _KEY:
            reader.warn("the unknown key is ignored")
            reader.skip()
            continue
        for index in reader.items():
            if index == len(lengths):
                raise reader.error(f"found more blocks than the {len(lengths)} expected", _HINT)
            blocks.append(reader.numerals())
            if (found := len(blocks[index])) != lengths[index]:
                raise reader.error(f"found {found} numbers, expected {lengths[index]}", _HINT)
        if len(blocks) < len(lengths):
            raise reader.error(f"found {len(blocks)} blocks, expected {len(lengths)}", _HINT)
    reader.finish()
    warnings += reader.warnings
    return blocks
