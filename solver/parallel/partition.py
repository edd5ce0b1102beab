"""Which rank holds which clusters."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from typing import TypeVar

from .communicator import SERIAL, Communicator

_Value = TypeVar("_Value")


class Partition:
    """`owners` has a rank for each cluster. A rank keeps its `own` in their order."""

    def __init__(self, comm: Communicator, owners: Sequence[int]) -> None:
        self.comm, self.owners = comm, owners
        self.by_rank: list[list[int]] = [[] for _ in range(comm.size)]
        for cluster, owner in enumerate(owners):
            self.by_rank[owner].append(cluster)
        self.own = self.by_rank[comm.rank]

    @classmethod
    def with_first(cls, count: int, comm: Communicator = SERIAL) -> Partition:
        """Rank 0 holds all."""
        return cls(comm, [0] * count)

    def joined(self, own: Iterable[_Value]) -> list[_Value]:
        """From a value for each of one's own clusters to one for each of all."""
        values = self.comm.total(list(zip(self.own, own, strict=True)))
        return [value for _, value in sorted(values, key=lambda pair: pair[0])]

    def pivot(self, pivot: int, own_counts: Iterable[int]) -> int:
        """From constraints that are counted rank after rank to the problem's own numbers."""
        counts, rest = self.joined(own_counts), pivot
        for clusters in self.by_rank:
            for cluster in clusters:
                if rest < counts[cluster]:
                    return sum(counts[:cluster]) + rest
                rest -= counts[cluster]
        return pivot  # of a free variable


def assign_ranks(costs: Sequence[float], ranks: int) -> list[int]:
    """Each cluster's rank. The dearest that is left goes to the rank that has least."""
    loads, owners = [(0.0, rank) for rank in range(ranks)], [0] * len(costs)
    for cluster in sorted(range(len(costs)), key=lambda cluster: -costs[cluster]):
        load, owners[cluster] = loads[0]
        heapq.heapreplace(loads, (load + costs[cluster], owners[cluster]))
    return owners
