"""Numbers and polynomials as JSON. Nothing is evaluated, and no value far outgrows its text."""

from __future__ import annotations

import re
from collections.abc import Mapping

from flint import fmpq, fmpz

from ...sdpa_io.json_input import JsonReader
from ...sdpa_io.limits import MAX_DEGREE, check_memory
from ...solver.arithmetic.numerals import quoted
from ..checker.numbers import Exact, Monomial, Ring, Terms

_RATIONAL = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*)|p-([0-9]{1,5}))?")
_POWER = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)(?:\^([1-9][0-9]{0,4}))?")
_LONGEST_SHIFT, _SHORT_BITS = 99_999, 32
_BYTES_A_NUMBER = 200  # with its place, and without its digits
_CHECKED_BYTES = 1 << 26


def rational_text(value: fmpq) -> str:
    shift = value.q.bit_length() - 1
    if _SHORT_BITS < shift <= _LONGEST_SHIFT and value.q == fmpz(1) << shift:
        return f"{value.p}p-{shift}"
    return str(value)


def monomial_text(monomial: Monomial, ring: Ring) -> str:
    powers = zip(ring.names, ring.exponents(monomial), strict=True)
    return "*".join(name if k == 1 else f"{name}^{k}" for name, k in powers if k) or "1"


def to_json(value: Exact, ring: Ring) -> str | dict[str, str]:
    """A rational is a string. Anything else is an object, from monomials to rationals."""
    if type(value) is fmpq:
        return rational_text(value)
    return {monomial_text(m, ring): rational_text(c) for m, c in ring.terms(value)}


class PolynomialReader:
    """`highest` has the names that may occur, each with its highest power."""

    def __init__(self, reader: JsonReader) -> None:
        self._reader, self._bytes, self._checked = reader, 0, _CHECKED_BYTES

    def rational(self) -> fmpq:
        text = self._reader.string()
        if not (match := _RATIONAL.fullmatch(text)):
            raise self._reader.error(f"found {quoted(text)}, expected a rational: -5, 2/3 or 7p-40")
        shift = int(match[3] or 0)
        self._bytes += _BYTES_A_NUMBER + len(text) + shift // 4
        if self._bytes > self._checked:
            check_memory(self._reader.path, "reading it", self._bytes)
            self._checked += _CHECKED_BYTES
        return fmpq(fmpz(match[1]), fmpz(match[2]) if match[2] else fmpz(1) << shift)

    def terms(self, highest: Mapping[str, int] | None) -> Terms:
        """Without `highest`, any name may occur."""
        if self._reader.peek() != "{":
            return {(): self.rational()}
        found: Terms = {}
        for key in self._reader.keys():  # noqa: SIM118
            if (powers := self.powers(key, highest)) in found:
                raise self._reader.error(f"the monomial {quoted(key)} is repeated")
            found[powers] = self.rational()
        return found

    def powers(self, text: str, highest: Mapping[str, int] | None) -> tuple[tuple[str, int], ...]:
        found: dict[str, int] = {}
        for factor in text.split("*") if text != "1" else ():
            if not (match := _POWER.fullmatch(factor)) or match[1] in found:
                raise self._reader.error(f"found {quoted(text)}, expected a monomial: 1 or x^2*y")
            name, power = match[1], int(match[2] or 1)
            if highest is not None and name not in highest:
                raise self._reader.error(f"{quoted(name)} is no name that may stand here")
            if power > (most := MAX_DEGREE if highest is None else highest[name]):
                raise self._reader.error(f"found {quoted(factor)}, expected a power up to {most}")
            found[name] = power
        return tuple(sorted(found.items()))
