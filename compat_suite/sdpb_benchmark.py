"""Time an iteration of our `sdpb` and of SDPB 1.0: python -m clusdp.compat_suite.sdpb_benchmark"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ..converters.polynomial import pmp_to_sdp
from ..sdpa_io.pmp import read_pmp
from ..sdpa_io.sdp import write_sdp
from .processes import executable, our_command, run_measured
from .sdpb_xml import xml_text

_INPUTS = {"ours": "sdp", "peer": "problem.xml"}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        if options.repeats < 1 or not 0 <= options.iterations[0] < options.iterations[1]:
            raise ValueError("--repeats must be positive, and --iterations must rise")
        solvers = {"ours": options.ours or our_command("sdpb"), "peer": options.peer}
        solvers = {side: executable(name) for side, name in solvers.items()}
        sdp = pmp_to_sdp(read_pmp(options.pmp), options.precision)
        with TemporaryDirectory() as name:
            folder = Path(name)
            write_sdp(sdp, folder / _INPUTS["ours"])
            (folder / _INPUTS["peer"]).write_text(xml_text(sdp, options.precision))
            _report(solvers, folder, options)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        return 130
    return 0


def _report(solvers: dict[str, str], folder: Path, options: argparse.Namespace) -> None:
    few, many = options.iterations
    print(f"ours: {solvers['ours']}\npeer: {solvers['peer']}")
    print(f"seconds an iteration, {few + 1} to {many}, at {options.precision} bits\n")
    print(f"{'threads':<8} {'ours':>9} {'peer':>9} {'ratio':>7}", flush=True)
    rows = []
    for threads in options.threads:
        commands = [
            [solver, "-s", _INPUTS[side], "-o", f"{side}-out", "--maxThreads", str(threads)]
            for side, solver in solvers.items()
        ]
        rows.append([_seconds_an_iteration(command, folder, options) for command in commands])
        _print_row(str(threads), *rows[-1])
    _print_row("best", *map(min, zip(*rows, strict=True)))


def _seconds_an_iteration(command: list[str], folder: Path, options: argparse.Namespace) -> float:
    """The difference of two runs leaves out starting, reading and writing."""
    command = [*command, "--precision", str(options.precision), "--noFinalCheckpoint"]
    log = folder / "log"

    def seconds(iterations: int) -> float:
        limited = [*command, "--maxIterations", str(iterations)]
        finished = run_measured(limited, folder, {}, log, options.time_limit)
        text = log.read_text(errors="replace")
        if finished.exit_code or "maxIterations exceeded" not in text:
            raise ValueError(f"{command[0]} did not run {iterations} iterations:\n{text[-1000:]}")
        return finished.seconds

    few, many = options.iterations
    rounds = [(seconds(few), seconds(many)) for _ in range(options.repeats)]
    short, long = map(min, zip(*rounds, strict=True))
    return float((long - short) / (many - few))


def _print_row(label: str, ours: float, peer: float) -> None:
    ratio = f"{peer / ours:.2f}" if min(ours, peer) > 0 else "-"
    print(f"{label:<8} {ours:>9.4f} {peer:>9.4f} {ratio:>7}", flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.sdpb_benchmark",
        description="Time an iteration of our sdpb and of SDPB 1.0 on the same sampled problem.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("pmp", help="a polynomial matrix program in any format")
    add("--peer", default="/usr/bin/sdpb", help="SDPB 1.0")
    add("--ours", help="our executable, if not the sdpb installed with this Python")
    add("--precision", type=int, default=768, help="bits")
    add("--iterations", type=int, nargs=2, default=[5, 25], help="of the short and the long run")
    add("--threads", type=int, nargs="+", default=[1, 2], help="for both")
    add("--repeats", type=int, default=1, help="runs of each; the fastest counts")
    add("--time-limit", type=float, default=3600, help="seconds for each run")
    return parser


if __name__ == "__main__":
    sys.exit(main())
