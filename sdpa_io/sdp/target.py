"""The place where an SDP is to go: what may be replaced there, and what is somebody else's."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import count

from ...solver.arithmetic.numerals import quoted
from ..errors import InputError, Path, reason
from ..flushing import flush_folder
from ..stale import drop_stale, set_aside, set_aside_in, stale_name
from .checkpoint import CHECKPOINT_FILE
from .container import SDP_FILE, TEXT_LAYOUT_FILE, open_container
from .out_directory import set_results_aside

# Without these, no program finds a problem in the folder. They leave first, and come last.
_KEYS = ("control.json", "pmp_info.json", "objectives")
# A polynomial program may have files such as normalization.json, but none of these.
_SURE_SIGN = re.compile(r"control\.json|blocks\.0|block_(info|data)_[0-9]+\.(json|bin)", re.I)
_LITTER = re.compile(r"(.*/)?(\.DS_Store|\._.*|Thumbs\.db|desktop\.ini)|__MACOSX/.*")
# What `sdpb -s SDP/` leaves inside.
_CHECKPOINTS, _RESULTS = ".ck", "_out"
_FIRST_MEMBER = re.compile(rb"(?s)PK\x03\x04.{22}(?P<length>..)..(?P<name>.*)")


def check_sdp_target(path: Path, inputs: Iterable[Path] = ()) -> bool:
    """Whether `write_sdp` would replace something. Raises InputError if it may not."""
    target = os.path.realpath(path)
    if not os.fspath(path):
        raise InputError(path, None, "the output's name is empty")
    if not os.path.lexists(target):
        return False
    for source in map(os.path.realpath, inputs):
        if target in (source, os.path.dirname(source)):
            raise InputError(path, None, "the output is or holds an input, expected another name")
    if objection := _why_no_sdp(target):
        raise InputError(path, None, "exists and is not an SDP, so it is not replaced", objection)
    return True


def set_sdp_aside(path: Path, inputs: Iterable[Path] = ()) -> bool:
    """Whether there was an SDP that `write_sdp` would replace. No program can read it now."""
    try:
        if not check_sdp_target(path, inputs):
            return False
    except InputError:  # the writer reports it
        return False
    target = os.path.realpath(path)
    try:
        if os.path.isdir(target):
            _withdraw_keys(target)
        elif _has_foreign_members(target):
            _keep(target)
        else:
            set_aside(target)
    except OSError as error:
        raise InputError(path, None, "cannot replace the SDP", reason(error)) from None
    return True


def put_in_place(new: str, target: str) -> None:
    """`new` is a folder or a zip on the same file system. Raises OSError."""
    if os.path.isdir(target) and os.path.isdir(new):
        _refill(target, new)
        return
    if os.path.isdir(target):
        _clear(target)
        if os.listdir(target):
            _keep(target)
        else:
            os.rmdir(target)
    elif os.path.lexists(target) and _has_foreign_members(target):
        _keep(target)
    elif os.path.lexists(target) and os.path.isdir(new):
        os.replace(target, stale_name(target))
    os.replace(new, target)
    drop_stale(target)
    flush_folder(os.path.dirname(target))


def _refill(folder: str, new: str) -> None:
    _clear(folder)
    names = sorted(os.listdir(new))
    for keys in (False, True):
        for name in names:
            if (name in _KEYS) == keys:
                os.replace(os.path.join(new, name), os.path.join(folder, name))
        flush_folder(folder)


def _clear(folder: str) -> None:
    """Of the old SDP. Its checkpoint would start the new one, which SDPB's pmp2sdp prevents too."""
    _withdraw_keys(folder)
    set_aside_in(os.path.join(folder, _CHECKPOINTS), CHECKPOINT_FILE)
    set_results_aside(os.path.join(folder, _RESULTS))
    is_text_layout = os.path.exists(stale_name(os.path.join(folder, "objectives")))
    for name in os.listdir(folder):
        place = os.path.join(folder, name)
        is_part = SDP_FILE.fullmatch(name.lower()) or (
            is_text_layout and TEXT_LAYOUT_FILE.fullmatch(name)
        )
        if is_part and not os.path.isdir(place):
            os.unlink(place)
    for name in _KEYS:
        drop_stale(os.path.join(folder, name))


def _withdraw_keys(folder: str) -> None:
    names = {name.lower(): os.path.join(folder, name) for name in os.listdir(folder)}
    for key in _KEYS:
        if os.path.isfile(names.get(key, "")) and (key != "objectives" or "blocks.0" in names):
            with suppress(FileNotFoundError):  # another process was quicker
                os.replace(names[key], stale_name(os.path.join(folder, key)))
    flush_folder(folder)


def _keep(target: str) -> None:
    """For good, since it holds something of the user's."""
    places = (f"{target}.old-{number}" for number in count(1))
    os.rename(target, next(one for one in places if not os.path.lexists(one)))


def _why_no_sdp(target: str) -> str | None:
    if os.path.isfile(target) and not os.path.getsize(target):
        return None
    try:
        with open_container(target) as container:
            names = [*container.names]
    except InputError:
        damaged = _is_damaged_zip(target)
        return None if damaged else "it is neither a directory nor an archive that can be read"
    if any(map(_SURE_SIGN.fullmatch, names)):
        return None
    if os.path.isdir(target):
        if os.path.lexists(stale_name(os.path.join(target, "control.json"))):
            return None
        names = [name for name in names if name != _RESULTS and not name.startswith(".")]
    return next((f"it holds {quoted(name)}" for name in names if not _LITTER.fullmatch(name)), None)


def _is_damaged_zip(target: str) -> bool:
    """As a killed writer leaves it. Where its first name can be read, that is one of an SDP."""
    if not (os.path.isfile(target) and os.access(target, os.R_OK)):
        return False
    with open(target, "rb") as file:
        head = file.read(1000)
    if first := _FIRST_MEMBER.match(head):
        length = int.from_bytes(first["length"], "little")
        if 0 < length <= len(first["name"]):
            return bool(SDP_FILE.fullmatch(first["name"][:length].decode("latin-1")))
    return head.startswith(b"PK\3\4")


def _has_foreign_members(archive: str) -> bool:
    with suppress(InputError), open_container(archive) as container:
        return not all(SDP_FILE.fullmatch(one) or _LITTER.fullmatch(one) for one in container.names)
    return False
