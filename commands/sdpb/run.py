"""One run, from the command line to the output directory."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from signal import SIGINT
from time import monotonic
from typing import Any

from ...converters.course import Course
from ...converters.formats import load
from ...converters.sdp import sdp_to_problem, slacks, to_outcome
from ...converters.structure.recovery import Structure
from ...sdpa_io.errors import InputError
from ...sdpa_io.sdp.digits import number_format
from ...sdpa_io.sdp.out_directory import OutDirectory, write_version_1_result
from ...sdpa_io.sdp.records import Sdp
from ...solver.arithmetic.backend import kernels
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.state import Result, State, Status
from .. import environment
from ..interrupts import Interrupts
from ..sdpb_options import UsageError, describe, mpi_launch, parse_command_line
from ..streams import show, warn
from ..version import version
from .checkpoints import Checkpoints
from .console import SDPB_VERSION, Console
from .log import Log, LoggedRules
from .options import OBSOLETE, OPTIONS, RULE_OPTIONS, completed
from .termination import Termination
from .threads import claim_threads

_TERMINATED = 15


def run(arguments: Sequence[str], termination: Termination) -> int:
    started, launch = monotonic(), mpi_launch()
    if launch.rank:
        return 0
    try:
        given = parse_command_line(OPTIONS, arguments)
        if "help" in given:
            show(f"Usage: sdpb -s SDP [OPTIONS]\n\n{describe(OPTIONS)}\n")
            return 0
        if "version" in given:
            show(f"SDPB {SDPB_VERSION}\n  as implemented by clusdp {version()}\n")
            return 0
        options = completed(given)
        console = Console(options["verbosity"])
        threads = claim_threads(options["maxThreads"], launch)
        console.begin(options, launch, threads)
        with kernels(threads):
            return _Job(options, console, started, termination).solve(threads)
    except UsageError as error:
        return _fail(f"{error} (sdpb --help lists the options)")
    except MemoryError as error:
        detail = "" if str(error) in ("", "std::bad_alloc") else f": {error}"
        return _fail(f"not enough memory{detail}")
    except (OSError, ValueError) as error:  # the input, the threads or the back end
        return _fail(str(error))


class _Job:
    def __init__(
        self, options: Mapping[str, Any], console: Console, started: float, termination: Termination
    ) -> None:
        self._options, self._console = options, console
        self._started, self._termination = started, termination
        self._form = number_format(options["precision"])
        inputs = [path for path in (options["sdpDir"], options["paramFile"]) if path]
        self._output = OutDirectory(options["outDir"], self._form, inputs)
        self._output.discard_outcome()
        for option in OBSOLETE:
            if options[option.name] is not None:
                warn(f"--{option.name} is obsolete and has no effect")
        self._sdp = self._read()
        console.sizes(self._sdp)
        self._checkpoints = Checkpoints(options, self._sdp, console)
        self._log = Log(self._sdp, console, self._output, self._form, started)

    def solve(self, threads: int) -> int:
        options = self._options
        problem = sdp_to_problem(self._sdp)
        structure = Structure(problem, options["precision"], threads, detect=False, clustered=True)
        values = {name: options[option.name] for name, option in RULE_OPTIONS.items()}
        values["max_seconds"] -= monotonic() - self._started
        rules = LoggedRules(**values)
        rules.log = self._log
        for message in structure.warnings(rules):
            warn(message)
        course = Course(structure, rules, environment.max_precision(), warn)
        start = self._checkpoints.attach(course, self._write_timed_slacks)
        self._termination.react = course.hurry

        def follow(state: State) -> bool:
            self._log.follow(state)
            return self._termination.requested or interrupt.received is not None

        self._output.begin()
        self._console.heading()
        deferred = [SIGINT] if self._checkpoints.directory else []
        try:
            with Interrupts(deferred, course.hurry) as interrupt:
                result = course.run(start, follow, final=False)
        finally:
            self._output.end_log()
        if result.status is Status.STOPPED and not self._termination.requested:
            self._checkpoints.save(result.point, text=False)
            raise KeyboardInterrupt
        if result.status in (Status.SINGULAR_SYSTEM, Status.LEFT_CONE):
            return _fail(self._breakdown(result))
        self._finish(result)
        if result.status is not Status.STOPPED:
            return 0
        self._console.say("Received SIGTERM, exiting gracefully...")
        return _TERMINATED

    def _read(self) -> Sdp:
        loaded = load(self._options["sdpDir"])
        sdp, notes = loaded.sdp(self._options["precision"])
        for warning in loaded.warnings:
            warn(warning)
        self._console.say(*notes)
        if "z" in self._options["writeSolution"] and sdp.normalization is None:
            message = "--writeSolution=z needs a normalization, and the problem has none"
            raise InputError(loaded.path, None, message, "in an SDP, that is normalization.json")
        return sdp

    def _write_timed_slacks(self, state: State) -> None:
        try:
            self._output.write_slacks(slacks(self._sdp, state.point.y), state.iteration + 1)
        except InputError as error:  # no reason to throw the work away
            warn(error)

    def _finish(self, result: Result) -> None:
        outcome = to_outcome(result, int(monotonic() - self._started))
        self._console.say(f"-----{outcome.reason}-----", "", *outcome.figure_lines(self._form), "")
        parts, directory = self._options["writeSolution"], self._checkpoints.directory
        wanted = result.status is Status.STOPPED or not self._options["noFinalCheckpoint"]
        try:
            if directory and wanted:
                self._checkpoints.save(result.point)
                if os.path.samefile(directory, self._output.path):
                    parts = [part for part in parts if part == "z"]  # the rest is there already
        finally:
            self._console.path("Saving solution to      ", self._output.path)
            for part in parts:
                values = self._z(result.point.y) if part == "z" else getattr(result.point, part)
                self._output.write_part(self._sdp, part, values)
            self._output.write_slacks(slacks(self._sdp, result.point.y))
            self._output.write_outcome(outcome)
        if path := self._version_1_result():
            vectors = {"y": result.point.y, "x": result.point.x}
            try:
                write_version_1_result(path, outcome, vectors, self._form)
            except InputError as error:
                warn(error)

    def _z(self, y: BlockMatrix) -> BlockMatrix:
        from ...converters.polynomial import z_from_y

        z = z_from_y(y.fractions(), self._sdp.normalization)
        return BlockMatrix.from_fractions([Shape(len(z), 1)], z, y.bits)

    def _version_1_result(self) -> str | None:
        """Who passes an XML file and no outDir may be a script for SDPB 1.0."""
        source = self._options["sdpDir"]
        stem, extension = os.path.splitext(source)
        is_like = extension == ".xml" and self._options["outDir"] == f"{source}_out"
        return f"{stem}.out" if is_like and os.path.isfile(source) else None

    def _breakdown(self, result: Result) -> str:
        matrix, pivot = "X or Y", result.failed_pivot
        if pivot is not None:
            matrix = "Q"
            for index, block in enumerate(self._sdp.blocks):
                if 0 <= pivot < block.constraint_count:
                    matrix = f"the Schur complement of block {index}"
                pivot -= block.constraint_count
        return (
            f"iteration {result.iteration + 1}: the Cholesky factorisation of {matrix} failed: "
            "A was not numerically HPD (try a higher --precision)"
        )


def _fail(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1
