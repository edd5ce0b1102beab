"""The files that a comparison writes. They are checked before anything runs."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Self

from ...sdpa_io.errors import InputError, Path
from ...sdpa_io.output import OutputFile, write_text
from .. import reports
from ..compare.baselines import is_baseline, json_text
from ..compare.problems import is_named_like_a_problem
from ..compare.records import Session

FORMS: dict[str, tuple[str, Callable[[Session], str]]] = {
    "json": ("JSON, which also serves as a baseline", json_text),
    "junit": ("JUnit XML", reports.junit),
    "html": ("one page with plots", reports.html),
    "markdown": ("the table in Markdown", reports.markdown),
}


class ReportFiles:
    """`names` has a file for some of FORMS. Use it in a `with` statement."""

    def __init__(self, names: Mapping[str, str], baseline: str | None, inputs: Sequence[Path]):
        if "html" in names:
            reports.require_plotting()
        self._baseline = baseline
        self._outputs: dict[str, OutputFile] = {}
        taken = list(inputs)
        if baseline is not None:
            if baseline == "-" or (os.path.exists(baseline) and not os.path.isfile(baseline)):
                message = "a baseline is rewritten after each problem, so it needs a regular file"
                raise InputError(baseline, None, message, "--json can write anywhere")
            with _opened(baseline, "baseline", taken):
                taken.append(baseline)
        with ExitStack() as stack:
            for form, name in names.items():
                if name in ("-", baseline) and [baseline, *names.values()].count(name) > 1:
                    raise InputError(name, None, "is named for two outputs")
                path = "/dev/stdout" if name == "-" else name
                self._outputs[form] = stack.enter_context(_opened(path, "report", taken))
                taken.append(path)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def record(self, session: Session) -> None:
        if self._baseline is not None:
            write_text(self._baseline, "baseline", [json_text(session)])

    def write(self, session: Session) -> None:
        self.record(session)  # an interruption may have cut the last one short
        for form, output in self._outputs.items():
            output.write([FORMS[form][1](session)])


def _opened(path: str, role: str, inputs: Sequence[Path]) -> OutputFile:
    """In `--record *.dat-s`, the first problem is where the baseline's name should be."""
    named = any(is_named_like_a_problem(path, family) for family in ("sdpa", "sdpb"))
    if named and os.path.isfile(path) and os.path.getsize(path) and not _is_ours(path):
        raise InputError(path, None, f"exists and may be a problem, so no {role} replaces it")
    return OutputFile(path, role, inputs)


def _is_ours(path: str) -> bool:
    with open(path, "rb") as file:
        return b"<testsuite" in file.read(200) or is_baseline(path)
