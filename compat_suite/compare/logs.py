"""The rows of solvers' logs. Other lines are skipped: the results' readers judge the file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from .records import LogRow

_NUMBER = r"[-+]?\d++(?:\.\d*+)?(?:[eE][-+]?\d{1,9})?"
_OBJECTIVES = ("primal_objective", "dual_objective")
_ERRORS, _STEPS = ("primal_error", "dual_error"), ("primal_step", "dual_step")


def sdpa_log(text: str) -> tuple[LogRow, ...]:
    pattern = r"^ *(\d{1,9})" + rf" +({_NUMBER})" * 7 + rf" +{_NUMBER} *$"
    return _rows(re.findall(pattern, text, re.MULTILINE), ("mu", *_ERRORS, *_OBJECTIVES, *_STEPS))


def sdpb_log(text: str) -> tuple[LogRow, ...]:
    """From the text of iterations.json, which an unfinished run leaves without its last bracket."""
    keys = ("mu", "P-obj", "D-obj", "P-err", "D-err", "P-step", "D-step")
    pattern = r'"iteration"\s*:\s*(\d{1,9})' + "".join(
        rf'[^{{}}]*?"{key}"\s*:\s*"({_NUMBER})"' for key in keys
    )
    rows = (
        (iteration, *(f"{Decimal(cell):.2e}" for cell in cells))  # as the console shows them
        for iteration, *cells in re.findall(pattern, text)
    )
    return _rows(rows, ("mu", *_OBJECTIVES, *_ERRORS, *_STEPS))


def sdpb_1_log(text: str) -> tuple[LogRow, ...]:
    cell = rf" +({_NUMBER})"
    pattern = r"^ *(\d{1,9}) +[\d:]+" + cell * 3 + rf" +{_NUMBER}" + cell * 4
    return _rows(re.findall(pattern, text, re.MULTILINE), ("mu", *_OBJECTIVES, *_ERRORS, *_STEPS))


def csdp_log(text: str) -> tuple[LogRow, ...]:
    """CSDP's primal is SDPA's dual."""
    labels = ("Ap", "Pobj", "Ad", "Dobj")
    pattern = r"^Iter: *(\d{1,9})" + "".join(rf" +{label}: +({_NUMBER})" for label in labels)
    names = ("dual_step", "dual_objective", "primal_step", "primal_objective")
    return _rows(re.findall(pattern, text, re.MULTILINE), names)


def _rows(rows: Iterable[Sequence[str]], names: Sequence[str]) -> tuple[LogRow, ...]:
    return tuple(
        LogRow(int(iteration), **dict(zip(names, map(Decimal, cells), strict=True)))
        for iteration, *cells in rows
    )
