"""Reads the results of clusdp, SDPA-GMP, sdpa_dd, sdpa_qd and SDPA 7."""

from __future__ import annotations

import re
from fractions import Fraction

from ..solver.arithmetic.numerals import Numerals, numeral_value, quoted
from .dense import dense_length
from .errors import InputError, Path
from .parameters import NOPRINT
from .result import (
    CERTIFICATE_LABEL,
    CERTIFICATE_MARK,
    CERTIFICATE_VERSION,
    INFEASIBLE_SIDES,
    SUMMARY_LABELS,
    SdpaResult,
    Side,
)
from .scanner import Scanner
from .spellings import integer_of, is_not_finite, numeral_of
from .text_input import read_text

_PHASES = (
    *("pdOPT", "pdFEAS", "pFEAS", "dFEAS", "noINFO"),
    *("pUNBD", "dUNBD", "pFEAS_dINF", "pINF_dFEAS", "pdINF"),
)


def read_result(path: Path) -> SdpaResult:
    """The summary and the solution, with every number as it was printed."""
    return ResultText(path, read_text(path, "result file")).result()


class ResultText:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._lines = text.rstrip().split("\n")
        self._labelled: dict[str, tuple[int, str]] = {}
        for number, line in enumerate(self._lines, 1):
            label, equals, value = line.partition("=")
            if equals:
                self._labelled.setdefault(label.strip(), (number, value.strip()))

    def result(self) -> SdpaResult:
        line, phase = self.value("phase.value")
        if phase not in _PHASES:
            raise InputError(
                self._path, line, f"found {quoted(phase)}, expected a phase such as pdOPT"
            )
        certificate = self._certificate(phase)  # first, as a newer one may change all the rest
        line, word = self.value("Iteration")
        try:
            iterations = integer_of(word, "Iteration")
        except ValueError as error:
            raise InputError(self._path, line, str(error)) from None
        measures = {name: self.measure(label.strip()) for name, label in SUMMARY_LABELS.items()}
        x = self.vector("xVec")
        (sizes, X), (dual_sizes, Y) = self.matrix("xMat"), self.matrix("yMat")
        if sizes and dual_sizes and sizes != dual_sizes:
            raise InputError(
                self._path, self.value("yMat")[0], "yMat has other block sizes than xMat"
            )
        sizes = sizes or dual_sizes
        return SdpaResult(
            phase, iterations, **measures, block_sizes=sizes, x=x, X=X, Y=Y, certificate=certificate
        )

    def _certificate(self, phase: str) -> Side | None:
        if CERTIFICATE_LABEL not in self._labelled:
            return None
        line, text = self.value(CERTIFICATE_LABEL)
        mark, *words = text.split() or [""]
        version = re.fullmatch(f"{CERTIFICATE_MARK}([0-9]{{1,9}})", mark)
        if version and int(version[1]) > CERTIFICATE_VERSION:
            message = f"the certificate has version {version[1]}, expected {CERTIFICATE_VERSION}"
            raise InputError(self._path, line, message, "a newer clusdp wrote it")
        side: Side = "dual" if words[:1] == ["dual"] else "primal"
        expected = f"{CERTIFICATE_MARK}{CERTIFICATE_VERSION} {side} infeasible"
        if [mark, *words] != expected.split():
            message = f"found {quoted(text)}, expected a certificate such as '{expected}'"
            raise InputError(self._path, line, message)
        if side not in INFEASIBLE_SIDES.get(phase, ()):
            message = f"the certificate calls the {side} infeasible, but the phase is {phase}"
            raise InputError(self._path, line, message)
        return side

    def echo(self, label: str) -> str | None:
        """A parameter as the file repeats it, if it does."""
        return self._labelled[label][1] if label in self._labelled else None

    def value(self, label: str) -> tuple[int, str]:
        """The number of the line with this label, and what follows the equals sign."""
        if label not in self._labelled:
            raise self._early_end(f"before '{label} ='")
        return self._labelled[label]

    def measure(self, label: str) -> Fraction | None:
        if label == "relative eps" and label not in self._labelled:  # SDPA 7 has none
            return None
        line, word = self.value(label)
        try:
            return None if is_not_finite(word) else numeral_value(numeral_of(word))
        except ValueError as error:
            raise InputError(self._path, line, f"{label}: {error}") from None

    def vector(self, label: str) -> Numerals | None:
        section = self._section(label)
        return self._numbers(section) if section else None

    def matrix(self, label: str) -> tuple[tuple[int, ...], Numerals | None]:
        section = self._section(label)
        if not section:
            return (), None
        inside = "\n".join(self._lines[section.start : section.stop]).strip()[1:-1]
        sizes = tuple(
            block.count("{") - 1 if block.count("{") > 1 else -1 - block.count(",")
            for block in re.findall(r"\{(?:[^{}]++|\{[^{}]*+\})*+\}", inside)
        )
        if not sizes:
            message = f"{label} has no blocks, expected at least one, or {NOPRINT}"
            raise InputError(self._path, section.start, message)
        values = self._numbers(section)
        if len(values) != dense_length(sizes):
            message = f"{label} has {len(values)} numbers, expected {dense_length(sizes)}"
            raise InputError(self._path, section.start, message, "its blocks must be square")
        return sizes, values

    def _section(self, label: str) -> range | None:
        """The indices of the lines from an opening brace to its partner."""
        start, depth, opened = self.value(label)[0], 0, False
        for index in range(start, len(self._lines)):
            line = self._lines[index].strip()
            if line == NOPRINT:
                return None
            if line and not opened and not line.startswith("{"):
                message = f"found {quoted(line)}, expected the opening brace of {label}"
                raise InputError(self._path, index + 1, message)
            opened = opened or bool(line)
            depth += line.count("{") - line.count("}")
            if opened and depth <= 0:
                return range(start, index + 1)
        raise self._early_end(f"inside {label}")

    def _numbers(self, section: range) -> Numerals:
        # Line feeds in front keep the scanner's line numbers those of the file.
        lines = [*[""] * section.start, *self._lines[section.start : section.stop], ""]
        return Scanner(self._path, ["\n".join(lines).encode()]).numbers().values

    def _early_end(self, where: str) -> InputError:
        if self._lines == [""]:
            return InputError(self._path, None, "file is empty")
        return InputError(self._path, len(self._lines), f"file ends {where}")
