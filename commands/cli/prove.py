"""`clusdp prove FILE -o CERTIFICATE`."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from ...converters.solving import locked_checkpoint
from ...converters.source import Source
from ...proofs.checker.certificate import Claims
from ...proofs.format.writer import certificate_text
from ...proofs.search import Search, Stopped
from ...proofs.translations.files import file_translation
from ...proofs.translations.interface import Translation
from ...proofs.wording import proof_rows
from ...sdpa_io.file_names import require_own_name
from ...sdpa_io.output import OutputFile
from ...solver.driver.answer import Answer
from ...solver.driver.observer import Observer
from ...solver.parallel.communicator import SERIAL
from ...solver.parallel.cores import MAX_THREADS
from ...solver.presolve.prepared import PreparedProblem
from ...solver.rules.auto.parameters import DEFAULT_DIGITS
from ...solver.settings import MAX_DIGITS
from .exit_codes import ExitCode
from .proof_report import print_rows, proof_record
from .running import add_run_options, solve_with_progress
from .solver_options import ANY_FORMAT, given_options, integer


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = (
        "Solve a problem, and prove bounds on its optimum for the numbers as written."
    )
    parser.epilog = (
        "Exit codes: 0 both bounds are proved, 1 bad input, 2 bad command line, 3 infeasibility "
        "is proved, 4 a bound is missing, 130 interrupted, 143 terminated after a checkpoint."
    )
    add = parser.add_argument
    add("file", metavar="FILE", help=ANY_FORMAT)
    add("-o", "--output", metavar="CERTIFICATE", help="write the proof, for clusdp verify")
    add(
        "--digits",
        type=integer(1, MAX_DIGITS),
        default=DEFAULT_DIGITS,
        metavar="N",
        help="to which the bounds are to agree (default: %(default)s)",
    )
    add("--exact", action="store_true", help="look for an exactly optimal pair first")
    add("--threads", type=integer(1, MAX_THREADS), metavar="N", help="as for clusdp solve")
    add("--json", action="store_true", help="print what was proved as JSON")
    add("-q", "--quiet", action="store_true", help="print no table of iterations")
    add_run_options(parser)


def run(options: Namespace) -> int:
    def translation() -> Translation:
        source = Source(options.file, SERIAL)
        for warning in source.warnings:
            print(warning, file=sys.stderr)
        return file_translation(source)

    return prove_and_report(translation, options, options.output, [options.file])


def prove_and_report(
    translation: Callable[[], Translation],
    options: Namespace,
    path: str | None,
    inputs: Sequence[str],
    sign: int | None = None,
) -> int:
    if options.checkpoint is not None:
        require_own_name(options.checkpoint, [*inputs, path])
    codes = []
    with ExitStack() as stack:
        lock = stack.enter_context(locked_checkpoint(options.checkpoint))
        output = (
            None if path is None else stack.enter_context(OutputFile(path, "certificate", inputs))
        )

        def solve(prepared: PreparedProblem, observer: Observer) -> Answer:
            answer, code = solve_with_progress(prepared, options, lock, [observer], sign=sign)
            codes.append(code)
            return answer

        digits = getattr(options, "digits", DEFAULT_DIGITS)
        search = Search(translation(), solve, given_options(options), digits)
        try:
            certificate, notes = search.exact() if options.exact else search.bounds()
        except Stopped:
            print("The run was interrupted, and nothing is proved.", file=sys.stderr)
            return codes[-1]
        if output and certificate:
            output.write(certificate_text(certificate))
    if getattr(options, "json", False):
        print(json.dumps(proof_record(certificate) | {"notes": notes}, indent=2))
    else:
        written = [("certificate", path if certificate else "none was written")] if path else []
        print_rows([*proof_rows(certificate), *(("note", one) for one in notes), *written])
    claims = certificate.claims if certificate else Claims()
    if claims.infeasible:
        return ExitCode.INFEASIBLE
    return ExitCode.NOT_CONVERGED if None in (claims.lower, claims.upper) else ExitCode.SUCCESS
