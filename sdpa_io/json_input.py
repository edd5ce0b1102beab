"""A streaming JSON reader that keeps numbers as text. The caller asks for what it expects next.

for key in reader.keys(["name", "values"]):
    value = reader.string() if key == "name" else reader.numerals()
reader.finish()
"""

from __future__ import annotations

import codecs
import re
import sys
from collections.abc import Collection, Iterable, Iterator

from ..solver.arithmetic.numerals import Numerals, NumeralsBuilder, checked_numeral, quoted
from .errors import InputError, InputWarning, Path
from .limits import MAX_NESTING
from .text_input import decoded, read_pieces

_BLANKS = re.compile(rb"[ \t\r\n]*")
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_WORD = re.compile(rb'[^\s,:\[\]{}"]*')
_INTEGER = re.compile(r"-?[0-9]{1,18}")
_BARE_VALUE = re.compile(r"true|false|null|-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_KINDS = {"{": "an object", "[": "a list", "": "the end of the file"}


class JsonReader:
    """Errors name the file, the line and the JSON path. So do the `warnings` that gather here."""

    def __init__(self, pieces: Iterable[bytes], path: Path) -> None:
        """`pieces` are the text in UTF-8, cut anywhere. `path` is for messages."""
        self.path = path
        self.warnings: list[InputWarning] = []
        self._pieces = iter(pieces)
        self._text, self._position = b"", 0
        self._line, self._counted = 1, 0
        self._route: list[str | int] = []
        self._read_more()
        self._text = self._text.removeprefix(codecs.BOM_UTF8)

    @classmethod
    def of_file(cls, path: Path, role: str) -> JsonReader:
        return cls(read_pieces(path, role), path)

    @property
    def line(self) -> int:
        self._line += self._text.count(b"\n", self._counted, self._position)
        self._counted = self._position
        return self._line

    @property
    def place(self) -> str:
        """The JSON path of the value being read, as in `$.B[3][0]`."""
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self._route)
        return "$" + "".join(steps)

    def error(self, message: str, hint: str | None = None) -> InputError:
        return InputError(self.path, self.line, f"at {self.place}: {message}", hint)

    def warn(self, message: str) -> None:
        self.warnings.append(InputWarning(self.path, self.line, f"at {self.place}: {message}"))

    def peek(self) -> str:
        """The first character of what comes next; empty at the end."""
        while True:
            self._position = self._end_of(_BLANKS)
            if self._position < len(self._text):
                return chr(self._text[self._position])
            if not self._read_more():
                return ""

    def keys(
        self, known: Collection[str] | None = None, required: Iterable[str] = ()
    ) -> Iterator[str]:
        """The keys of an object, after each of which the caller reads its value."""
        seen: set[str] = set()
        for _ in self._members("{", "}"):
            key = self.string()
            if known is not None and key not in known:
                raise self.error(f"unknown key {quoted(key)}, expected one of {', '.join(known)}")
            if key in seen:
                raise self.error(f"the key {quoted(key)} is repeated")
            seen.add(key)
            self._expect(":", "':'")
            self._route.append(key if key.isidentifier() else quoted(key))
            yield key
            self._route.pop()
        for key in required:
            if key not in seen:
                raise self.error(f"the key {quoted(key)} is missing")

    def items(self) -> Iterator[int]:
        """The indices of a list, after each of which the caller reads that item."""
        for index, _ in enumerate(self._members("[", "]")):
            self._route.append(index)
            yield index
            self._route.pop()

    def string(self) -> str:
        if self.peek() != '"':
            raise self._unexpected("a string")
        while not (match := _STRING.match(self._text, self._position)):
            if not self._read_more():
                raise self.error("the file ends inside a string")
        text = decoded(match[0])
        if "\\" not in text:
            self._position = match.end()
            return text[1:-1]
        import json

        try:
            unescaped: str = json.loads(text, strict=False)
        except ValueError:
            raise self.error(f"{quoted(text[1:-1])} has a bad escape sequence") from None
        self._position = match.end()
        return unescaped.encode(errors="replace").decode()  # half a surrogate pair is no letter

    def integer(self) -> int:
        text = self._scalar("an integer")
        if not _INTEGER.fullmatch(text):
            raise self.error(f"found {quoted(text)}, expected an integer of at most 18 digits")
        return int(text)

    def numeral(self) -> str:
        """A number, in a string or bare. As in SDPB, "inf" stands for the largest double."""
        text = self._scalar("a number")
        if text in ("inf", "-inf"):
            self.warn(f"{text} is read as the largest double of that sign")
            return text.replace("inf", str(int(sys.float_info.max)))
        try:
            return checked_numeral(text)
        except ValueError as error:
            raise self.error(str(error)) from None

    def numerals(self) -> Numerals:
        """A list of numbers."""
        builder = NumeralsBuilder()
        self.numerals_into(builder)
        return builder.finished()

    def numerals_into(self, builder: NumeralsBuilder) -> int:
        """Append a list of numbers. Returns its length."""
        start = len(builder)
        for _ in self._members("[", "]"):
            self._position, closed = builder.scan_json(self._text, self._position)
            if not closed:
                self._route.append(len(builder) - start)
                builder.append(self.numeral())
                self._route.pop()
        return len(builder) - start

    def skip(self) -> None:
        """Pass over one value of any kind."""
        first = self.peek()
        if len(self._route) > MAX_NESTING:
            raise InputError(self.path, self.line, f"JSON is nested more than {MAX_NESTING} deep")
        if first in ("{", "["):
            for _ in self.keys() if first == "{" else self.items():
                self.skip()
        elif first == '"':
            self.string()
        elif not _BARE_VALUE.fullmatch(word := self._scalar("a value")):
            raise self.error(f"found {quoted(word)}, expected a value")

    def finish(self) -> None:
        """Check that nothing follows."""
        if self.peek():
            raise self._unexpected(_KINDS[""])

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening, _KINDS[opening])
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._position += 1
                yield
        self._expect(closing, f"',' or '{closing}'")

    def _expect(self, character: str, name: str) -> None:
        if self.peek() != character:
            raise self._unexpected(name)
        self._position += 1

    def _scalar(self, name: str) -> str:
        if self.peek() == '"':
            return self.string()
        word = self._word()
        if not word:
            raise self._unexpected(name)
        self._position += len(word)
        return decoded(word)

    def _word(self) -> bytes:
        while self._end_of(_WORD) == len(self._text) and self._read_more():
            pass
        return self._text[self._position : self._end_of(_WORD)]

    def _unexpected(self, expected: str) -> InputError:
        first = self.peek()
        if first == '"':
            return self.error(f"found a string, expected {expected}")
        found = _KINDS.get(first) or quoted(decoded(self._word()) or first)
        return self.error(f"found {found}, expected {expected}")

    def _end_of(self, pattern: re.Pattern[bytes]) -> int:
        match = pattern.match(self._text, self._position)
        return match.end() if match else self._position

    def _read_more(self) -> bool:
        """At least doubles what is unread, so that a long token is scanned only a few times."""
        parts = [self._text[self._position :]]
        wanted = max(len(parts[0]), len(codecs.BOM_UTF8))
        for piece in filter(None, self._pieces):
            parts.append(piece)
            if (wanted := wanted - len(piece)) <= 0:
                break
        if len(parts) == 1:
            return False
        self._line = self.line
        self._text, self._position, self._counted = b"".join(parts), 0, 0
        return True
