"""`clusdp compare`: two results, or our solver against a peer or a baseline."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from fractions import Fraction
from pathlib import Path

from ...compat_suite.compare.baselines import read_baseline
from ...compat_suite.compare.problems import find_problems
from ...compat_suite.compare.records import Conditions, Session
from ...compat_suite.compare.results import compare_results
from ...compat_suite.compare.sessions import Plan, plan_against, plan_from, run_session
from ...compat_suite.compare.solvers import KINDS, OURS, find_peer, our_solver
from ...compat_suite.reports.files import FORMS, ReportFiles
from ...compat_suite.reports.terminal import Table
from ...solver.numbers import exact
from ...solver.parallel.cores import MAX_THREADS, thread_count
from ...solver.records import replace
from ...solver.settings import METHODS
from ..sdpb.options import OPTIONS as SDPB_OPTIONS
from ..sdpb_options import read_parameter_file
from .exit_codes import CheckCode, ExitCode
from .solver_options import integer

BAD_INPUT = CheckCode.BAD_INPUT

_TIME_LIMIT = 3600.0
_RUNNING = ("method", "threads", "time_limit", "repeats", "record")
# For each way to call it: its name in messages, and the options that it takes besides reports.
_MODES = {
    "results": ("two results", ("problem", "tolerance")),
    "against": ("--against", ("kind", "parameters", "tolerance", *_RUNNING)),
    "baseline": ("--baseline", ("recorded", *_RUNNING)),
    "report": ("--baseline without problems", ()),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s A B [--problem FILE] [options]\n"
        "       %(prog)s --against SOLVER PROBLEM... [options]\n"
        "       %(prog)s --baseline FILE [PROBLEM...] [options]"
    )
    parser.description = "Compare two results, or run clusdp beside a peer or a recorded run."
    parser.epilog = "Exit code: 0 if all agree, 1 if not, 2 on bad input, 130 if interrupted."
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="two results, or problems and folders of them")
    source = parser.add_mutually_exclusive_group().add_argument
    source(
        "--against",
        metavar="SOLVER",
        help="sdpa_gmp, sdpa-multiprecision, sdpa, csdp, sdpb, a path, or clusdp for no peer",
    )
    source("--baseline", metavar="FILE", help="a recorded run; with no problems, report it again")
    add("--recorded", choices=("peer", "ours"), help="the baseline's side to use (default: peer)")
    add("--kind", choices=KINDS, help="SOLVER's command line (default: by name, else sdpa_gmp)")
    add("--method", choices=METHODS, help="of clusdp (default: the baseline's, else the peer's)")
    add("--problem", type=Path, metavar="FILE", help="of A and B: gives c.x and the checks")
    add("--tolerance", type=_positive, metavar="EPS", help="of the gap and of the errors")
    add = parser.add_argument_group("the same for both solvers").add_argument
    add("--parameters", type=Path, metavar="FILE", help="a parameter file of SDPA, or of SDPB")
    add("--threads", type=integer(1, MAX_THREADS), metavar="N", help="default: the cores allowed")
    add("--time-limit", type=_seconds, metavar="SECONDS", help="of each run (default: 3600)")
    add("--repeats", type=integer(1, 10**6), metavar="N", help="the fastest counts (default: 1)")
    add = parser.add_argument_group("reports", "- is the standard output").add_argument
    add("--record", metavar="FILE", help="a baseline, brought up to date after each problem")
    for name, (title, _) in FORMS.items():
        add(f"--{name}", metavar="FILE", help=title)


def run(options: Namespace) -> int:
    mode = _mode(options)
    names = {name: path for name in FORMS if (path := getattr(options, name)) is not None}
    table = Table(sys.stderr if "-" in names.values() else sys.stdout)
    given = [*options.files, options.baseline, options.parameters, options.problem]
    inputs = [path for path in given if path is not None]
    if mode in ("against", "baseline"):
        plan = _against(options) if mode == "against" else _from_baseline(options)
        problems = find_problems(options.files, plan.ours.family)
        inputs += [*(one.path for one in problems), *(one.executable for one in plan.solvers)]
        with ReportFiles(names, options.record, inputs) as files:
            session = run_session(plan, problems, table, files.record)
            if session.comparisons:
                files.write(session)
    else:
        with ReportFiles(names, None, inputs) as files:
            session = read_baseline(options.baseline) if mode == "report" else _results(options)
            files.write(session)
        _show(session, table)
    if session.interrupted:
        return CheckCode.FAILS if mode == "report" else ExitCode.INTERRUPTED
    return CheckCode.HOLDS if session.agrees else CheckCode.FAILS


def _mode(options: Namespace) -> str:
    if options.against is not None:
        mode = "against"
        if not options.files:
            raise ValueError("clusdp compare: --against needs problems, or folders of them")
    elif options.baseline is not None:
        mode = "baseline" if options.files else "report"
    else:
        mode = "results"
        if len(options.files) != 2:
            raise ValueError("clusdp compare: expected two results, --against or --baseline")
    title, taken = _MODES[mode]
    for name in (name for _, names in _MODES.values() for name in names):
        if name not in taken and getattr(options, name) is not None:
            raise ValueError(f"clusdp compare: --{name.replace('_', '-')} does not go with {title}")
    return mode


def _results(options: Namespace) -> Session:
    first, second = map(Path, options.files)
    return compare_results(first, second, options.problem, options.tolerance)


def _against(options: Namespace) -> Plan:
    alone = options.against == OURS
    peer = None if alone else find_peer(options.against, options.kind)
    family = peer.family if peer else KINDS[options.kind or "sdpa_gmp"].family
    conditions = _conditions(options, Conditions(time_limit=_TIME_LIMIT, family=family))
    if family == "sdpb" and options.parameters:
        read_parameter_file(SDPB_OPTIONS, str(options.parameters))  # for its messages
    return plan_against(our_solver(family), peer, conditions, options.parameters, options.tolerance)


def _from_baseline(options: Namespace) -> Plan:
    baseline = read_baseline(options.baseline)
    conditions = _conditions(options, baseline.conditions)
    return plan_from(baseline, options.baseline, conditions, own=options.recorded == "ours")


def _conditions(options: Namespace, defaults: Conditions) -> Conditions:
    method = options.method or defaults.method
    if method not in (None, "auto", defaults.family):
        expected = f"expected auto or {defaults.family}"
        raise ValueError(
            f"clusdp compare: --method {method} does not go with this peer, {expected}"
        )
    return replace(
        defaults,
        method=method if method == "auto" else None,
        threads=thread_count(options.threads or defaults.threads),
        time_limit=options.time_limit or defaults.time_limit,
        repeats=options.repeats or defaults.repeats or 1,
    )


def _show(session: Session, table: Table) -> None:
    table.start(session, [comparison.problem for comparison in session.comparisons])
    for comparison in session.comparisons:
        table.row(comparison)
    table.finish(session)


def _positive(text: str) -> Fraction:
    try:
        if (value := exact(text)) > 0:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a positive number, found {text!r}")


def _seconds(text: str) -> float:
    return float(min(max(_positive(text), Fraction(1, 1000)), Fraction(10**9)))
