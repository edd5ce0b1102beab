"""One run, from the command line to the output directory."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from signal import SIGINT
from time import monotonic
from typing import Any

from ... import __version__
from ...converters.sdpb.auto import AutoForSdpb
from ...converters.sdpb.partitioned import PartitionedSdp
from ...converters.sdpb.problem import has_reason, to_outcome
from ...converters.source import Source
from ...sdpa_io.errors import InputError
from ...sdpa_io.sdp.digits import number_format
from ...sdpa_io.sdp.out_directory import (
    OutDirectory,
    check_version_1_target,
    write_version_1_result,
)
from ...sdpa_io.sdp.solution import Outcome
from ...sdpa_io.stale import setting_aside
from ...solver import environment
from ...solver.arithmetic.backend import kernels
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.driver.digits import doubt_about
from ...solver.driver.loop import drive
from ...solver.driver.observer import Observer
from ...solver.driver.signals import StopSignals
from ...solver.parallel.communicator import Communicator
from ...solver.parallel.cores import thread_count
from ...solver.parallel.placement import Placement, idle_ranks, together
from ...solver.precision import carried_bits
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import replace
from ...solver.rules.sdpb import SdpbRules
from ...solver.settings import SDPB, Settings
from ...solver.state import Point, Result, State, Status
from ..sdpb_options import Reading, UsageError, describe, with_defaults
from ..streams import show, warn
from .checkpoints import Checkpoints, locked_directory
from .console import SDPB_VERSION, Console
from .failures import breakdown, stalled_start
from .log import Log
from .method import concluded
from .options import OBSOLETE, OPTIONS, RULE_OPTIONS, read_options
from .outputs import inputs_of, set_earlier_aside

_TERMINATED = 15


def run(arguments: Sequence[str], termination: StopSignals) -> int:
    reading = cache(partial(read_options, arguments))  # the parameter file may be a pipe

    def outputs() -> list[str]:
        given = reading().checked()
        return [given[name] for name in ("outDir", "checkpointDir") if given.get(name)]

    try:
        with setting_aside(lambda: set_earlier_aside(reading().given)) as set_aside:
            work = partial(_run, reading, set_aside, termination, monotonic())
            return together(arguments, work, warn, outputs)
    except UsageError as error:
        return _fail(f"{error} (sdpb --help lists the options)")
    except MemoryError as error:
        detail = "" if str(error) in ("", "std::bad_alloc") else f": {error}"
        return _fail(f"not enough memory{detail}")
    except (OSError, ValueError) as error:  # the input, the threads or the back end
        return _fail(str(error))


def _run(
    read: Callable[[], Reading],
    set_aside: Callable[[], object],
    termination: StopSignals,
    started: float,
    placement: Placement,
) -> int:
    comm = placement.comm
    comm.by_first(set_aside)
    reading = comm.by_first(read)
    for message in reading.warnings:
        warn(message)
    given = reading.checked()
    if "help" in given:
        show(f"Usage: sdpb -s SDP [OPTIONS]\n\n{describe(OPTIONS)}\n")
        return 0
    if "version" in given:
        show(f"SDPB {SDPB_VERSION}\n  as implemented by clusdp {__version__}\n")
        return 0
    options = with_defaults(OPTIONS, given, required=["sdpDir"])
    console, requested = Console(options["verbosity"]), options["maxThreads"]
    threads = thread_count(requested, cores=placement.cores, ranks=placement.ranks)
    console.begin(options, placement.ranks or 1, placement.nodes, threads)
    with kernels(threads), ExitStack() as stack:
        return _Job(options, console, started, termination, comm, stack).solve(threads)


class _Job:
    """Every rank has one. Files are the business of rank 0."""

    def __init__(
        self,
        options: Mapping[str, Any],
        console: Console,
        started: float,
        termination: StopSignals,
        comm: Communicator,
        stack: ExitStack,
    ) -> None:
        self._options, self._console, self._comm = options, console, comm
        self._started, self._termination = started, termination
        self._form = number_format(options["precision"])
        self._output = OutDirectory(options["outDir"], self._form, inputs_of(options))
        if path := options["outFile"]:
            comm.by_first(lambda: check_version_1_target(path, inputs_of(options)))
        self._wants_auto = comm.by_first(lambda: environment.wants_auto("sdpb"))
        lock = stack.enter_context(locked_directory(options["checkpointDir"], comm))
        for option in OBSOLETE:
            if options[option.name] is not None:
                warn(f"--{option.name} is obsolete and has no effect")
        self._sdp = self._finest = self._read()
        console.sizes(self._sdp.sizes)
        self._checkpoints = Checkpoints(options, self._sdp, console, lock)
        self._log = Log(self._sdp, console, self._output, self._form, started)

    def solve(self, threads: int) -> int:
        options, comm = self._options, self._comm
        rules = SdpbRules(**{name: options[option.name] for name, option in RULE_OPTIONS.items()})
        limits = {"precision": options["precision"], "max_precision": environment.max_precision()}
        settings = replace(SDPB, rules=rules, threads=threads, **limits)
        if self._wants_auto:
            settings = settings.with_auto(AutoForSdpb(rules, settings.precision, self._sdp.sizes))
        prepared = self._sdp.prepared(settings)
        for message in prepared.warnings() + idle_ranks(comm, len(self._sdp.sizes.blocks)):
            warn(message)
        start = self._checkpoints.attach(prepared, self._write_timed_slacks)
        interrupt = StopSignals([SIGINT] if self._checkpoints.directory else [], forceful=True)
        observers: list[Observer] = [self._log, self._termination, interrupt]
        if checkpointer := self._checkpoints.checkpointer:
            self._termination.react = interrupt.react = checkpointer.save_now
            observers.append(checkpointer)

        def again() -> Result:
            self._log.begin_again()
            return drive(prepared, observers, None, self._started)

        comm.by_first(self._output.begin)
        if self._wants_auto:  # a checkpoint may have chosen otherwise
            self._console.say(f"Method: {prepared.settings.rules.name}")
        self._console.heading()
        try:
            with interrupt:
                result = drive(prepared, observers, start, self._started)
                keep = partial(self._checkpoints.replace_last, prepared)
                result = concluded(result, prepared, again, keep)
        finally:
            if comm.rank == 0:
                self._output.end_log()
        if result.status is Status.STOPPED and not comm.largest(self._termination.received):
            self._checkpoints.save(result.point, text=False)
            raise KeyboardInterrupt
        stall = stalled_start(
            result, prepared, self._checkpoints.started_from, self._log.first_step
        )
        if not has_reason(result):
            return _fail(breakdown(result, prepared, self._sdp.sizes, stall, self._wants_auto))
        self._finish(result)
        if stall:
            warn(stall)
        if doubt := doubt_about(result):
            warn(doubt)
        if result.status is not Status.STOPPED:
            return 0
        self._console.say("Received SIGTERM, exiting gracefully...")
        return _TERMINATED

    def _read(self) -> PartitionedSdp:
        source = Source(self._options["sdpDir"], self._comm)
        sdp, notes = source.sdp(self._options["precision"])
        for warning in source.warnings:
            warn(warning)
        self._console.say(*notes)
        if "z" in self._options["writeSolution"] and sdp.sizes.normalization is None:
            message = "--writeSolution=z needs a normalization, and the problem has none"
            raise InputError(source.path, None, message, "in an SDP, that is normalization.json")

        def resample(settings: Settings) -> PreparedProblem:
            """c − By cancels, so it needs the samples that the run ends with."""
            self._finest = source.sdp(settings.precision)[0]._replace(resample=resample)
            return self._finest.prepared(settings)

        return sdp._replace(resample=resample) if sdp.resample else sdp

    def _widened(self, y: BlockMatrix) -> BlockMatrix:
        """What is computed from y has the digits of the files, even if our method took fewer."""
        return y.with_bits(max(y.bits, carried_bits(self._options["precision"])))

    def _write_timed_slacks(self, state: State) -> None:
        write = partial(self._output.write_slacks, iteration=state.iteration + 1)
        try:
            self._finest.write_slacks(self._widened(state.point.y), write)
        except InputError as error:  # no reason to throw the work away
            warn(error)

    def _finish(self, result: Result) -> None:
        outcome = to_outcome(result, int(monotonic() - self._started))
        self._console.say(f"-----{outcome.reason}-----", "", *outcome.figure_lines(self._form), "")
        parts, directory = self._options["writeSolution"], self._checkpoints.directory
        wanted = result.status is Status.STOPPED or not self._options["noFinalCheckpoint"]
        point, y, unsaved = result.point, self._widened(result.point.y), None
        try:
            if directory and wanted:
                self._checkpoints.save(point)
                if self._comm.by_first(lambda: os.path.samefile(directory, self._output.path)):
                    parts = [part for part in parts if part == "z"]  # the rest is there already
        except InputError as error:  # the results are worth having even so
            unsaved = error
        self._console.path("Saving solution to      ", self._output.path)
        values = {part: self._z(y) if part == "z" else getattr(point, part) for part in parts}
        self._sdp.write_parts(values, self._form, self._output.write_files)
        self._finest.write_slacks(y, self._output.write_slacks)
        self._comm.by_first(lambda: self._output.write_outcome(outcome))
        self._write_version_1_result(outcome, point)
        if unsaved:
            raise unsaved

    def _write_version_1_result(self, outcome: Outcome, point: Point) -> None:
        named = self._options["outFile"]
        if path := named or self._options.get("defaultOutFile"):
            vectors = {"y": point.y, "x": self._sdp.whole_x(point.x)}
            write = partial(write_version_1_result, path, outcome, vectors, self._form)
            try:
                self._comm.by_first(write)
            except InputError as error:
                if named:
                    raise
                warn(error)

    def _z(self, y: BlockMatrix) -> BlockMatrix:
        from ...converters.polynomial import z_from_y

        z = z_from_y(y.fractions(), self._sdp.sizes.normalization)
        return BlockMatrix.from_fractions([Shape(len(z), 1)], z, y.bits)


def _fail(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1
