"""The directory that a run of `sdpb` fills."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count

from ...solver.arithmetic.matrix import BlockMatrix
from ...solver.arithmetic.printing import NumberFormat
from ..errors import InputError, reason
from ..output import OutputFile, write_text, write_texts
from ..stale import set_aside, set_aside_in
from .solution import POINT_FILE, Outcome, TextFile

_ROLE = "output file"
_LOG, _SLACKS = "iterations.json", "c_minus_By"
# With the state that `approx_objective` saves beside a solution.
_DERIVED_FILE = re.compile(r"(z|Q_cholesky|schur_(complement_cholesky|off_diagonal)_[0-9]+)\.txt")
_SOLUTION_FILE = re.compile(f"{POINT_FILE}|{_DERIVED_FILE.pattern}")


class OutDirectory:
    """Every file but the log appears whole or not at all, and none replaces one of `inputs`."""

    def __init__(self, path: str, form: NumberFormat, inputs: Sequence[str]) -> None:
        self.path = path
        self._form, self._inputs = form, inputs
        self._separator = ""

    def begin(self) -> None:
        with _reporting(self.path):
            os.makedirs(self.path, exist_ok=True)
            _number_logs(self.path)
        _write_empty(self._place("out.txt"), self._inputs)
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

        with _reporting(self.path):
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
        with _reporting(self.path), open(self._place(_LOG), "a", encoding="ascii") as log:
            log.write(text)


def set_results_aside(folder: str, inputs: Sequence[str] = (), keep_point: bool = False) -> None:
    """out.txt stays, and is empty, as SDPB leaves it."""
    outcome = os.path.join(folder, "out.txt")
    if had_ended := set_aside(outcome, inputs):
        _write_empty(outcome, inputs)
    set_aside_in(folder, _DERIVED_FILE if keep_point else _SOLUTION_FILE, inputs)
    # Otherwise the logs may be those of a run that is under way.
    if had_ended or os.path.exists(os.path.join(folder, _SLACKS, f"{_SLACKS}.json")):
        with _reporting(folder):
            _number_logs(folder)


def empty_version_1_result(path: str, inputs: Sequence[str]) -> None:
    """As SDPB 1.0 leaves it after a failure."""
    if _is_result(path) and set_aside(path, inputs):
        _write_empty(path, inputs)


def check_version_1_target(path: str, inputs: Sequence[str] = ()) -> None:
    if os.path.isfile(path) and not _is_result(path):
        raise InputError(path, None, "exists and is no result of SDPB 1.0, so it is not replaced")
    if not os.path.exists(path) or os.path.isfile(path):  # a pipe can be opened only once
        with OutputFile(path, _ROLE, inputs):
            pass


def write_version_1_result(
    path: str, outcome: Outcome, vectors: Mapping[str, BlockMatrix], form: NumberFormat
) -> None:
    """The single output file of SDPB 1.0. It replaces nothing but another of its kind."""
    check_version_1_target(path)
    *lines, _ = outcome.lines(form)
    lines.append(f"runtime         = {outcome.seconds};\n")
    lines += (f"{name} = {{{form.join(one, separator=', ')}}};\n" for name, one in vectors.items())
    write_text(path, _ROLE, lines)


def _is_result(path: str) -> bool:
    """An empty file is that of a failed run."""
    start = b"terminateReason = "
    if not os.path.isfile(path) or not os.access(path, os.R_OK | os.W_OK):
        return False
    with open(path, "rb") as file:
        return file.read(len(start)) in (start, b"")


def _write_empty(path: str, inputs: Sequence[str]) -> None:
    """What was set aside stays, as this is no result."""
    with OutputFile(path, _ROLE, inputs), _reporting(path):
        open(path, "wb").close()


def _number_logs(folder: str) -> None:
    """As SDPB keeps them."""
    for name, pattern in ((_LOG, "iterations.{}.json"), (_SLACKS, _SLACKS + ".{}")):
        places = (os.path.join(folder, pattern.format(number)) for number in count())
        if os.path.lexists(old := os.path.join(folder, name)):
            with suppress(FileNotFoundError):  # another process was quicker
                os.rename(old, next(one for one in places if not os.path.lexists(one)))


@contextmanager
def _reporting(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(path, None, "cannot write the output", reason(error)) from None
