"""`clusdp inspect FILE`."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from ...converters.source import Source
from ...solver.parallel.communicator import SERIAL
from ...solver.precision import DEFAULT_PRECISION, MAX_PRECISION
from ...solver.presolve.findings import ROUNDING
from ...solver.presolve.inspection import BlockReport, Prediction, Report, inspect
from ...solver.rules.auto import AutoRules
from ...solver.settings import Settings
from .exit_codes import ExitCode
from .solver_options import ANY_FORMAT, add_structure_options, integer

_COLUMNS = ("block", "size", "constraints", "entries", "ranks", "terms", "vectors", "factors")


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Show a problem's structure and predicted cost, without solving it."
    add = parser.add_argument
    add("file", metavar="FILE", help=ANY_FORMAT)
    add(
        "--precision",
        type=integer(1, MAX_PRECISION),
        default=DEFAULT_PRECISION,
        metavar="BITS",
        help=f"of the solve to predict (default: {DEFAULT_PRECISION})",
    )
    add_structure_options(parser)
    add("--json", action="store_true", help="print the report as JSON")


def run(options: Namespace) -> int:
    source = Source(options.file, SERIAL)
    for warning in source.warnings:
        print(warning, file=sys.stderr)
    settings = Settings(
        AutoRules(),
        options.precision,
        presolve=options.presolve,
        detect=options.detect,
        data_digits=options.data_digits,
    )
    prepared = source.prepared(settings)
    report, steps = (
        inspect(prepared),
        [one for face in prepared.presolved.faces for one in face.reasons()],
    )
    print(json.dumps(report, indent=2) if options.json else "\n".join(_lines(report, steps)))
    return ExitCode.SUCCESS


def _lines(report: Report, steps: Sequence[str]) -> Iterator[str]:
    clusters = Counter(cluster["constraints"] for cluster in report["clusters"])
    sizes = ", ".join(f"{count} of size {size}" for size, count in sorted(clusters.items())[::-1])
    plain, structured = report["as_written"], report["with_structure"]
    rounding = [one for one in report["warnings"] if one.startswith(ROUNDING)]
    removals = [one for one in report["warnings"] if one not in rounding]
    rows = [
        ("constraints", str(report["constraints"])),
        ("entries", f"{report['entries']}, of up to {report['digits']} digits"),
        ("equalities", str(report["equalities"])),
        ("free variables", str(report["free_variables"])),
        ("clusters", f"{len(report['clusters'])}: {sizes}"),
        *(("removed", message) for message in removals or ["nothing"]),
        *(("rounded", message) for message in rounding),
        *((f"step {number}", step) for number, step in enumerate(steps, 1)),
    ]
    if report["proof"]:
        rows.append(("proof", report["proof"]))
    if fixing := report["solved_for_free_variables"]:
        rows.append(
            ("eliminated", f"constraint {', '.join(map(str, fixing))}, with as many free variables")
        )
    rows += [("as written", _predicted(plain)), ("with structure", _predicted(structured))]
    yield from (f"{label:<16}{text}" for label, text in rows)
    yield ""
    yield from _table([_COLUMNS, *_block_rows(report["blocks"])])


def _predicted(prediction: Prediction) -> str:
    megabytes, seconds = prediction["bytes"] / 1e6, prediction["seconds"]
    return f"about {megabytes:,.1f} MB, and {seconds:.2g} s an iteration on one thread"


def _block_rows(blocks: Sequence[BlockReport]) -> Iterator[tuple[str, ...]]:
    """Neighbours that look alike share a row."""
    first = 1
    for cells, alike in groupby(map(_cells, blocks)):
        last = first + len(list(alike)) - 1
        yield (str(first) if first == last else f"{first}-{last}", *cells)
        first = last + 1


def _cells(block: BlockReport) -> tuple[str, ...]:
    shared = f" ({block['shared_vectors']} shared)" if block["shared_vectors"] else ""
    return (
        str(block["size"]),
        str(block["constraints"]),
        str(block["entries"]),
        _counts({f"rank {rank}": count for rank, count in block["ranks"].items()}),
        "diagonal" if block["diagonal"] else _counts(block["kinds"]),
        f"{block['vectors'] or '-'}{shared}",
        "used" if block["factors_used"] else "no gain" if block["vectors"] else "-",
    )


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name}: {count}" for name, count in counts.items()) or "-"


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
