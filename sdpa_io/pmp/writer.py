"""A polynomial matrix program as one JSON file."""

from __future__ import annotations

from collections.abc import Iterator

from ...solver.arithmetic.numerals import Numerals
from ..errors import Path
from ..output import write_text
from ..sdp.digits import json_list, json_strings
from ..sdp.records import Prefactor
from .json_reader import BASIS_KEYS, BLOCKS_KEY, PREFACTOR_KEYS, SAMPLE_KEYS
from .parts import ROLE
from .records import Pmp, PmpBlock, Polynomials


def write_pmp(path: Path, pmp: Pmp) -> None:
    """Write JSON, whole or not at all, and never over a file that `pmp` was read from.

    SDPB reads only decimals, so a fraction that has no finite one is rounded.
    """
    write_text(path, ROLE, _program(pmp), pmp.files)


def _program(pmp: Pmp) -> Iterator[str]:
    yield f'{{"objective": {_list(pmp.objective)},\n'
    if pmp.normalization is not None:
        yield f'"normalization": {_list(pmp.normalization)},\n'
    yield f'"{BLOCKS_KEY}": [\n'
    for index, block in enumerate(pmp.blocks):
        yield ",\n{" if index else "{"
        yield from _optional_fields(block)
        yield from _matrix(block)
        yield "}"
    yield "\n]}\n"


def _optional_fields(block: PmpBlock) -> Iterator[str]:
    for key, name in PREFACTOR_KEYS.items():
        if (prefactor := getattr(block, name)) is not None:
            yield f'"{key}": {_prefactor(prefactor)},\n'
    if block.max_num_poles is not None:
        yield f'"maxNumPoles": {block.max_num_poles},\n'
    for key, name in SAMPLE_KEYS.items():
        if (numerals := getattr(block, name)) is not None:
            yield f'"{key}": {_list(numerals)},\n'
    for key, basis in zip(BASIS_KEYS, block.bases or (), strict=False):
        yield f'"{key}": {_polynomials(basis)},\n'


def _matrix(block: PmpBlock) -> Iterator[str]:
    yield '"polynomials": [['
    for row in range(block.dim):
        for column in range(block.dim):
            r, s = sorted((row, column))
            yield ",\n" if column else "],\n[" if row else ""
            yield _polynomials(block.entries[s * (s + 1) // 2 + r])
    yield "]]"


def _prefactor(prefactor: Prefactor) -> str:
    constant, base = (json_strings(number, range(1), None) for number in prefactor[:2])
    return f'{{"constant": {constant}, "base": {base}, "poles": {_list(prefactor.poles)}}}'


def _polynomials(polynomials: Polynomials) -> str:
    lists = (json_list(polynomials.coefficients, span, None) for span in polynomials.spans())
    return "[" + ",\n".join(lists) + "]"


def _list(numerals: Numerals) -> str:
    return json_list(numerals, range(len(numerals)), None)
