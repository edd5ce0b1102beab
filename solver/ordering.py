"""An order of elimination that keeps a sparse Schur matrix sparse, grouped into dense supernodes.

Two constraints meet in the Schur matrix only if they share a block, or a scalar of a diagonal one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from .arithmetic.backend import cutoff
from .arithmetic.incidence import distinct
from .arithmetic.schur_layout import Supernode

if TYPE_CHECKING:
    from .problem import Cluster

# Costs in multiply-adds of a large product: for starting a supernode, and for each entry that it
# holds or updates, which takes several passes in floating point.
_NODE_COST, _ENTRY_COST, _UPDATE_COST = 1500, 120, 30


def supernodes(cluster: Cluster) -> list[Supernode]:
    """In the order of elimination; none if the dense factorisation is cheaper."""
    count = len(cluster.rhs)
    if count < cutoff("sparse_size"):
        return []
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for clique in _cliques(cluster):
        if 4 * len(clique) > 3 * count:
            return []
        for member in clique:
            neighbours[member] |= clique
    if 2 * sum(map(len, neighbours)) > count * count:
        return []
    nodes = _merged(list(_least_degree_first(neighbours)))
    return nodes if cutoff("sparse_weight") * factorisation_cost(nodes) < _cost(count, 0) else []


def factorisation_cost(nodes: Sequence[Supernode]) -> float:
    return sum(_cost(len(node.pivots), len(node.border)) for node in nodes)


def _cost(pivots: int, border: int) -> float:
    terms = pivots**3 / 6 + pivots * pivots * border + pivots * border * border / 2
    entries = pivots * (pivots / 2 + border)
    return _NODE_COST + terms + _ENTRY_COST * entries + _UPDATE_COST * border * border / 2


def _cliques(cluster: Cluster) -> Iterator[set[int]]:
    for block in cluster.blocks:
        if not block.diagonal:
            yield set(distinct(block.owners))
            continue
        scalars: defaultdict[int, set[int]] = defaultdict(set)
        for row, owner in zip(block.terms.rows, block.owners, strict=True):
            scalars[row].add(owner)
        yield from scalars.values()


def _least_degree_first(neighbours: list[set[int]]) -> Iterator[Supernode]:
    """Each pivot takes along the neighbours that have no others. Everyone is its own neighbour."""
    import heapq

    queue = [(len(own), vertex) for vertex, own in enumerate(neighbours)]
    heapq.heapify(queue)
    done: set[int] = set()
    while queue:
        degree, vertex = heapq.heappop(queue)
        if vertex in done or degree != len(neighbours[vertex]):
            continue
        clique = neighbours[vertex] | {vertex}
        pivots = {other for other in clique if neighbours[other] <= clique}
        border = clique - pivots
        done |= pivots
        for other in pivots:
            neighbours[other] = set()
        for other in border:
            neighbours[other] -= pivots
            neighbours[other] |= border
            heapq.heappush(queue, (len(neighbours[other]), other))
        yield Supernode(sorted(pivots), sorted(border))


def _merged(nodes: list[Supernode]) -> list[Supernode]:
    """A supernode joins the first of its border where the zeros gained cost less than it does."""
    owner = {pivot: number for number, node in enumerate(nodes) for pivot in node.pivots}
    kept = []
    for node in nodes:
        if node.border:
            parent = nodes[min(map(owner.__getitem__, node.border))]
            together = _cost(len(node.pivots) + len(parent.pivots), len(parent.border))
            if together <= factorisation_cost([node, parent]):
                parent.pivots[:0] = node.pivots
                continue
        kept.append(node)
    return kept
