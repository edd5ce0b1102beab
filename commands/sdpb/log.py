"""The row of each step, for standard output and for iterations.json."""

from __future__ import annotations

from fractions import Fraction
from time import monotonic

from ...converters.sdpb.partitioned import PartitionedSdp
from ...sdpa_io.sdp.out_directory import OutDirectory
from ...solver.arithmetic.printing import NumberFormat
from ...solver.driver.observer import Observer
from ...solver.engine.diagnostics import distance_from_path, worst_condition
from ...solver.engine.newton import NewtonSystem
from ...solver.state import State
from ..streams import warn
from .console import Console

_ESTIMATE = NumberFormat("%.20Fg")


class Log(Observer):
    def __init__(
        self,
        sdp: PartitionedSdp,
        console: Console,
        output: OutDirectory,
        form: NumberFormat,
        started: float,
    ) -> None:
        self._console, self._output, self._form, self._started = console, output, form, started
        self._comm = sdp.partition.comm
        self._previous: State | None = None
        self.first_step: Fraction | None = None  # the shorter of the two
        self._latest, self._earlier_steps = started, 0
        self._conditions: dict[str, str] = {}
        clusters = [f"block_{index}" for index in sdp.partition.own]
        parities = [
            f"{cluster}_{parity}"
            for cluster, block in zip(clusters, sdp.own.blocks, strict=True)
            for parity, size in enumerate(block.psd_sizes)
            if size
        ]
        self._block_names = {"schur_complement": clusters, "X": parities, "Y": parities}

    def begin_again(self) -> None:
        """The rows of another run follow, and are numbered on."""
        self._earlier_steps += self._previous.iteration if self._previous else 0
        self._previous = None

    def remark(self, text: str) -> None:
        warn(text)

    def factored(self, newton: NewtonSystem) -> None:
        schur, (primal, dual) = newton.schur.factor, newton.iterate.factors
        free = newton.schur.free_factor if len(newton.iterate.point.y) else None
        worst, worst_name = Fraction(0), ""
        factors = zip(self._block_names.items(), (schur, primal, dual), strict=True)
        for (matrix, names), factor in factors if len(schur) else ():
            condition, block = worst_condition(factor)
            if condition > worst:
                worst, worst_name = condition, f"{matrix}_cholesky.{names[block]}"
        worst, worst_name = self._comm.largest((worst, worst_name))
        self._conditions = {
            "Q_cond_number": "1" if free is None else _ESTIMATE(worst_condition(free)[0]),
            "max_block_cond_number": _ESTIMATE(worst),
            "block_name": worst_name,
        }

    def observe(self, state: State) -> None:
        """A row shows an iterate and the step that leaves it, which the next iterate knows."""
        shown, self._previous = self._previous, state
        before, self._latest = self._latest, monotonic()
        if shown is None or shown.iteration == state.iteration:  # again, with more bits
            return
        if self.first_step is None:
            self.first_step = min(state.step[:2])
        measures, total = shown.measures, self._latest - self._started
        distance = self._comm.largest(distance_from_path(shown.point, measures.mu))
        if self._comm.rank:
            return
        point = {
            "mu": measures.mu,
            "P-obj": measures.primal_objective,
            "D-obj": measures.dual_objective,
            "gap": shown.assessment.gap,
            "P-err": measures.matrix_error,
            "p-err": measures.free_error,
            "D-err": measures.dual_error,
        }
        step = dict(zip(("P-step", "D-step", "beta"), state.step, strict=True))
        texts = {key: self._form(value) for key, value in point.items()}
        texts["R-err"] = _ESTIMATE(distance)
        texts |= {key: self._form(value) for key, value in step.items()} | self._conditions
        iteration = self._earlier_steps + state.iteration
        self._output.log(iteration, total, self._latest - before, texts)
        self._console.row(iteration, total, (point | step).values())
