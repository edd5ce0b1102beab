"""Time our `sdpa_gmp` beside another: python -m clusdp.compat_suite.benchmarks.sdpa_gmp --help"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ...solver.parallel.cores import thread_count
from ..compare.problems import find_problems
from ..compare.records import Conditions
from ..compare.sessions import Plan, compare, plan_against, run_session
from ..compare.solvers import find_peer, our_solver
from ..reports.files import ReportFiles
from ..reports.terminal import Table
from .workloads import TWO_BY_TWO

GENERAL_SET = ("truss5", "control3", "mcp100", "theta2", "arch0", "coefficients-7")
_START_UP_REPEATS = 5


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit codes are those of `clusdp compare`."""
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        if options.repeats < 1 or not 0 < options.time_limit < 1e9:
            raise ValueError("--repeats and --time-limit must be positive")
        files = [problem_file(name, options.data) for name in options.problems or GENERAL_SET]
        conditions = Conditions(thread_count(options.threads), options.time_limit, options.repeats)
        solvers = our_solver("sdpa", options.ours), find_peer(options.peer)
        plan, table = plan_against(*solvers, conditions, options.parameters), Table(sys.stdout)
        inputs = [*files, *filter(None, [options.parameters])]
        with ReportFiles({}, options.record, inputs) as outputs:
            session = run_session(plan, find_problems(files, "sdpa"), table, outputs.record)
        if session.interrupted:
            return 130
        _show_start_up(plan, table)
        return 0 if session.agrees else 1
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130


def _show_start_up(plan: Plan, table: Table) -> None:
    print(f"\nstart-up, best of {_START_UP_REPEATS}:", flush=True)
    conditions = replace(plan.heading.conditions, repeats=_START_UP_REPEATS)
    plan = replace(plan, heading=replace(plan.heading, conditions=conditions))
    with TemporaryDirectory() as folder:
        Path(folder, "2x2.dat-s").write_text(TWO_BY_TWO)
        [tiny] = find_problems([folder], "sdpa")
        table.row(compare(plan, tiny, lambda problem, solver: None))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.sdpa_gmp",
        description="Time whole processes of our sdpa_gmp and of a peer on the same problems.",
    )
    add = parser.add_argument
    add("problems", nargs="*", help=f"files, or names in --data (default: {' '.join(GENERAL_SET)})")
    add("--peer", required=True, help="a solver, as for clusdp compare --against")
    add("--ours", help="our executable (default: the sdpa_gmp installed with this Python)")
    add("--data", type=Path, help="a folder that has the named problems, at any depth")
    add("--parameters", type=Path, help="an SDPA parameter file for both (default: preset 0)")
    add("--threads", type=int, help="for both (default: the cores allowed)")
    add("--time-limit", type=float, default=3600, help="seconds for each run (default: 3600)")
    add("--repeats", type=int, default=1, help="runs of each; the fastest counts (default: 1)")
    add("--record", help="a baseline to write, from which clusdp compare makes reports")
    return parser


def problem_file(name: str, data: Path | None) -> Path:
    if Path(name).is_file():
        return Path(name)
    if data is None:
        raise ValueError(f"{name}: no such file, and no --data folder to look in")
    names = [name + kind + packing for kind in (".dat-s", ".dat") for packing in ("", ".xz", ".gz")]
    found = [path for path in data.rglob("*.dat*") if path.name in names]
    if not found:
        raise ValueError(f"{name}: no such problem in {data}")
    return min(found, key=lambda path: (names.index(path.name), path))


if __name__ == "__main__":
    sys.exit(main())
