"""Dealing clusters and cores to ranks."""

import random

import pytest

from clusdp.solver.parallel.communicator import Communicator
from clusdp.solver.parallel.partition import Partition, assign_ranks
from clusdp.solver.parallel.placement import own_cores


@pytest.mark.parametrize("ranks", [1, 2, 7, 50])
def test_loads_differ_by_no_more_than_one_cluster(ranks):
    rng = random.Random(ranks)
    costs = [rng.randint(1, 20) ** 3 for _ in range(40)]
    loads = [0] * ranks
    for cost, owner in zip(costs, assign_ranks(costs, ranks), strict=True):
        loads[owner] += cost
    assert max(loads) - min(loads) <= max(costs)


def test_dearest_cluster_gets_a_rank_to_itself():
    assert assign_ranks([1, 1, 3, 1], 2) == [1, 1, 0, 1]


def test_pivot_counted_rank_after_rank_gets_its_own_number():
    class FirstOfTwo(Communicator):
        size = 2

        def allreduce(self, value, merge):
            return merge(value, [(0, 2), (2, 1)])

    partition = Partition(FirstOfTwo(), [1, 0, 1])
    assert [partition.pivot(pivot, [3]) for pivot in range(7)] == [2, 3, 4, 0, 1, 5, 6]


@pytest.mark.parametrize(
    ("on_node", "quota", "expected"),
    [
        ([range(8)] * 3, None, 2),
        ([range(4), range(4, 8)], None, 4),
        ([range(4), range(4), range(4, 8)], None, 2),
        ([range(2)] * 3, None, 0),
        ([range(64)] * 4, 2, 0),
        ([range(64)] * 2, 6, 3),
    ],
)
def test_ranks_of_a_node_share_its_cores(on_node, quota, expected):
    assert own_cores({*on_node[0]}, [{*cores} for cores in on_node], quota) == expected
