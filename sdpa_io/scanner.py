"""The stream of numbers in an SDPA file.

Native code takes runs of plain numbers. It stops at anything else: a comment, a label, an odd
spelling or an error, which are dealt with here.
"""

from __future__ import annotations

import re
import sys
from array import array
from collections.abc import Iterable, Sequence

from ..solver.arithmetic.numerals import Numerals
from ..solver.arithmetic.tables import SEPARATORS, Table
from ..solver.records import NamedTuple
from .errors import InputError, InputWarning, Path
from .spellings import CONSTRUCTOR, integer_of, is_not_finite, numeral_of

COMMENT_MARKS = ('"', "*")

_FOREIGN_COMMENT_MARKS = ("#", "%")
_LETTER = b"[^=" + re.escape(SEPARATORS) + b"]"
_WORD = _LETTER + b"+"
_WIDE_SPACE = rb"(?:\xc2\xa0|\xe2\x80[\x80-\x8a\xaf]|\xe3\x80\x80)"
# A wide space ends a field. Before three digits it may separate thousands, so there it is refused.
_FIELD = rb"(?:(?!%b(?![0-9]{3}(?![0-9])))%b)++" % (_WIDE_SPACE, _LETTER)
_LEADING_LABEL = r"[A-Za-z_][\w \t]*[=:]"
# Patterns for labels and comments look no further, so that one long line is not copied per number.
_LOOK_AHEAD = 256


class Numbers(NamedTuple):
    values: Numerals
    lines: array[int]


class Scanner:
    def __init__(self, path: Path, chunks: Iterable[bytes]) -> None:
        self.path = path
        self.warnings: list[InputWarning] = []
        self._chunks = iter(chunks)
        self._chunk, self._position, self._line = b"", 0, 1
        self._last_line = 0  # that held a number or a comment
        self._label_line = 0  # on which a part of the header ended
        self._in_header = False

    def error(self, line: int | None, message: str, hint: str | None = None) -> InputError:
        return InputError(self.path, line, message, hint)

    def early_end(self, message: str, hint: str | None = None) -> InputError:
        if not self._last_line:
            return self.error(None, "file is empty")
        return self.error(self._last_line, f"file ends {message}", hint)

    def warn(self, line: int, message: str) -> None:
        self.warnings.append(InputWarning(self.path, line, message))

    def leading_comments(self) -> list[str]:
        comments = []
        while self._has_text():
            line = self._rest_of_line()
            text = line.strip()
            if text.startswith(COMMENT_MARKS):
                comments.append(line.lstrip())
            elif not self._last_line and text[:1].isalpha() and "=" not in text and " " in text:
                self.warn(self._line, "The first line has no comment mark, and is taken as a title")
            elif text and not text.startswith(_FOREIGN_COMMENT_MARKS):
                break
            if text:
                self._last_line = self._line
            self.drop_line()
        return comments

    def drop_line(self) -> None:
        self._position = self._chunk.index(b"\n", self._position) + 1
        self._line += 1

    def header_numbers(self, count: int, name: str) -> Numbers:
        """Exactly `count` numbers, which a label may follow."""
        self._in_header = True
        numbers = self.numbers(count)
        self._in_header, self._label_line = False, self._line
        if (found := len(numbers.values)) < count:
            raise self.early_end(
                f"before the {name}" if count == 1 else f"after {found} of {count} {name}s"
            )
        return numbers

    def numbers(self, count: int = sys.maxsize) -> Numbers:
        """Up to `count` numbers."""
        table = Table(0)
        self.fill(table, (), count)
        _, values, lines = table.release()
        return Numbers(Numerals(values), lines)

    def fill(self, table: Table, index_names: Sequence[str], rows: int = sys.maxsize) -> None:
        rows = min(rows, sys.maxsize)
        while len(table) < rows and self._has_text():
            self._position, self._line = table.scan(self._chunk, self._position, self._line, rows)
            self._last_line = max(self._last_line, table.last_line)
            if len(table) == rows or self._position == len(self._chunk):
                continue
            if not self._skipped_text(within_row=table.field > 0):
                name = index_names[table.field] if table.field < len(index_names) else None
                table.scan(self._odd_field(name).encode(), 0, self._line, rows)
                self._last_line = self._line

    def next_lines(self) -> list[bytes]:
        """Some whole lines after this one, which are still to be read."""
        start = self._chunk.find(b"\n", self._position) + 1
        return self._chunk[start : start + 16 * _LOOK_AHEAD].split(b"\n")[:-1] if start else []

    def whole_line(self) -> bytes:
        start = self._chunk.rfind(b"\n", 0, self._position) + 1
        return self._chunk[start : self._chunk.index(b"\n", self._position)]

    def words_left(self) -> list[str]:
        """On this line, before any label or comment. They are still to be read."""
        plain = re.split(r'["#%=]|(?<!\S)\*|(?<![\w.])[A-Za-z]', self._rest_of_line())[0]
        return [word.decode() for word in re.findall(_WORD, plain.encode())]

    def looks_sparse(self) -> bool | None:
        """Whether most of the next lines have five fields; None if there are none to judge by."""
        plain = (re.split(b'["*#]', line)[0] for line in self.next_lines()[:20])
        counts = [count for line in plain if (count := len(re.findall(_WORD, line)))]
        return 2 * counts.count(5) > len(counts) if counts else None

    def _has_text(self) -> bool:
        if self._position == len(self._chunk):
            self._chunk, self._position = next(self._chunks, b""), 0
        return bool(self._chunk)

    def _rest_of_line(self, limit: int | None = None) -> str:
        stop = len(self._chunk) if limit is None else self._position + limit
        end = self._chunk.find(b"\n", self._position, stop)
        return self._chunk[self._position : stop if end < 0 else end].decode(errors="ignore")

    def _skipped_text(self, within_row: bool) -> bool:
        """Pass over what is meant as no number. Inside a row that could hide a missing field."""
        text = self._rest_of_line(_LOOK_AHEAD)
        starts_line = self._last_line < self._line
        if text[0].isspace():
            self._position += len(text[0].encode())
        elif text[0] == "=" and not (self._in_header or self._line == self._label_line):
            self._position += 1
        elif text[0] == "=":
            self.drop_line()
        elif text.startswith(COMMENT_MARKS + _FOREIGN_COMMENT_MARKS):
            if not starts_line and (within_row or _is_factor(text)):
                return False
            if starts_line and text.startswith("*INTEGER"):
                self.warn(self._line, "The *INTEGER section is ignored: all variables are real")
            self.drop_line()
        elif within_row or not text[0].isalpha() or re.match(r"[\w.]+\(", text):
            return False
        elif starts_line and (label := re.match(_LEADING_LABEL, text)):
            self._position += len(label[0].encode())
        elif self._is_label(text, starts_line):
            self.drop_line()
        else:
            return False
        return True

    def _is_label(self, text: str, starts_line: bool) -> bool:
        if any(map(is_not_finite, re.findall(r"\w+", text))):
            return False
        if starts_line:
            return re.search("[0-9]", self._rest_of_line()) is None
        return self._line == self._label_line

    def _odd_field(self, index_name: str | None) -> str:
        match = re.compile(CONSTRUCTOR.encode() + b"|" + _FIELD).match(self._chunk, self._position)
        assert match, "the native scanner passes over separators"
        first, self._position = match[0].decode(), match.end()
        try:
            return numeral_of(first) if index_name is None else str(integer_of(first, index_name))
        except ValueError as error:
            raise self.error(self._line, str(error)) from None


def _is_factor(text: str) -> bool:
    """Whether a star continues a number, as in `2 * 10^-3`, and starts no comment."""
    return re.fullmatch(r"\*[\s^*(+-]*[0-9][\s0-9^*()+\-./eE]*", text) is not None
