"""Tasks on threads of their own give what they give in turn."""

import pytest

from clusdp.solver.parallel.side_by_side import side_by_side


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("seconds", [[], [9.0], [1.0, 9.0, 1.0], [1.0, 3.0, 0.0, 2.0] * 5])
def test_results_are_in_the_order_of_the_tasks(seconds, threads):
    squares = [at * at for at in range(len(seconds))]
    assert side_by_side(lambda at: at * at, seconds, threads) == squares


def test_a_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda at: 1 / (at - 3), [1.0] * 8, 3)
