"""What a run prints while it goes: to stdout at once, and to the result file at its end."""

from __future__ import annotations

import time
from collections.abc import Iterable

from ...sdpa_io import InputWarning
from ...sdpa_io.result import LOG_HEADING, log_row
from ...solver.driver.observer import Observer
from ...solver.state import Result, State, Status, Step
from ..streams import show
from .arguments import Arguments
from .programs import Program

_STUCK = {
    Status.STEP_TOO_SMALL: ("Step length is too small. ", "cannot move"),
    Status.LEFT_CONE: (
        "cannot cholesky decomposition",
        "Could you try with smaller gammaStar?",
        "cannot move",
    ),
    Status.UNDECIDED: ("The iterates grow without end, and along no ray", "cannot move"),
    Status.PRECISION_LIMIT: (
        "More bits are needed than CLUSDP_MAX_PRECISION allows",
        "cannot move",
    ),
}


def show_warning(text: str, file: str, line: int | None = None) -> None:
    """Clients know a warning by its ` :: `, and take anything on stderr as a failure."""
    show(f"{text} :: line {line or 1} in {file}\n")


def show_file_warning(warning: InputWarning) -> None:
    hint = f" ({warning.hint})" if warning.hint else ""
    show_warning(warning.message + hint, warning.path, warning.line)


class Log(Observer):
    def __init__(self, program: Program) -> None:
        self.for_file: list[str] = []
        self.rows: list[str] = []  # they follow `for_file`, and come back with a checkpoint
        self._command = program.command
        self._previous: State | None = None
        date = time.asctime()
        show(f"{program.title} start at    {date}\n")
        self.for_file.append(f"{program.title} start at {date}\n")

    def name_files(self, given: Arguments) -> None:
        show(
            f"data      is {given.data} : {given.data_format}\n",
            f"parameter is {given.parameters}\n" if given.parameters else "",
            f"out       is {given.result}\n",
            f"initial   is {given.initial} : {given.initial_format}\n" if given.initial else "\n",
            "" if given.parameters else f"set       is {given.preset}\n",
        )

    def begin(
        self,
        given: Arguments,
        comments: Iterable[str],
        warnings: Iterable[InputWarning],
        sparse: bool,
    ) -> None:
        for warning in warnings:
            show_warning(warning.message, warning.path, warning.line)
        show("SPARSE computation\n" if sparse else "DENSE computations\n", LOG_HEADING)
        self.for_file += [
            *(f"{comment}\n" for comment in comments),
            f"data      is {given.data}\n",
            f"parameter is {given.parameters}\n" if given.parameters else "",
            f"initial   is {given.initial}\n" if given.initial else "",
            f"out       is {given.result}\n",
            "SPARSE computation\n" if sparse else "DENSE computation\n",
            LOG_HEADING,
        ]

    def remark(self, text: str) -> None:
        show_warning(text, self._command)

    def observe(self, state: State) -> None:
        """A row shows an iterate and the step that leaves it, which the next iterate knows."""
        if self._previous is not None and self._previous.iteration < state.iteration:
            self._row(self._previous, state.step)
        self._previous = state

    def end(self, result: Result) -> None:
        if result.status in _STUCK:
            self._row(result, result.last_step)
            for text in _STUCK[result.status]:
                show_warning(text, self._command)
        elif result.status is Status.SINGULAR_SYSTEM:
            pivot = (result.failed_pivot or 0) + 1
            text = f"cholesky miss condition :: not positive definite :: info = {pivot}"
            show_warning(text, self._command)
        self._row(result, result.last_step)

    def _row(self, state: State, step: Step) -> None:
        measures, assessment = state.measures, state.assessment
        thetas = assessment.primal_theta, assessment.dual_theta
        objectives = measures.primal_objective, measures.dual_objective
        row = log_row(state.iteration, (measures.mu, *thetas, *objectives, *step))
        show(row)
        self.rows.append(row)
