"""The cost of proofs: python -m clusdp.compat_suite.benchmarks.proofs"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from fractions import Fraction
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from ...solver.numbers import decades
from ..compare.processes import our_command, run_measured

_COLUMNS = "{:<18} {:>7} {:>8} {:>8} {:>6} {:>8} {:>8}  {}"
_CERTIFICATE = "proof.json"


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit code is 1 if some problem is not enclosed."""
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.proofs",
        description="Time whole processes that prove, solve under SDPA's rules, and verify.",
    )
    parser.add_argument("problems", nargs="*", type=Path, metavar="PROBLEM")
    parser.add_argument("--degree", type=int, help="also prove this three-point bound")
    parser.add_argument("--threads", type=int, default=2, help="default: %(default)s")
    parser.add_argument("--time-limit", type=float, default=7200, help="seconds for each run")
    options = parser.parse_args(arguments)
    print(_COLUMNS.format("", "digits", "prove", "solve", "ratio", "verify", "MB", "upper"))
    rows = []
    for path in map(Path.absolute, options.problems):
        rows.append(_row(path.name, ["prove", path, "-o"], ["solve", path], [path], options))
    if options.degree:
        example = ["example", "three-point", "--dimension=4", f"--degree={options.degree}"]
        rows.append(_row(f"degree {options.degree}", [*example, "--prove"], None, [], options))
    return 0 if all(rows) else 1


def _row(
    name: str,
    prove: Sequence[object],
    solve: Sequence[object] | None,
    problem: Sequence[object],
    options: argparse.Namespace,
) -> bool:
    with TemporaryDirectory(prefix="clusdp-") as temporary:
        folder, variables = Path(temporary), {"CLUSDP_THREADS": str(options.threads)}

        def seconds(*words: object) -> float:
            command = [our_command("clusdp"), *map(str, words)]
            ended = run_measured(command, folder, variables, folder / "log", options.time_limit)
            return inf if ended.exit_code else ended.seconds

        proving = seconds(*prove, _CERTIFICATE)
        solving = seconds(*solve, "--method=sdpa") if solve else inf
        checking = seconds("verify", *problem, _CERTIFICATE, "--enclose", "--json")
        if inf in (proving, checking):
            print(f"{name:<18} not enclosed", flush=True)
            return False
        found = json.loads((folder / "log").read_text())
        megabytes = (folder / _CERTIFICATE).stat().st_size / 1e6
    lower, upper = Fraction(found["lower"]), Fraction(found["upper"])
    digits = decades(max(abs(lower), abs(upper)) / (upper - lower)) if upper > lower else inf
    beside = ("-", "-") if solving == inf else (f"{solving:.2f}", f"{proving / solving:.2f}")
    cells = f"{digits:.1f}", f"{proving:.2f}", *beside, f"{checking:.2f}", f"{megabytes:.2f}"
    print(_COLUMNS.format(name, *cells, found["upper"]), flush=True)
    return True


if __name__ == "__main__":
    sys.exit(main())
