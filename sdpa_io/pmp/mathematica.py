"""Mathematica's `SDP[…]`, which is parsed and never evaluated."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ...solver.arithmetic.numerals import Numerals, quoted
from ...solver.records import NamedTuple
from ..errors import InputError, InputWarning
from ..limits import FREE_OMITTED_TERMS, MAX_EXPANSION
from ..sdp.records import Prefactor
from .mathematica_terms import TermError, coefficients_of
from .parts import PmpPart
from .records import Polynomials

_Item = TypeVar("_Item")
_MARKS = re.compile(r"([][{},]|\(\*|\*\))")
_SPLIT_NUMBER = re.compile(r"\s(?<=[0-9.]\s)\s*[0-9.]")
_HEAD = re.compile(r"(?<!\w)SDP\s*\Z")
_STATEMENT = re.compile(r":=|<<|(?<!\w)(Get|Needs|Module|Table|Write\w*|Export)\s*\Z")
_RUN_IT = "this is a script: run it in Mathematica, and give the file that it writes"


class _Token(NamedTuple):
    """A bracket, a comma, or all the text between two of those. Empty at the end of the file."""

    text: str  # without white space and backslashes
    written: str
    line: int

    def line_of(self, offset: int) -> int:
        """The line of a character of `text`."""
        for line, written in enumerate(self.written.split("\n"), self.line):
            offset -= len(_squeezed(written))
            if offset < 0:
                return line
        return self.line


def read_mathematica(path: str, pieces: Iterable[str]) -> PmpPart:
    return _Parser(path, _tokens(pieces)).program()


def _squeezed(written: str) -> str:
    return "".join(written.replace("\\", "").split())


def _with_whole_marks(pieces: Iterable[str]) -> Iterator[str]:
    """The same text, never cut inside the two characters that open or close a comment."""
    held = ""
    for piece in pieces:
        text = held + piece
        end = len(text.rstrip("(*"))
        held = text[end:]
        yield text[:end]
    yield held


def _tokens(pieces: Iterable[str]) -> Iterator[_Token]:
    line, comment_depth = 1, 0
    word: list[str] = []

    def finished_word() -> Iterator[_Token]:
        nonlocal line
        written = "".join(word)
        word.clear()
        if text := _squeezed(written):
            yield _Token(text, written, line)
        line += written.count("\n")

    for text in _with_whole_marks(pieces):
        for index, piece in enumerate(_MARKS.split(text)):
            if piece == "(*":
                comment_depth += 1
            elif comment_depth:
                comment_depth -= piece == "*)"
                word.append(" " + "\n" * piece.count("\n"))
            elif index % 2 and piece != "*)":
                yield from finished_word()
                yield _Token(piece, piece, line)
            else:
                word.append(piece)
    yield from finished_word()
    while True:
        yield _Token("", "", max(line - 1, 1))


class _Parser:
    def __init__(self, path: str, tokens: Iterator[_Token]) -> None:
        self._part, self._tokens = PmpPart(path), tokens
        self._next = next(tokens)
        self._spare_zeros = FREE_OMITTED_TERMS

    def program(self) -> PmpPart:
        is_script = False
        try:
            while not (_HEAD.search(text := self._take("SDP[").written) and self._accept("[")):
                is_script = is_script or bool(_STATEMENT.search(text))
            is_script = is_script or bool(_STATEMENT.search(text)) or self._next.text[:1].isalpha()
            return self._arguments()
        except InputError as error:
            hint = _RUN_IT if is_script else error.hint
            raise InputError(error.path, error.line, error.message, hint) from None

    def _arguments(self) -> PmpPart:
        part = self._part
        part.objective = Numerals.of(self._list(self._number)) or None
        self._expect(",")
        part.normalization = Numerals.of(self._list(self._number)) or None
        self._expect(",")
        self._list(self._block)
        self._expect("]")
        self._accept(";")
        if self._next.text:
            raise self._unexpected("the end of the file")
        return part

    def _block(self) -> None:
        line = self._next.line_of(0)
        self._expect("PositiveMatrixWithPrefactor", "[")
        prefactor = self._prefactor()
        self._expect(",")
        matrix = self._list(lambda: self._list(self._entry))
        self._expect("]")
        self._part.add_block(line, matrix, prefactor=prefactor)

    def _prefactor(self) -> Prefactor:
        if not self._accept("DampedRational"):
            return Prefactor(Numerals.of([self._number()]), Numerals.of([1]), Numerals.of([]))
        self._expect("[")
        constant = Numerals.of([self._number()])
        self._expect(",")
        poles = Numerals.of(self._list(self._number))
        self._expect(",")
        base = Numerals.of([self._number()])
        self._expect(",")
        depth = 1  # SDPB passes over the variable, which may be shifted: it only moves the samples
        while depth:
            depth += {"[": 1, "]": -1}.get(self._take("']'").text, 0)
        return Prefactor(constant, base, poles)

    def _entry(self) -> Polynomials:
        return Polynomials.of(self._list(lambda: self._coefficients("a polynomial in x")))

    def _number(self) -> str:
        if "x" in self._next.text:
            raise self._unexpected("a number")
        return self._coefficients("a number")[0]

    def _coefficients(self, expected: str) -> list[str]:
        if self._next.text in "[]{},":
            raise self._unexpected(expected)
        token, part = self._take(expected), self._part
        if not part.warnings and (gap := _SPLIT_NUMBER.search(token.written)):
            line = token.line + token.written.count("\n", 0, gap.start())
            message = "Digits with white space between them are read as one number"
            part.warnings.append(InputWarning(part.path, line, message))
        try:
            coefficients = coefficients_of(token.text)
        except TermError as error:
            hint = "nothing is evaluated: apply N and Expand before writing"
            raise InputError(part.path, token.line_of(error.offset), str(error), hint) from None
        self._spare_zeros += MAX_EXPANSION * max(token.text.count("x"), 1) - len(coefficients)
        if self._spare_zeros < 0:
            expected = f"expected at most {FREE_OMITTED_TERMS} and {MAX_EXPANSION} for each term"
            message = f"the powers stand for too many zero coefficients, {expected}"
            raise InputError(part.path, token.line_of(0), message, "write JSON instead")
        return coefficients

    def _list(self, item: Callable[[], _Item]) -> list[_Item]:
        self._expect("{")
        items: list[_Item] = []
        while not self._accept("}"):
            if items and not self._accept(","):
                raise self._unexpected("',' or '}'")
            items.append(item())
        return items

    def _take(self, expected: str) -> _Token:
        if not self._next.text:
            raise self._unexpected(expected)
        token, self._next = self._next, next(self._tokens)
        return token

    def _accept(self, text: str) -> bool:
        found = self._next.text == text
        if found:
            self._take(text)
        return found

    def _expect(self, *texts: str) -> None:
        for text in texts:
            if not self._accept(text):
                raise self._unexpected(repr(text))

    def _unexpected(self, expected: str) -> InputError:
        found = quoted(self._next.text) if self._next.text else "the end of the file"
        message = f"found {found}, expected {expected}"
        return InputError(self._part.path, self._next.line_of(0), message)
