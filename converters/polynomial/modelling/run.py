"""One run of a model: the problem that the solver gets, and the way back to a solution."""

from __future__ import annotations

from typing import Any

from ....sdpa_io.errors import Path
from ....solver.driver.answer import answer_of
from ....solver.driver.observer import Callback
from ....solver.driver.warm_start import point_of
from ....solver.environment import is_on
from ....solver.presolve.prepared import PreparedProblem
from ....solver.records import replace
from ....solver.settings import Settings
from ....solver.state import REQUESTED_ENDS, Point, Result, Status
from ...descriptions import counted
from .formulation import Formulation
from .point_maps import lifted
from .relaxation import why_it_may_fail
from .restatement import Restatement
from .solution import Solution

_NOT_FOR_WANT_OF_DEGREE = (Status.OPTIMAL, Status.UNBOUNDED, Status.TIME_LIMIT, *REQUESTED_ENDS)


class ModelRun:
    """Starts, states and results are those of `Model.build`, whichever problem is solved."""

    def __init__(self, model: Formulation, settings: Settings, checkpoint: Path | None) -> None:
        self._model = model = model._for_checkpoint(checkpoint)
        self._restated: Restatement | None = None
        self.remarks = model._remarks()
        # The other rules follow the originals' paths on the problem as it is built.
        may_restate = settings.rules.name == "auto" and is_on("CLUSDP_PRESOLVE", settings.presolve)
        if may_restate and (own := model._restatement()) and not model._is_stored(checkpoint):
            self._restated = own
            self.prepared = PreparedProblem(
                own.problem,
                settings,
                sampled=True,
                names=own.names,
                first_side="primal" if own.is_primal else "dual",
            )
            self.remarks.append(
                f"The model is solved as the {'primal' if own.is_primal else 'dual'}, with "
                f"{counted(own.problem.constraint_count, 'equation')} in place of "
                f"{len(model._identities)}"
            )
        else:
            self.prepared = model._prepared(settings)

    def start(self, given: Any) -> Point | None:
        point = point_of(given)
        if point is None or not (own := self._restated):
            return point
        if [part.shapes for part in point] != list(own.lift.shapes):
            raise ValueError("the start does not have the model's sizes")
        return own.restrict(point)

    def callback(self, given: Callback | None) -> Callback | None:
        if given is None or not (own := self._restated):
            return given
        return lambda state: given(lifted(state, own.lift, own.is_primal))

    def solution(self, result: Result) -> Solution:
        is_exchanged = bool(self._restated and self._restated.is_primal)
        if self._restated:
            result = lifted(result, self._restated.lift, is_exchanged)
        answer = answer_of(result, self.prepared, self._model.sign, is_exchanged=is_exchanged)
        is_too_strict = answer.status not in _NOT_FOR_WANT_OF_DEGREE
        if is_too_strict and (hint := why_it_may_fail(self._model._statements)):
            answer = replace(answer, cause=f"{answer.cause} {hint}")
        return Solution(answer, self._model)
