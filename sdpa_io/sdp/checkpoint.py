"""Text checkpoints: the files of x, X, y and Y, as SDPB reads them, with digits for every bit.

The directory may hold other files, so it cannot be swapped whole. A new checkpoint is written to
a subdirectory and becomes valid when that is renamed; then its files move up. A reader prefers
those that have not moved yet, and so never mixes two checkpoints.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

from ...solver.arithmetic.matrix import MAX_BITS, BlockMatrix
from ...solver.records import NamedTuple
from ..errors import InputError, reading_checkpoint, reason
from ..file_names import in_folder
from ..flushing import flush_folder, flush_folder_and_files
from ..json_input import JsonReader
from ..output import write_text
from ..presence import exists, is_folder
from .records import Sdp
from .solution import POINT_FILE, POINT_PARTS, TextFile, read_part

VERSION = 1
_LABEL = "clusdp_checkpoint.json"
_INDEX = "checkpoint.json"
_NO_GENERATION = -1  # with this one, SDPB looks on for a text checkpoint
_PARTIAL, _COMPLETE = ".clusdp-partial", ".clusdp-complete"
# Any file that a run may start from: ours, and SDPB's.
CHECKPOINT_FILE = re.compile(
    rf"{POINT_FILE}|clusdp\.checkpoint(\.previous)?|(clusdp_)?checkpoint\.json"
    r"|checkpoint(\.|_[0-9]+_)[0-9]+"
)


class Index(NamedTuple):
    """Of a binary checkpoint: its files are named by this `prefix` and a rank."""

    prefix: str
    precision: int | None


def write_checkpoint(directory: str, sdp: Sdp, bits: int, files: Iterable[TextFile]) -> None:
    """`files` are those of x, X, y and Y."""
    label = f'{{"version": {VERSION}, "bits": {bits}, "num_blocks": {len(sdp.blocks)}}}\n'
    staging = os.path.join(directory, _PARTIAL)
    try:
        os.makedirs(staging, exist_ok=True)
        _move_up(directory)
        _empty(staging)
        for name, lines in chain([(_LABEL, [label])], files):
            with open(os.path.join(staging, name), "x", encoding="ascii") as file:
                file.writelines(lines)
        flush_folder_and_files(staging)
        os.rename(staging, os.path.join(directory, _COMPLETE))
        _move_up(directory)
    except OSError as error:
        with suppress(OSError):
            _empty(staging)
            os.rmdir(staging)
        raise InputError(directory, None, "cannot write the checkpoint", reason(error)) from None


def has_checkpoint(directory: str) -> bool:
    """x and y alone, as in a usual output directory, are none."""
    found = [_exists(_located(directory, name)) for name in ("x_0.txt", "X_matrix_0.txt")]
    return all(found) or _exists(_located(directory, _LABEL))


def write_index(directory: str, version: str, options: Mapping[str, str], has_text: bool) -> None:
    """Scripts wait for this file. One of SDPB's own stays until a text checkpoint supersedes it."""
    import json

    path = os.path.join(directory, _INDEX)
    if _exists(path) and not has_text:
        return
    with suppress(InputError):
        if _exists(path) and _read_index(path):
            with reading_checkpoint(path):
                os.replace(path, f"{path}.sdpb")
    generations = dict.fromkeys(("current", "backup"), _NO_GENERATION)
    content = generations | {"version": version, "options": dict(options)}
    write_text(path, "checkpoint", [json.dumps(content, indent=4), "\n"])


def binary_index(directory: str, newer_than: str) -> Index | None:
    """Of SDPB's binary checkpoint, unless there is none or that other file is newer."""
    for name in (_INDEX, "checkpoint.0"):
        if _exists(path := os.path.join(directory, name)):
            with reading_checkpoint(path):
                if exists(newer_than) and os.path.getmtime(newer_than) >= os.path.getmtime(path):
                    return None
            return _read_index(path) if name == _INDEX else Index("checkpoint.", None)
    return None


def _read_index(path: str) -> Index | None:
    reader, current, precision = JsonReader.of_file(path, "checkpoint"), _NO_GENERATION, None
    for key in reader.keys(required=["current"]):
        if key == "current":
            current = reader.integer()
        elif key == "options":
            for name in reader.keys(known=None):
                if name != "precision":
                    reader.skip()
                elif not 0 < (precision := reader.integer()) <= MAX_BITS:
                    raise reader.error(f"found {precision}, expected 1 to {MAX_BITS} bits")
        else:
            reader.skip()
    reader.finish()
    return None if current == _NO_GENERATION else Index(f"checkpoint_{current}_", precision)


def read_checkpoint(
    directory: str, sdp: Sdp, bits: int, blocks: Sequence[int] | None = None
) -> list[BlockMatrix]:
    """x, X, y and Y, of all blocks or some. Only the sizes tie a checkpoint to a problem."""
    locate = partial(_located, directory)
    if _exists(locate(_LABEL)):
        _check_label(JsonReader.of_file(locate(_LABEL), "checkpoint"), len(sdp.blocks))
    return [read_part(sdp, part, locate, bits, blocks) for part in POINT_PARTS]


def _check_label(reader: JsonReader, block_count: int) -> None:
    expected = {"version": VERSION, "num_blocks": block_count}
    hints = {"version": "a newer clusdp wrote it", "num_blocks": "it belongs to another problem"}
    for key in reader.keys(required=expected):
        if key not in expected:
            reader.skip()
        elif (found := reader.integer()) != expected[key]:
            raise reader.error(f"found {found}, expected {expected[key]}", hints[key])
    reader.finish()


def _located(directory: str, name: str) -> str:
    waiting = os.path.join(directory, _COMPLETE, name)
    return waiting if _exists(waiting) else in_folder(directory, name, _exists)


def _exists(path: str) -> bool:
    """A wrong no would start the run afresh, or mix two checkpoints."""
    with reading_checkpoint(path):
        return exists(path)


def _move_up(directory: str) -> None:
    complete = os.path.join(directory, _COMPLETE)
    if is_folder(complete):
        flush_folder(directory)  # no file may move before the new checkpoint is valid on the disk
        for name in os.listdir(complete):
            os.replace(os.path.join(complete, name), os.path.join(directory, name))
        flush_folder(directory)
        os.rmdir(complete)


def _empty(directory: str) -> None:
    for name in os.listdir(directory):
        os.unlink(os.path.join(directory, name))
