"""A session as JSON: the report, and the baseline that later runs are compared with."""

from __future__ import annotations

import json
import math
import os
import re
from dataclasses import fields, is_dataclass
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from ...sdpa_io.errors import InputError, Path
from ...sdpa_io.text_input import read_pieces, read_text
from .parameters import require_usable
from .records import Comparison, LogRow, Session

FORMAT, VERSION = "clusdp-comparison", 1

# Written for other programs to read. We work them out again.
_DERIVED = {
    Session: ("agrees", "mean_ratio"),
    Comparison: ("verdict", "agrees", "explanation", "digits", "parting", "ratio"),
}
# Absent stands for None, so files of version 1 with and without them open in every release.
_OPTIONAL = ("method", "reason")
_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,6})?")
_EXPECTED = {str: "text", bool: "true or false", int: "an integer", float: "a number"}
_LARGEST = 1e18
_NO_LETTER = re.compile("[\ud800-\udc7f\udd00-\udfff]")  # the rest stand for bytes of file names


def json_text(session: Session) -> str:
    text = json.dumps({"format": FORMAT, "version": VERSION, **_plain(session)}, indent=1)
    # A list of single values stays on one line. Strings hold no line feed, so none is touched.
    flat = re.compile(r"\[\n((?: +[^ \[{\]].*(?<![\[{])\n)+) *\]")
    return (
        flat.sub(lambda list_: f"[{' '.join(map(str.strip, list_[1].splitlines()))}]", text) + "\n"
    )


def is_baseline(path: Path) -> bool:
    return f'"{FORMAT}"'.encode() in next(read_pieces(path, "baseline"), b"")


def read_baseline(path: Path) -> Session:
    text = read_text(path, "baseline")
    if not text.strip():
        raise InputError(path, None, "file is empty")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(path, error.lineno, f"not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(path, None, "holds too deep a nesting or too long a number") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(path, None, "is no baseline, expected a file from clusdp compare --record")
    if document.get("version") != VERSION:
        message = f"has version {document.get('version')!r:.40}, expected {VERSION}"
        raise InputError(path, None, message, "a newer clusdp may have written it")
    try:
        session: Session = _built(Session, document, "")
        if session.conditions.parameters:
            require_usable(session.conditions)
    except ValueError as error:
        raise InputError(os.fspath(path), None, str(error)) from None
    return session


def _plain(value: Any) -> Any:
    if isinstance(value, LogRow):
        return [_plain(getattr(value, field.name)) for field in fields(value)]
    if is_dataclass(value) and not isinstance(value, type):
        names = [*_DERIVED.get(type(value), ()), *(field.name for field in fields(value))]
        kept = (name for name in names if name not in _OPTIONAL or getattr(value, name))
        return {name: _plain(getattr(value, name)) for name in kept}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Decimal):
        return str(value)
    return "all" if value == math.inf else value


def _built(kind: Any, value: Any, place: str) -> Any:
    """The value as the type that the records declare for it."""
    if isinstance(kind, UnionType):
        [other] = (one for one in get_args(kind) if one is not NoneType)
        return None if value is None else _built(other, value, place)
    if get_origin(kind) is tuple:
        kinds = get_args(kind)
        _require(isinstance(value, list), place, "a list")
        if kinds[-1] is Ellipsis:
            kinds = kinds[:1] * len(value)
        _require(len(kinds) == len(value), place, f"a list of {len(kinds)}")
        return tuple(_built(one, value[at], f"{place}[{at}]") for at, one in enumerate(kinds))
    if is_dataclass(kind) and isinstance(kind, type):
        return _record(kind, value, place)
    return _single(kind, value, place)


def _record(kind: type, value: Any, place: str) -> Any:
    kinds = _field_types(kind)
    if kind is LogRow:
        _require(isinstance(value, list) and len(value) == len(kinds), place, "a row of the log")
        value = dict(zip(kinds, value, strict=True))
    _require(isinstance(value, dict), place, "an object")
    value = dict.fromkeys(_OPTIONAL) | value
    for name in kinds:
        _require(name in value, place, f"the key '{name}'")
    return kind(
        **{name: _built(one, value[name], f"{place}.{name}") for name, one in kinds.items()}
    )


def _single(kind: Any, value: Any, place: str) -> Any:
    if kind is Decimal:
        _require(isinstance(value, str) and _DECIMAL.fullmatch(value), place, "a decimal in quotes")
    elif issubclass(kind, Enum):
        _require(value in list(kind), place, f"one of {', '.join(kind.__members__.values())}")
    else:
        _require(type(value) in (kind, int if kind is float else kind), place, _EXPECTED[kind])
        least = -_LARGEST if place.endswith("digits") else 0
        _require(kind is str or least <= value <= _LARGEST, place, "a number within range")
        _require(kind is not str or not _NO_LETTER.search(value), place, "text in Unicode")
    return kind(value)


@cache
def _field_types(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _require(holds: object, place: str, expected: str) -> None:
    if not holds:
        raise ValueError(f"{place.lstrip('.') or 'the top level'}: expected {expected}")
