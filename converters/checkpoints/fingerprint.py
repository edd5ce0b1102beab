"""A problem's sizes and digests. Stored checkpoints depend on every byte that is digested here."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import chain

from ...sdpa_io.checkpoint.header import ClusterOutline, Outline
from ...solver.arithmetic.numerals import Numerals
from ...solver.parallel.partition import Partition
from ...solver.problem import Cluster, Entries, Problem

# Numbers are rounded, so that neither their spelling nor the run's precision matters.
_BITS = 256
_NUMBERS_AT_ONCE = 1 << 14
_DIGEST_LETTERS = 32


def outline_of(problem: Problem, partition: Partition) -> Outline:
    shared = chain(_numbers(problem.free_objective), _numbers(Numerals.of([problem.constant])))
    clusters = partition.joined(map(of_cluster, problem.clusters))
    return Outline(_digest(shared), problem.free_count, tuple(clusters))


def of_cluster(cluster: Cluster) -> ClusterOutline:
    """Detected factors are left out: they change no variable."""
    sizes = tuple(-block.size if block.diagonal else block.size for block in cluster.blocks)
    return ClusterOutline(_digest(_cluster(cluster, sizes)), len(cluster.rhs), sizes)


def file_name(outline: Outline) -> str:
    digests = [outline.digest, *(cluster.digest for cluster in outline.clusters)]
    return f"{_digest(map(str.encode, digests))}.checkpoint"


def _cluster(cluster: Cluster, sizes: Iterable[int]) -> Iterator[bytes]:
    yield from _indices(array("q", sizes))
    yield from _numbers(cluster.rhs)
    yield from _entries(cluster.free)
    for block in cluster.blocks:
        yield from _indices(block.owners)
        for entries in (block.objective, block.terms, block.vectors):
            yield from _entries(entries)


def _entries(entries: Entries) -> Iterator[bytes]:
    return chain(_indices(entries.rows), _indices(entries.columns), _numbers(entries.values))


def _indices(values: array[int]) -> Iterator[bytes]:
    yield len(values).to_bytes(8, "little")
    for at in range(0, len(values), _NUMBERS_AT_ONCE):
        piece = values[at : at + _NUMBERS_AT_ONCE]
        if sys.byteorder == "big":
            piece.byteswap()
        yield piece.tobytes()


def _numbers(values: Numerals) -> Iterator[bytes]:
    yield len(values).to_bytes(8, "little")
    for at in range(0, len(values), _NUMBERS_AT_ONCE):
        piece = values.take(range(at, min(at + _NUMBERS_AT_ONCE, len(values)))).rounded(_BITS)
        yield piece.raw(range(len(piece)))


def _digest(pieces: Iterable[bytes]) -> str:
    digest = sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()[:_DIGEST_LETTERS]
