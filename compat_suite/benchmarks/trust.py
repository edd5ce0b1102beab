"""What trustworthy digits cost: python -m clusdp.compat_suite.benchmarks.trust PROBLEM..."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence
from fractions import Fraction
from time import perf_counter

from ...converters.source import Source
from ...solver.driver.answer import answer_of
from ...solver.driver.loop import drive
from ...solver.parallel.communicator import SERIAL
from ...solver.presolve.equalities import recover_free_variables
from ...solver.presolve.faces.search import find_faces
from ...solver.settings import with_options

_ROW = "{:<28} {:>8} {:>13} {:>12} {:>10} {:>6}  {}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.trust",
        description="The shares of a solve that go to the search for faces and for feasible "
        "points. The solve includes reading, but not the start of Python.",
    )
    parser.add_argument("problems", nargs="+", metavar="PROBLEM")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args(arguments)
    print(_ROW.format("", "seconds", "rows removed", "their search", "the test", "digits", ""))
    with warnings.catch_warnings(action="ignore"):
        for path in options.problems:
            print(_ROW.format(*_measured(path, options.threads)), flush=True)
    return 0


def _measured(path: str, threads: int | None) -> tuple[object, ...]:
    started = perf_counter()
    source = Source(path, SERIAL)
    prepared = source.prepared(with_options(source.preset, {"threads": threads}))
    answer = answer_of(drive(prepared), prepared)
    seconds = perf_counter() - started
    original = prepared.presolved.original
    recovered = recover_free_variables(original)
    started = perf_counter()
    find_faces(recovered.problem if recovered else original, Fraction(0), "dual")
    shares = (perf_counter() - started) / seconds, answer.seconds["bounds"] / seconds
    return (
        path.rpartition("/")[2].partition(".")[0],
        f"{seconds:.2f}",
        sum(len(rows) for face in answer.faces for rows in face.rows.values()),
        *(f"{share:.1%}" for share in shares),
        answer.trusted_digits,
        answer.estimate.standing() if answer.estimate else answer.status.value,
    )


if __name__ == "__main__":
    sys.exit(main())
