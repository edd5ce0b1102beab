"""The XML format, which has no normalization and no prefactors."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any
from xml.parsers import expat

from ...solver.arithmetic.numerals import Numerals, checked_numeral, quoted
from ...solver.records import NamedTuple, replace
from ..errors import InputError, InputWarning
from ..spellings import integer_of
from .parts import PmpPart
from .records import PmpBlock, Polynomials

_BLOCK = "polynomialVectorMatrix"
# Elements that hold each of these once.
_RECORDS = {
    "": ("sdp",),
    "sdp": ("objective", "polynomialVectorMatrices"),
    _BLOCK: ("rows", "cols", "elements", "samplePoints", "sampleScalings", "bilinearBasis"),
}
# Elements that hold any number of this one. All others hold a number.
_LISTS = {
    "objective": "elt",
    "polynomialVectorMatrices": _BLOCK,
    "elements": "polynomialVector",
    "polynomialVector": "polynomial",
    "polynomial": "coeff",
    "samplePoints": "elt",
    "sampleScalings": "elt",
    "bilinearBasis": "polynomial",
}


class _Element(NamedTuple):
    name: str
    line: int
    items: list[Any]  # the values of a list's children, or the pieces of a number's text
    fields: dict[str, Any]


def read_xml(path: str, pieces: Iterable[str]) -> PmpPart:
    return _Reader(path).read(pieces)


class _Reader:
    def __init__(self, path: str) -> None:
        self._part = PmpPart(path)
        self._open = [_Element("", 1, [], {})]
        self._parser = expat.ParserCreate("utf-8")  # whatever it declares: it has been decoded
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity

    def read(self, pieces: Iterable[str]) -> PmpPart:
        try:
            for piece in pieces:
                self._parser.Parse(piece, False)
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            inside = f" inside <{self._open[-1].name}>" if self._open[1:] else ""
            message = f"malformed XML{inside}: {expat.ErrorString(error.code)}"
            raise InputError(self._part.path, error.lineno, message) from None
        return self._part

    def _error(self, message: str) -> InputError:
        return InputError(self._part.path, self._parser.CurrentLineNumber, message)

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._error(f"found the entity {quoted(name)}, but entities are not expanded")

    def _start(self, name: str, _attributes: object) -> None:
        parent = self._open[-1]
        if name != _LISTS.get(parent.name) and name not in _RECORDS.get(parent.name, ()):
            raise self._error(f"found the element {quoted(name)}, expected {_content(parent)}")
        if name in parent.fields:
            raise self._error(f"<{name}> is repeated in <{parent.name}>")
        self._open.append(_Element(name, self._parser.CurrentLineNumber, [], {}))

    def _text(self, text: str) -> None:
        element = self._open[-1]
        if element.name not in _LISTS and element.name not in _RECORDS:
            element.items.append(text)
        elif text.strip():
            raise self._error(f"found {quoted(text.strip())}, expected {_content(element)}")

    def _end(self, name: str) -> None:
        element = self._open.pop()
        try:
            value = self._value(element)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(self._part.path, element.line, f"in <{name}>: {error}") from None
        parent = self._open[-1]
        if parent.name in _LISTS:
            parent.items.append(value)
        else:
            parent.fields[name] = value

    def _value(self, element: _Element) -> Any:
        match element.name:
            case "coeff" | "elt":
                return self._numeral("".join(element.items).strip(), element.line)
            case "rows" | "cols":
                return integer_of("".join(element.items).strip(), "the size")
            case "objective" | "samplePoints" | "sampleScalings":
                return Numerals.of(element.items)
            case "polynomialVector" | "bilinearBasis":
                return Polynomials.of(element.items)
            case "sdp":
                self._part.objective = element.fields.get("objective") or None
            case "polynomialVectorMatrix":
                self._add_block(element.fields, element.line)
        return element.items

    def _numeral(self, text: str, line: int) -> str:
        if text not in ("inf", "-inf"):
            return checked_numeral(text)
        message = f"{text} is read as the largest double of that sign"
        self._part.warnings.append(InputWarning(self._part.path, line, message))
        return text.replace("inf", f"{sys.float_info.max:.0f}")

    def _add_block(self, fields: dict[str, Any], line: int) -> None:
        for name in _RECORDS[_BLOCK]:
            if name not in fields:
                raise ValueError(f"<{name}> is missing")
        rows, columns, entries = fields["rows"], fields["cols"], fields["elements"]
        if rows != columns or rows < 1:
            raise ValueError(f"the size is {rows} x {columns}, expected a square of at least 1 x 1")
        if len(entries) != rows * rows:
            raise ValueError(f"found {len(entries)} <polynomialVector>, expected {rows * rows}")
        self._part.add_block(
            line,
            [entries[start : start + rows] for start in range(0, len(entries), rows)],
            sample_points=fields["samplePoints"],
            sample_scalings=fields["sampleScalings"],
            bases=(fields["bilinearBasis"],) * 2,
        )
        self._part.blocks[-1] = self._without_surplus(self._part.blocks[-1])

    def _without_surplus(self, block: PmpBlock) -> PmpBlock:
        """SDPB 1.0 takes as many points and scalings as the degree needs."""
        count, lists = block.point_count(), (block.sample_points, block.sample_scalings)
        if (longest := max(len(one or ()) for one in lists)) <= count:
            return block
        message = f"block {block.index}: only the first {count} of {longest} samples are used"
        self._part.warnings.append(InputWarning(block.path, block.line, message))
        points, scalings = (one and one.take(range(min(count, len(one)))) for one in lists)
        return replace(block, sample_points=points, sample_scalings=scalings)


def _content(element: _Element) -> str:
    names = [_LISTS[element.name]] if element.name in _LISTS else _RECORDS.get(element.name, ())
    return " or ".join(f"<{name}>" for name in names) or "a number"
