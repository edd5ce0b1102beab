"""What a checkpoint says about its problem and its run, and that as JSON."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any, TypeVar

from ...solver.arithmetic.matrix import MAX_BITS, WORD_BITS, Shape
from ...solver.records import NamedTuple

_Kind = TypeVar("_Kind")
_LARGEST_ROOT = 64
_LARGEST_COUNT = (1 << 48) - 1


class ClusterOutline(NamedTuple):
    digest: str
    constraints: int
    blocks: tuple[int, ...]  # their sizes; negative for a diagonal one

    @property
    def shapes(self) -> list[Shape]:
        return [Shape(abs(size), abs(size), size < 0) for size in self.blocks]

    @property
    def entries(self) -> int:
        """Those of x, X and Y."""
        return self.constraints + 2 * sum(shape.entries for shape in self.shapes)


class Outline(NamedTuple):
    """A problem's sizes and fingerprint. `digest` covers the data that the clusters share."""

    digest: str
    free: int
    clusters: tuple[ClusterOutline, ...]

    def has_sizes_of(self, other: Outline) -> bool:
        ours, theirs = ([cluster[1:] for cluster in one.clusters] for one in (self, other))
        return self.free == other.free and ours == theirs


class Header(NamedTuple):
    outlines: tuple[Outline, ...]  # the user's problem; then the presolved one, if that differs
    bits: int  # of the mantissas
    asked_bits: int  # the same, had the precision never been raised
    scales: tuple[Fraction, ...]  # of the start's X and Y; empty if the start is stored
    iteration: int
    step: tuple[Fraction, ...]
    memory: tuple[Fraction, ...]
    factors_given_up: bool
    raised: bool
    just_raised: bool
    figures: tuple[Fraction, ...]  # the two objectives and three errors, in the user's problem
    log: tuple[str, ...]  # the rows that a result file lists
    method: str = ""  # "auto" for our own. Only SDPA's rules have a memory among the others

    @property
    def version(self) -> int:
        """The least that holds it, so that earlier releases read what they can."""
        return 2 if self.method else 1

    @property
    def points_per_outline(self) -> int:
        """The iterate, and then perhaps the start."""
        return 1 if self.scales else 2


def to_json(header: Header) -> bytes:
    def spelled(value: Fraction) -> str:
        return f"{value.numerator:x}/{value.denominator:x}"

    fields = {name: one for name, one in header._asdict().items() if name != "method" or one}
    return json.dumps(fields, default=spelled, separators=(",", ":")).encode("ascii")


def from_json(text: bytes) -> Header:
    """Raises ValueError."""
    try:
        fields = _of_kind(dict, json.loads(text))
        method = _text(fields.get("method", ""))
        _require(method in ("", "auto"))
        return Header(
            outlines=tuple(map(_outline, _list(fields["outlines"], 1, 2))),
            bits=_bits(fields["bits"]),
            asked_bits=_bits(fields["asked_bits"]),
            scales=_fractions(fields["scales"], 0, 2, above=0),
            iteration=_count(fields["iteration"]),
            step=_fractions(fields["step"], 3, above=-1),
            memory=_memory(fields["memory"], method),
            factors_given_up=_of_kind(bool, fields["factors_given_up"]),
            raised=_of_kind(bool, fields["raised"]),
            just_raised=_of_kind(bool, fields["just_raised"]),
            figures=_fractions(fields["figures"], 5),
            log=tuple(map(_text, _list(fields["log"]))),
            method=method,
        )
    except (KeyError, RecursionError, ZeroDivisionError, ValueError):
        raise ValueError("its header is not valid") from None


def _memory(value: object, method: str) -> tuple[Fraction, ...]:
    if not method:
        return _fractions(value, 0, 2, above=-1)
    kappa, _, phase, _, _, root, *_ = memory = _fractions(value, 10, 17)
    _require(kappa > 0 and phase in range(3) and root in range(1, _LARGEST_ROOT + 1))
    _require(all(abs(digits) < 1 << 40 for digits in memory[1:12] + memory[14:15]))
    return memory


def _outline(value: object) -> Outline:
    digest, free, clusters = _list(value, 3)
    return Outline(_text(digest), _count(free), tuple(map(_cluster, _list(clusters))))


def _cluster(value: object) -> ClusterOutline:
    digest, constraints, blocks = _list(value, 3)
    sizes = tuple(_count(size, -_LARGEST_COUNT) for size in _list(blocks))
    return ClusterOutline(_text(digest), _count(constraints), sizes)


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


def _of_kind(kind: type[_Kind], value: object) -> _Kind:
    if not isinstance(value, kind):
        raise ValueError
    return value


def _list(value: object, *lengths: int) -> list[Any]:
    items = _of_kind(list, value)
    _require(not lengths or len(items) in lengths)
    return items


def _text(value: object) -> str:
    text = _of_kind(str, value)
    _require(text.isascii())
    return text


def _count(value: object, least: int = 0) -> int:
    count = _of_kind(int, value)
    _require(least <= count <= _LARGEST_COUNT)
    return count


def _bits(value: object) -> int:
    bits = _count(value, 2 * WORD_BITS)
    _require(bits <= MAX_BITS and bits % WORD_BITS == 0)
    return bits


def _fractions(value: object, *lengths: int, above: int | None = None) -> tuple[Fraction, ...]:
    parts = (_text(item).split("/") for item in _list(value, *lengths))
    numbers = tuple(Fraction(int(top, 16), int(bottom, 16)) for top, bottom in parts)
    _require(above is None or all(number > above for number in numbers))
    return numbers
