"""The number of threads, on a mocked machine whose launcher has 8 cores."""

import os

import pytest

from clusdp.solver.parallel import cores
from clusdp.solver.parallel.cores import thread_count

VARIABLES = ("CLUSDP_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK")


@pytest.fixture(autouse=True)
def masks(monkeypatch):
    """This process is bound to 2 cores."""
    masks = {0: {0, 1}, os.getppid(): set(range(8))}
    monkeypatch.setattr(os, "sched_getaffinity", masks.get, raising=False)
    monkeypatch.setattr(os, "sched_setaffinity", masks.__setitem__, raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: None)
    return masks


@pytest.mark.parametrize(
    ("values", "arguments", "threads", "bound_to"),
    [
        (("", "", "1"), {}, 2, 2),
        (("", "6,2", ""), {}, 6, 2),
        (("", "many", ""), {}, 2, 2),
        (("", "5000", ""), {}, 1024, 2),
        (("3", "6", ""), {}, 3, 2),
        (("3", "6", ""), {"requested": 9}, 9, 2),
        (("", "", ""), {"cores": 4}, 4, 2),
        (("", "64", ""), {"cores": 4}, 4, 2),
        (("", "2", "3"), {"cores": 4}, 2, 2),
        (("", "", "3"), {"cores": 4}, 3, 2),
        (("9", "2", ""), {"cores": 4}, 9, 2),
        (("", "", ""), {"ranks": 1}, 1, 2),
        (("", "1", "2"), {"ranks": 4}, 4, 8),
        (("", "", "2"), {"ranks": 3}, 6, 8),
        (("", "4", ""), {"ranks": 3}, 8, 8),
        (("2", "", ""), {"ranks": 8}, 2, 2),
        (("", "", ""), {"ranks": 2, "requested": 16}, 16, 8),
    ],
)
def test_thread_count(monkeypatch, masks, values, arguments, threads, bound_to):
    for name, value in zip(VARIABLES, values, strict=True):
        monkeypatch.setenv(name, value)
    assert (thread_count(**arguments), len(masks[0])) == (threads, bound_to)


@pytest.mark.parametrize("count", [0, -1, 1025, 1.5])
def test_bad_count_is_named(monkeypatch, count):
    monkeypatch.setenv("CLUSDP_THREADS", str(count))
    with pytest.raises(ValueError, match="CLUSDP_THREADS must be an integer from 1 to 1024"):
        thread_count()
    with pytest.raises(ValueError, match="the number of threads must be"):
        thread_count(count)
