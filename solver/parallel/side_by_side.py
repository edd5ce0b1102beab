"""Tasks in Python that spend most of their time in kernels, on threads of their own."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from ..arithmetic.backend import kernels

_Value = TypeVar("_Value")
_LEAST_SECONDS = 0.05  # in all, to pay for the import and for handing over the interpreter's lock


def side_by_side(
    task: Callable[[int], _Value], seconds: Sequence[float], threads: int
) -> list[_Value]:
    """The results of all tasks. Where one would take half of the time, its kernels get the threads.

    `concurrent.futures` would do, but it imports `logging`, which takes longer than this gains.
    """
    total, numbers = sum(seconds), range(len(seconds))
    if threads == 1 or total < _LEAST_SECONDS or 2 * max(seconds) > total:
        return list(map(task, numbers))
    from threading import Thread

    waiting = deque(sorted(numbers, key=seconds.__getitem__))
    results: dict[int, _Value] = {}
    failures: list[BaseException] = []

    def work() -> None:
        try:
            with kernels(1):
                while (number := _next(waiting)) is not None:
                    results[number] = task(number)
        except BaseException as error:
            waiting.clear()
            failures.append(error)

    helpers = []
    with suppress(RuntimeError):  # the system allows no more threads
        for _ in range(min(threads, int(total / max(seconds)) + 1) - 1):
            (helper := Thread(target=work)).start()
            helpers.append(helper)
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
    return [results[number] for number in numbers]


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.pop()
    except IndexError:
        return None
