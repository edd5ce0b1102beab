"""A polynomial matrix program as one JSON file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from ...solver.arithmetic.numerals import Numerals, numeral_value
from ...solver.arithmetic.printing import decimal_text
from ..errors import Path
from ..output import write_text
from ..sdp.records import Prefactor
from .json_reader import BASIS_KEYS, BLOCKS_KEY, PREFACTOR_KEYS, SAMPLE_KEYS
from .parts import ROLE
from .records import Pmp, PmpBlock, Polynomials


def write_pmp(path: Path, pmp: Pmp, precision: int = 1024) -> None:
    """Write JSON, whole or not at all, and never over a file that `pmp` was read from.

    Only a fraction that has no finite decimal is rounded, to `precision` bits.
    """
    digits = math.ceil(precision * math.log10(2)) + 1
    write_text(path, ROLE, _Writer(digits).program(pmp), pmp.files)


class _Writer:
    def __init__(self, digits: int) -> None:
        self._digits = digits

    def program(self, pmp: Pmp) -> Iterator[str]:
        yield f'{{"objective": {self._list(pmp.objective.texts())},\n'
        if pmp.normalization is not None:
            yield f'"normalization": {self._list(pmp.normalization.texts())},\n'
        yield f'"{BLOCKS_KEY}": [\n'
        for index, block in enumerate(pmp.blocks):
            yield ",\n{" if index else "{"
            yield from self._optional_fields(block)
            yield from self._matrix(block)
            yield "}"
        yield "\n]}\n"

    def _optional_fields(self, block: PmpBlock) -> Iterator[str]:
        for key, name in PREFACTOR_KEYS.items():
            if (prefactor := getattr(block, name)) is not None:
                yield f'"{key}": {self._prefactor(prefactor)},\n'
        if block.max_num_poles is not None:
            yield f'"maxNumPoles": {block.max_num_poles},\n'
        for key, name in SAMPLE_KEYS.items():
            if (numerals := getattr(block, name)) is not None:
                yield f'"{key}": {self._list(numerals.texts())},\n'
        for key, basis in zip(BASIS_KEYS, block.bases or (), strict=False):
            yield f'"{key}": {self._polynomials(basis)},\n'

    def _matrix(self, block: PmpBlock) -> Iterator[str]:
        yield '"polynomials": [['
        for row in range(block.dim):
            for column in range(block.dim):
                r, s = sorted((row, column))
                yield ",\n" if column else "],\n[" if row else ""
                yield self._polynomials(block.entries[s * (s + 1) // 2 + r])
        yield "]]"

    def _prefactor(self, prefactor: Prefactor) -> str:
        constant, base = (self._number(number.text(0)) for number in prefactor[:2])
        poles = self._list(prefactor.poles.texts())
        return f'{{"constant": {constant}, "base": {base}, "poles": {poles}}}'

    def _polynomials(self, polynomials: Polynomials) -> str:
        numerals: Numerals = polynomials.coefficients
        lists = (self._list(map(numerals.text, span)) for span in polynomials.spans())
        return "[" + ",\n".join(lists) + "]"

    def _list(self, numerals: Iterable[str]) -> str:
        return "[" + ", ".join(map(self._number, numerals)) + "]"

    def _number(self, numeral: str) -> str:
        if "/" in numeral or "x" in numeral or "X" in numeral:  # SDPB reads only decimals
            numeral = decimal_text(numeral_value(numeral), self._digits)
        return f'"{numeral}"'
