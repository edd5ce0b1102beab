"""The limits that schedulers and containers set on our control group, or on one above it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate

_OWN_GROUPS, _GROUP_ROOT = "/proc/self/cgroup", "/sys/fs/cgroup"


def memory_limits() -> list[int]:
    return [size for [size] in _limits("memory", "max", "limit_in_bytes")]


def cpu_quota() -> int | None:
    """The cores' worth of time that we may use, rounded up."""
    limits = _limits("cpu", "max", "cfs_quota_us", "cfs_period_us")
    return min((-(-quota // period) for quota, period in limits if quota > 0), default=None)


def _limits(controller: str, version_2: str, *version_1: str) -> Iterator[list[int]]:
    """For each group, the numbers in the files with these endings. "max" is no limit."""
    for line in _text(_OWN_GROUPS).splitlines() or ["0::/"]:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            root = f"{_GROUP_ROOT}/{controller}" if controllers else _GROUP_ROOT
            names = version_1 if controllers else [version_2]
            for folder in accumulate([root, *(f"/{step}" for step in group.split("/") if step)]):
                with suppress(ValueError):
                    texts = [_text(f"{folder}/{controller}.{name}") for name in names]
                    yield [int(word) for text in texts for word in text.strip().split(" ")]


def _text(path: str) -> str:
    with suppress(OSError), open(path, errors="surrogateescape") as file:
        return file.read()
    return ""
