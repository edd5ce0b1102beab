"""The directory that a run of `sdpb` fills."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count

from ...solver.arithmetic.matrix import BlockMatrix
from ...solver.arithmetic.printing import NumberFormat
from ..errors import InputError, reason
from ..output import write_text, write_texts
from .solution import Outcome, TextFile

_ROLE = "output file"
_LOG, _SLACKS = "iterations.json", "c_minus_By"


class OutDirectory:
    """Every file but the log appears whole or not at all, and none replaces one of `inputs`."""

    def __init__(self, path: str, form: NumberFormat, inputs: Sequence[str]) -> None:
        self.path = path
        self._form, self._inputs = form, inputs
        self._separator = ""

    def discard_outcome(self) -> None:
        """So that a failed run cannot leave the answer of an earlier one."""
        if os.path.exists(self._place("out.txt")):
            self._write("out.txt", [])

    def begin(self) -> None:
        """Earlier logs are kept under other names."""
        with self._reporting():
            os.makedirs(self.path, exist_ok=True)
            self._set_aside(_LOG, "iterations.{}.json")
            self._set_aside(_SLACKS, _SLACKS + ".{}")
        self._write("out.txt", [])
        self._append("[")

    def log(self, iteration: int, total: float, own: float, values: Mapping[str, str]) -> None:
        times = f'"total_time": {total:.3f}, "iter_time": {own:.3f}'
        strings = ", ".join(f'"{key}": "{text}"' for key, text in values.items())
        self._append(f'{self._separator}\n{{ "iteration":{iteration}, {times}, {strings} }}')
        self._separator = ","

    def end_log(self) -> None:
        self._append("\n]\n")

    def write_slacks(self, blocks: Iterable[BlockMatrix], iteration: int | None = None) -> None:
        """c − By, one vector for each block."""

        def pieces() -> Iterator[str]:
            yield f'{{"{_SLACKS}":['
            for index, values in enumerate(blocks):
                numbers = self._form.join(values, separator='","')
                yield f'{"," if index else ""}["{numbers}"]'
            yield "]}"

        with self._reporting():
            os.makedirs(self._place(_SLACKS), exist_ok=True)
        suffix = "" if iteration is None else f".{iteration}"
        self._write(os.path.join(_SLACKS, f"{_SLACKS}{suffix}.json"), pieces())

    def write_files(self, files: Iterable[TextFile]) -> None:
        write_texts(self.path, _ROLE, files, self._inputs)

    def write_outcome(self, outcome: Outcome) -> None:
        self._write("out.txt", outcome.lines(self._form))

    def _place(self, name: str) -> str:
        return os.path.join(self.path, name)

    def _write(self, name: str, pieces: Iterable[str]) -> None:
        write_text(self._place(name), _ROLE, pieces, self._inputs)

    def _append(self, text: str) -> None:
        with self._reporting(), open(self._place(_LOG), "a", encoding="ascii") as log:
            log.write(text)

    def _set_aside(self, name: str, pattern: str) -> None:
        if os.path.lexists(self._place(name)):
            places = (self._place(pattern.format(number)) for number in count())
            os.rename(self._place(name), next(one for one in places if not os.path.lexists(one)))

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(self.path, None, "cannot write the output", reason(error)) from None


def write_version_1_result(
    path: str, outcome: Outcome, vectors: Mapping[str, BlockMatrix], form: NumberFormat
) -> None:
    """The single output file of SDPB 1.0. It replaces nothing but another of its kind."""
    if os.path.lexists(path) and not _is_result(path):
        raise InputError(path, None, "exists and is no result of SDPB 1.0, so it is not replaced")
    *lines, _ = outcome.lines(form)
    lines.append(f"runtime         = {outcome.seconds};\n")
    lines += (f"{name} = {{{form.join(one, separator=', ')}}};\n" for name, one in vectors.items())
    write_text(path, _ROLE, lines)


def _is_result(path: str) -> bool:
    start = b"terminateReason = "
    if not os.path.isfile(path) or not os.access(path, os.R_OK | os.W_OK):
        return False
    with open(path, "rb") as file:
        return file.read(len(start)) == start
