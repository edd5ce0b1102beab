"""`clusdp solve FILE`."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from time import perf_counter

from ...converters.sdpa.runs import to_parameters, to_result
from ...converters.solving import locked_checkpoint
from ...converters.source import Source
from ...sdpa_io import InputError, InputWarning, SdpaData
from ...sdpa_io.file_names import require_own_name
from ...sdpa_io.output import OutputFile
from ...sdpa_io.result import report
from ...solver import Point, Result
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.parallel.cores import thread_count
from ...solver.parallel.placement import Placement, idle_ranks, together
from ...solver.precision import carried_bits
from ...solver.records import replace
from .running import add_run_options, solve_with_progress
from .solver_options import ANY_FORMAT, add_solver_options, chosen_settings, require_one_method
from .summary import all_digits, as_json, as_text


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Solve a semidefinite program to high precision."
    parser.epilog = (
        "Exit codes: 0 optimal, 1 bad input, 2 bad command line, 3 infeasible or unbounded, "
        "4 not converged, 130 interrupted, 143 terminated after a checkpoint."
    )
    parser.add_argument("file", metavar="FILE", help=ANY_FORMAT)
    add_solver_options(parser)
    add_run_options(parser)
    add = parser.add_argument_group("input and output").add_argument
    add("--initial", metavar="FILE", help="start from this SDPA initial point")
    add("-o", "--output", metavar="FILE", help="write an SDPA result file, with x, X and Y")
    add("--plot", metavar="FILE", help="draw the convergence, as .png, .svg or .pdf")
    add("--json", action="store_true", help="print the summary as JSON")
    add("-q", "--quiet", action="store_true", help="print no table of iterations")


def run(options: Namespace, set_aside: Callable[[], object]) -> int:
    require_one_method(options)
    command = {name: value for name, value in vars(options).items() if name != "run"}
    return together(command, partial(_run, options, set_aside), _warn)


def _warn(message: str) -> None:
    print(f"clusdp: {message}", file=sys.stderr)


def _run(options: Namespace, set_aside: Callable[[], object], placement: Placement) -> int:
    started, comm = perf_counter(), placement.comm
    comm.by_first(set_aside)
    inputs = [path for path in (options.file, options.parameters, options.initial) if path]
    if options.checkpoint is not None:
        require_own_name(options.checkpoint, [*inputs, options.output, options.plot])
    with ExitStack() as stack:
        lock = stack.enter_context(locked_checkpoint(options.checkpoint, comm))
        output = None
        if options.output is not None and comm.rank == 0:
            output = stack.enter_context(OutputFile(options.output, "result file", inputs))
        plot = None
        if options.plot is not None and comm.rank == 0:
            from ...compat_suite.reports.convergence import ConvergencePlot

            plot = ConvergencePlot(options.plot)
            if output and os.path.realpath(options.output) == os.path.realpath(options.plot):
                raise InputError(options.plot, None, "--plot and --output name the same file")
            plot_file = stack.enter_context(OutputFile(options.plot, "plot", inputs))
            started = perf_counter()  # importing matplotlib is no part of the solve
        source = Source(options.file, comm)
        for warning in source.warnings:
            print(warning, file=sys.stderr)
        if comm.rank == 0 and (output or options.initial is not None):
            data = _sdpa_data(source)._without_entries()
        preset = source.preset
        settings, parameters = comm.by_first(lambda: chosen_settings(options, preset))
        threads = thread_count(options.threads, cores=placement.cores)
        prepared = source.prepared(replace(settings, threads=threads))
        idle = idle_ranks(comm, len(prepared.presolved.partition.owners))
        for message in prepared.warnings() + idle:
            print(InputWarning(options.file, None, message), file=sys.stderr)
        start = None
        if options.initial is not None:
            # What the file leaves out is a multiple of the identity, of which our method has none.
            rules = preset.rules if settings.rules.name == "auto" else settings.rules
            scale, bits = rules.start_scales()[0], settings.precision
            start = _no_part(bits) if comm.rank else _start(options.initial, data, scale, bits)
        del source  # the problem has its own indices
        read = perf_counter()
        answer, code = solve_with_progress(prepared, options, lock, [plot] if plot else [], start)
        solved, settings = perf_counter(), prepared.settings  # a checkpoint may bring its rules
        if output:
            seconds = {"File Read": read - started, "Main Loop": solved - read}
            result = _without(prepared.presolved.original.constant, answer)
            parameters = to_parameters(settings, parameters)
            seconds["Total"] = solved - started
            record = to_result(result, data, result.precision)
            output.write(report(record, parameters, seconds, all_digits(answer)))
        if plot:
            name = os.path.basename(os.path.abspath(options.file))
            picture = plot.picture(name, answer.status.value, settings.rules.tolerances().gap)
            plot_file.write_bytes([picture])
    print((as_json if options.json else as_text)(answer, settings, solved - started))
    return code


def _sdpa_data(source: Source) -> SdpaData:
    if source.loaded is None or not isinstance(source.loaded.record, SdpaData):
        message = "--output and --initial are SDPA's files, and this problem is in SDPB's format"
        hint = "convert it to a .dat-s file first, or use sdpb, which writes SDPB's files"
        raise InputError(source.path, None, message, hint)
    return source.loaded.record


def _without(constant: Fraction, result: Result) -> Result:
    """A result file has the objectives that any SDPA would find."""
    measures = result.measures._replace(
        primal_objective=result.measures.primal_objective - constant,
        dual_objective=result.measures.dual_objective - constant,
    )
    return replace(result, measures=measures)


def _start(path: str, data: SdpaData, scale: Fraction, precision: int) -> Point:
    from ...converters.sdpa.start import to_point
    from ...sdpa_io.initial_point import InitialPointFile

    file = InitialPointFile(path, data)
    point, warnings = to_point(file, data, scale, precision)
    for warning in warnings:
        print(warning, file=sys.stderr)
    return point


def _no_part(precision: int) -> Point:
    """Of the start, on a rank that gets its clusters from rank 0."""
    nothing = BlockMatrix.zeros([], carried_bits(precision))
    return Point(nothing, nothing, nothing.reshaped([Shape(0, 1)]), nothing)
