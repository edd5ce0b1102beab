"""One run, from the command line to the result file."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from itertools import chain
from time import perf_counter
from typing import TYPE_CHECKING

from ... import __version__
from ...converters.sdpa.problem import block_shapes, to_problem
from ...converters.sdpa.runs import bounded_phase, to_auto, to_parameters, to_result, to_settings
from ...converters.sdpa.sparsity import has_sparse_schur_matrix
from ...converters.solving import locked_checkpoint, open_checkpoint, run_saving
from ...sdpa_io import InputWarning, SdpaData, SdpaParameters, read_data, read_parameters
from ...sdpa_io.errors import InputError
from ...sdpa_io.file_names import require_own_name
from ...sdpa_io.output import OutputFile
from ...sdpa_io.parameters import PRESETS, read_all_but_precision
from ...sdpa_io.result import RESULT_MARK, closing_times, report, summary
from ...sdpa_io.stale import set_aside
from ...solver import environment
from ...solver.arithmetic.backend import backend_name
from ...solver.arithmetic.printing import supported_digits
from ...solver.driver.digits import doubt_about
from ...solver.parallel.cores import thread_count
from ...solver.precision import MAX_PRECISION, carried_bits, nominal_bits
from ...solver.presolve.costs import require_memory
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import replace
from ...solver.settings import Settings
from ...solver.state import Point, Status
from ..streams import show
from .arguments import USAGE, Arguments
from .log import Log, show_file_warning
from .programs import SHORT_FORMAT, Program

if TYPE_CHECKING:
    from ...sdpa_io.checkpoint.lock import CheckpointLock

# The rows of SDPA's table of timings that correspond to a phase of our method.
_TIMED_PHASES = {
    "Predictor time": "predictor",
    "Corrector time": "corrector",
    "Make bMat time": "schur",
    "Cholesky bMat": "schur factor",
    "Ste Cor time": "step length",
    "EigTime": "step length",
    "xMatTime": "factor",
    "updateRes": "measure",
}


def run(program: Program, words: Sequence[str]) -> int:
    given = Arguments(words)
    if "--version" in given.switches:
        show(f"{program.title} (clusdp {__version__})\n")
        return 0
    log = Log(program)
    if given.switches & {"--help", "-h"}:
        show("\n", USAGE.format(program.command).split("\n", 3)[3])
        return 0
    try:
        if given.result is not None:
            set_aside(
                given.result,
                [*given.inputs, *filter(None, [environment.checkpoint()])],
                RESULT_MARK,
            )
        if given.data is None or given.result is None:
            show(USAGE.format(program.command))
            return 1
        log.name_files(given)
        if checkpoint := environment.checkpoint():
            require_own_name(checkpoint, [*given.inputs, given.result])
        with (
            OutputFile(given.result, "result file", given.inputs) as output,
            locked_checkpoint(checkpoint) as lock,
        ):
            return _solve(program, given.data, given, log, output, lock)
    except InputError as error:
        return _fail(str(error))
    except MemoryError as error:
        detail = "" if str(error) in ("", "std::bad_alloc") else f": {error}"
        return _fail(f"{given.data}: not enough memory{detail}")
    except ValueError as error:  # the threads, the method or the back end
        return _fail(f"{program.command}: {error}")


def _solve(
    program: Program,
    path: str,
    given: Arguments,
    log: Log,
    output: OutputFile,
    lock: CheckpointLock | None,
) -> int:
    started = perf_counter()
    threads = _threads(given.threads)
    backend_name(log.remark)  # or its warning would go to stderr
    wants_auto, parameters = environment.wants_auto("sdpa"), _parameters(program, given)
    settings = replace(
        to_settings(parameters), threads=threads, max_precision=environment.max_precision()
    )
    if not (wants_auto or program.fixed_precision or settings.max_precision):
        # GMP holds up to two spare words. We hold one, and take the second after a breakdown.
        limit = min(carried_bits(settings.precision), MAX_PRECISION)
        settings = replace(settings, max_precision=limit)
    data = read_data(path, given.data_format, least_variables=1)  # as the original needs
    require_memory(block_shapes(data.block_sizes), 0, settings.precision)
    prepared = PreparedProblem(to_problem(data), to_auto(settings) if wants_auto else settings)
    start, warnings = _start(given, data, settings)
    read = perf_counter()

    warnings += [InputWarning(path, None, message) for message in prepared.warnings()]
    if refuted := prepared.presolved.refuted:
        warnings.append(InputWarning(path, None, refuted[1]))
    interval = environment.checkpoint_interval() if lock else 0
    if checkpointer := open_checkpoint(lock, prepared, interval, show_file_warning, log.remark):
        log.rows = checkpointer.log
    log.begin(given, data.comments, [*data.warnings, *warnings], has_sparse_schur_matrix(data))
    data = data._without_entries()
    result, received = run_saving(prepared, [log], start, checkpointer, forceful=True)
    if checkpointer and result.status is Status.STOPPED:
        if not checkpointer.is_saved:
            return _fail(f"{program.command}: interrupted, and the checkpoint could not be written")
        print(f"{program.command}: interrupted; the same command resumes", file=sys.stderr)
        from signal import SIGINT, SIGTERM

        return 128 + (SIGINT if received == SIGINT else SIGTERM)
    log.end(result)
    seconds = _timings(result.seconds, reading=read - started, solving=perf_counter() - read)

    record, bits = to_result(result, data, result.precision), result.precision
    if prepared.settings.rules.name == "auto":  # a checkpoint may have chosen otherwise
        record = replace(record, phase=bounded_phase(result, parameters))
        parameters = to_parameters(prepared.settings, parameters)
        # Our method's point needs its spare word to stay definite.
        bits = max(result.point.X.bits, nominal_bits(settings.precision))
    show(*summary(record, seconds["Total"], program.stdout_objective_digits))
    show(*closing_times(seconds))
    digits = supported_digits(bits)
    ten_lines = program.fixed_precision is not None
    ending = report(record, parameters, seconds, digits, ten_lines)
    output.write(chain(log.for_file, log.rows, ending))
    if doubt := doubt_about(result):
        print(f"{path}: warning: {doubt}", file=sys.stderr)
    return 0


def _threads(word: str | None) -> int:
    if word is not None and not word.isdecimal():
        raise ValueError(f"-numThreads must be a whole number, found {word!r}")
    return thread_count(int(word or 0) or None)


def _parameters(program: Program, given: Arguments) -> SdpaParameters:
    parameters, fixed = PRESETS[given.preset], program.fixed_precision
    if fixed is not None:
        form = SHORT_FORMAT
        parameters = replace(parameters, precision=fixed, x_print=form, X_print=form, Y_print=form)
    if given.parameters is None:
        return parameters
    read = read_parameters if fixed is None else read_all_but_precision
    return read(given.parameters, parameters)


def _start(
    given: Arguments, data: SdpaData, settings: Settings
) -> tuple[Point | None, list[InputWarning]]:
    if given.initial is None:
        return None, []
    from ...converters.sdpa.start import to_point
    from ...sdpa_io.initial_point import InitialPointFile

    file = InitialPointFile(given.initial, data, given.initial_format)
    return to_point(file, data, settings.rules.start_scales()[0], settings.precision)


def _timings(phases: Mapping[str, float], reading: float, solving: float) -> dict[str, float]:
    seconds = {label: phases.get(phase, 0.0) for label, phase in _TIMED_PHASES.items()}
    return seconds | {
        "sub_total_bMat": solving - seconds["Make bMat time"],
        "Main Loop": solving,
        "File Read": reading,
        "Total": reading + solving,
    }


def _fail(message: str) -> int:
    print(message, file=sys.stderr)
    return 1
