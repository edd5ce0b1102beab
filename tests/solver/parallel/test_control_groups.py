"""Limits on memory and on CPU time, in a mocked tree of control groups."""

import os

import pytest

from clusdp.solver.parallel import control_groups, memory
from clusdp.solver.parallel.cores import allowed_cores


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def make(membership, files):
        for name, text in {"own": membership, **files}.items():
            if text is not None:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(control_groups, "_OWN_GROUPS", str(tmp_path / "own"))
    monkeypatch.setattr(control_groups, "_GROUP_ROOT", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    return make


def version_1(folder, quota, period=100000):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": period}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "100000 100000"}, 1),
        (None, {"cpu.max": "200000 100000"}, 2),
        ("0::/a/j", {"a/j/cpu.max": "250000 100000"}, 3),
        ("0::/a/j", {"a/cpu.max": "2000 1000", "a/j/cpu.max": "800000 100000"}, 2),
        ("0::/a/j", {"a/cpu.max": "10000 100000", "a/j/cpu.max": "max 100000"}, 1),
        ("0::/a/j", {"a/other/cpu.max": "100000 100000"}, 64),
        ("0::/", {"cpu.max": "12800000 100000"}, 64),
        ("1:cpu:/", version_1("cpu", 100000), 1),
        ("2:cpuacct,cpu:/j\n0::/j", version_1("cpu", -1) | version_1("cpu/j", 400000), 4),
        ("2:cpu,cpuacct:/the/hosts/name", version_1("cpu", 200000), 2),
        ("2:cpuset:/j\n1:cpu:/", version_1("cpu/j", 100000), 64),
        ("1:cpu:/", version_1("cpu", 100000, None), 64),
        (None, {}, 64),
    ],
)
def test_the_least_quota_of_our_groups_limits_the_cores(groups, membership, files, cores):
    groups(membership, files)
    assert allowed_cores() == cores


@pytest.mark.parametrize(
    ("membership", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_the_memory_limit_of_a_batch_job_counts(groups, membership, file):
    groups(f"3:cpu:/x\n{membership}", {"job/step/memory.max": "max", file: 50_000_000})
    assert memory.shortage(50_000_000) is None
    assert memory.shortage(60_000_000).endswith("the job or container is limited to 0.05 GB")
