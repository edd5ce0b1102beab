"""What a problem holds and what it will cost, as data fit for JSON. Numbering starts at 1."""

from __future__ import annotations

from collections import Counter
from typing import TypedDict

from ..arithmetic.backend import kernels
from ..arithmetic.printing import NumberFormat
from ..precision import carried_bits
from ..problem import Block, Problem
from .costs import iteration_bytes, iteration_seconds
from .low_rank.inspection import survey
from .prepared import PreparedProblem

VERSION = 1
_SHORT = NumberFormat("%.1Fe")


class BlockReport(TypedDict):
    size: int
    diagonal: bool
    constraints: int
    entries: int
    ranks: dict[str, int]
    kinds: dict[str, int]
    vectors: int
    shared_vectors: int
    factors_used: bool
    deviation: str | None


class ClusterReport(TypedDict):
    constraints: int
    blocks: int


class RemovalReport(TypedDict):
    kind: str
    name: str
    depends_on: list[str]
    mismatch: str
    consistent: bool


class RoundedReport(TypedDict):
    kind: str
    name: str
    depends_on: list[str]
    mismatch: str
    digits: int


class Prediction(TypedDict):
    bytes: int
    seconds: float


class Report(TypedDict):
    version: int
    constraints: int
    entries: int
    digits: int
    precision: int
    blocks: list[BlockReport]
    equalities: int
    free_variables: int
    clusters: list[ClusterReport]
    removed: list[RemovalReport]
    rounded: list[RoundedReport]
    data_digits_remedy: int | None
    solved_for_free_variables: list[int]
    faces: list[dict[str, object]]
    proof: str | None
    warnings: list[str]
    as_written: Prediction
    with_structure: Prediction


def inspect(prepared: PreparedProblem) -> Report:
    presolved, precision = prepared.presolved, prepared.settings.precision
    original, reduced = presolved.original, prepared.problem
    with kernels(prepared.threads):
        blocks = [
            _block_report(block, len(cluster.rhs), prepared)
            for cluster in original.clusters
            for block in cluster.blocks
        ]
        as_written, with_structure = (
            Prediction(
                bytes=iteration_bytes(one, precision), seconds=iteration_seconds(one, precision)
            )
            for one in (original, reduced)
        )
    removed = [
        RemovalReport(
            kind=one.kind,
            name=one.name,
            depends_on=one.others,
            mismatch=_SHORT(one.mismatch),
            consistent=not one.contradicts(prepared.settings.rules.tolerances()),
        )
        for one in presolved.removed
    ]
    rounded = [
        RoundedReport(
            kind=one.kind,
            name=one.name,
            depends_on=one.others,
            mismatch=_SHORT(one.mismatch),
            digits=written,
        )
        for one, _, _, written, _ in presolved.dependencies.rounded
    ]
    return Report(
        version=VERSION,
        constraints=original.constraint_count,
        entries=sum(block["entries"] for block in blocks),
        digits=_most_digits(original),
        precision=precision,
        blocks=blocks,
        equalities=len(presolved.equalities),
        free_variables=reduced.free_count,
        clusters=[
            ClusterReport(constraints=len(one.rhs), blocks=len(one.blocks))
            for one in reduced.clusters
        ],
        removed=removed,
        rounded=rounded,
        data_digits_remedy=prepared.data_digits_remedy(),
        solved_for_free_variables=[constraint + 1 for constraint in presolved.fixing],
        faces=[one.as_data() for one in presolved.faces],
        proof=presolved.refuted[1] if presolved.refuted else None,
        warnings=prepared.warnings(),
        as_written=as_written,
        with_structure=with_structure,
    )


def _block_report(block: Block, constraint_count: int, prepared: PreparedProblem) -> BlockReport:
    report = BlockReport(
        size=block.size,
        diagonal=block.diagonal,
        constraints=len(set(block.owners)),
        entries=len(block.terms) + len(block.objective),
        ranks={},
        kinds={},
        vectors=len(set(block.vectors.columns)),
        shared_vectors=0,
        factors_used=bool(block.vectors),
        deviation=None,
    )
    if block.diagonal or block.vectors or not prepared.detects:
        return report
    found = survey(block, constraint_count, carried_bits(prepared.settings.precision))
    ranks = Counter(one.rank for one in found.constraints)
    report["ranks"] = {str(rank): ranks[rank] for rank in sorted(filter(None, ranks))}
    report["kinds"] = dict(Counter(one.kind for one in found.constraints).most_common())
    report["vectors"], report["shared_vectors"] = found.vectors, found.shared_vectors
    report["factors_used"] = found.used
    report["deviation"] = None if found.deviation is None else _SHORT(found.deviation)
    return report


def _most_digits(problem: Problem) -> int:
    parts = [problem.free_objective]
    for cluster in problem.clusters:
        parts += [cluster.rhs, cluster.free.values]
        for block in cluster.blocks:
            parts += [block.objective.values, block.terms.values, block.vectors.values]
    return max(max(part.significant_digits(), default=0) for part in parts)
