"""The clusters one after the other, and then each free variable as a pair of scalars."""

from __future__ import annotations

from array import array
from collections import defaultdict
from fractions import Fraction

from ....sdpa_io.data import Format, SdpaData
from ....sdpa_io.data_writer import write_data
from ....sdpa_io.entries import SdpaEntries
from ....sdpa_io.errors import Path
from ....sdpa_io.header import Header
from ....solver.arithmetic.numerals import Numerals
from ....solver.arithmetic.tables import find_repeats, gather
from ....solver.lazy_problem import at_precision
from ....solver.precision import DEFAULT_PRECISION
from ....solver.presolve.reduction import cluster_starts, free_matrix, numbering, renumbered
from ....solver.problem import Block, Entries, Problem
from ...decimals import exact_text, figures_for, negated
from .expansion import expanded


def write_problem(
    path: Path,
    problem: Problem,
    format: Format | None = None,
    *,
    precision: int = DEFAULT_PRECISION,
) -> None:
    """Write an SDPA data file: dense if `format` or the name (.dat) says so, else sparse.

    Products, and numbers without a finite decimal, get all digits for a solve at `precision` bits.
    """
    write_data(path, problem_to_sdpa(problem, precision), format, digits=figures_for(precision))


def problem_to_sdpa(problem: Problem, precision: int, header: Header | None = None) -> SdpaData:
    """x, X and Y keep their meaning. The comments get the constant, and the rest of `header`."""
    problem = at_precision(problem, precision)
    placed = [
        (block, start)
        for cluster, start in zip(problem.clusters, cluster_starts(problem), strict=False)
        for block in cluster.blocks
    ]
    placed = [(block, start) for block, start in [*placed, (_pairs(problem), 0)] if block.size]
    matrices, numbers, parts = array("q"), array("q"), []
    for number, (block, start) in enumerate(placed, 1):
        matrices += array("q", [0]) * len(block.objective)
        parts.append(block.objective)
        for owners, entries in expanded(block, precision):
            matrices.extend([start + owner + 1 for owner in owners])
            parts.append(entries)
        numbers += array("q", [number]) * (len(matrices) - len(numbers))
    whole = Entries.joined(parts)
    rows, columns = (array("q", [at + 1 for at in side]) for side in (whole.rows, whole.columns))
    header = (header or Header())._replace(
        constant=exact_text(problem.constant), figures=figures_for(precision)
    )
    return SdpaData(
        tuple(-block.size if block.diagonal else block.size for block, _ in placed),
        Numerals.joined(cluster.rhs for cluster in problem.clusters),
        _summed(SdpaEntries(matrices, numbers, rows, columns, whole.values)),
        tuple(header.comments()),
    )


def _pairs(problem: Problem) -> Block:
    """y = Y⁺ − Y⁻. A variable that occurs nowhere is left out: it would pin two scalars of X."""
    free = free_matrix(problem)
    free = free.take(free.values.nonzero())
    priced = problem.free_objective.nonzero()
    used = numbering(sorted({*free.columns, *priced}))

    def both_signs(variables: array[int], values: Numerals) -> Entries:
        new = renumbered(variables, used)
        rows = array("q", [2 * variable + sign for sign in (0, 1) for variable in new])
        return Entries(rows, rows, Numerals.joined([values, negated(values)]))

    costs = both_signs(priced, problem.free_objective.take(priced))
    return Block(2 * len(used), True, costs, free.rows * 2, both_signs(free.columns, free.values))


def _summed(entries: SdpaEntries) -> SdpaEntries:
    """With one entry for each place."""
    distinct, originals, repeats = find_repeats(entries.indices)
    if not repeats:
        return entries
    values = entries.values
    added: defaultdict[int, Fraction] = defaultdict(Fraction)
    for original, repeat in zip(originals, repeats, strict=True):
        added[original] += values[repeat]
    sums = Numerals.of(values[original] + rest for original, rest in added.items())
    moved = {original: len(values) + at for at, original in enumerate(added)}
    matrices, blocks, rows, columns = (gather(column, distinct) for column in entries.indices)
    values = Numerals.joined([values, sums]).take(moved.get(at, at) for at in distinct)
    return SdpaEntries(matrices, blocks, rows, columns, values)
