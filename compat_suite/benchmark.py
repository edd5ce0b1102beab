"""Time our `sdpa_gmp` beside another: python -m clusdp.compat_suite.benchmark --help"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ..solver.settings import thread_count
from . import table
from .comparison import Comparison
from .processes import executable, our_command
from .runs import Conditions, prepared, run_solver

GENERAL_SET = ("truss5", "control3", "mcp100", "theta2", "arch0", "coefficients-7")

# The largest eigenvalue of [[1, 1], [1, 0]]: nearly all its time is start-up.
_TWO_BY_TWO = "1\n1\n2\n1\n0 1 1 1 1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n"
_START_UP_REPEATS = 5


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0 if both solvers ended each problem in the same phase, 1 if not, 2 on bad input."""
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        if options.repeats < 1 or not options.time_limit > 0:
            raise ValueError("--repeats and --time-limit must be positive")
        solvers = executable(options.ours or our_command("sdpa_gmp")), executable(options.peer)
        files = [_problem_file(name, options.data) for name in options.problems or GENERAL_SET]
        parameters = options.parameters and options.parameters.resolve(strict=True)
        conditions = Conditions(thread_count(options.threads), options.time_limit, parameters)
        return _report(files, solvers, conditions, options.repeats)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130


def _report(
    files: Sequence[Path], solvers: tuple[str, str], conditions: Conditions, repeats: int
) -> int:
    print(f"ours: {solvers[0]}\npeer: {solvers[1]}\nthreads: {conditions.threads}\n")
    print(table.HEADING, flush=True)
    comparisons = []
    for file in files:
        comparisons.append(compare(file, solvers, conditions, repeats))
        print(table.row(comparisons[-1]), flush=True)
    print(f"\n{table.footer(comparisons)}\n\nstart-up, best of {_START_UP_REPEATS}:")
    with TemporaryDirectory() as folder:
        tiny = Path(folder, "2x2.dat-s")
        tiny.write_text(_TWO_BY_TWO)
        print(table.row(compare(tiny, solvers, conditions, _START_UP_REPEATS)))
    return 0 if all(comparison.same_phase for comparison in comparisons) else 1


def compare(
    file: Path, solvers: tuple[str, str], conditions: Conditions, repeats: int
) -> Comparison:
    """The solvers take turns. Each one's fastest run counts, unless one of its runs failed."""
    with prepared(file) as task:
        rounds = [[run_solver(one, task, conditions) for one in solvers] for _ in range(repeats)]
    ours, peer = (
        min(runs, key=lambda run: (run.answer is not None, run.seconds))
        for runs in zip(*rounds, strict=True)
    )
    return Comparison(file.name.split(".dat")[0], ours, peer)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmark",
        description="Time whole processes of our sdpa_gmp and of a peer on the same problems.",
    )
    add = parser.add_argument
    add("problems", nargs="*", help=f"files, or names in --data (default: {' '.join(GENERAL_SET)})")
    add("--peer", required=True, help="an executable with sdpa_gmp's command line")
    add("--ours", help="our executable (default: the sdpa_gmp installed with this Python)")
    add("--data", type=Path, help="a folder that has the named problems, at any depth")
    add("--parameters", type=Path, help="an SDPA parameter file for both (default: none)")
    add("--threads", type=int, help="for both (default: the cores allowed)")
    add("--time-limit", type=float, default=3600, help="seconds for each run (default: 3600)")
    add("--repeats", type=int, default=1, help="runs of each; the fastest counts (default: 1)")
    return parser


def _problem_file(name: str, data: Path | None) -> Path:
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
