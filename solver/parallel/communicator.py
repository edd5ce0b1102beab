"""The processes that share a run, and their collective operations.

Every rank makes the same calls in the same order. What a call returns to all is the same on all,
bit for bit, so all take the same decisions. `Communicator` is one process, where nothing is sent;
`MpiCommunicator` replaces `allreduce`, `summed` and `lead`, on which the rest is built.
"""

from __future__ import annotations

import operator
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeVar

from ..arithmetic.matrix import BlockMatrix

_Value = TypeVar("_Value")
_Item = TypeVar("_Item")
Ask = Callable[[int, Any], Any]
_larger: Callable[[Any, Any], Any] = max


class Communicator:
    rank = 0
    size = 1
    on_alert: Callable[[], None] | None = None

    def allreduce(self, value: _Value, merge: Callable[[_Value, _Value], _Value]) -> _Value:
        """The values of all ranks, merged in a fixed order with the lower rank's on the left."""
        return value

    def summed(self, matrix: BlockMatrix) -> BlockMatrix:
        return matrix

    def lead(self, work: Callable[[Ask], _Value], answer: Callable[[Any], Any]) -> _Value:
        """Rank 0 does `work`, and all get what that returns or raises.

        Meanwhile it may ask any rank for its `answer` to a question. Neither may communicate.
        """
        return work(lambda rank, question: answer(question))

    def alert(self) -> None:
        """For a signal's handler: all ranks are to call `on_alert` at the next collective."""

    def total(self, value: _Value) -> _Value:
        return self.allreduce(value, operator.add)

    def largest(self, value: _Value) -> _Value:
        return self.allreduce(value, _larger)

    def totals(self, *values: _Value) -> tuple[_Value, ...]:
        """Several in one collective."""
        return self.allreduce(values, lambda left, right: tuple(map(operator.add, left, right)))

    def maxima(self, *values: _Value) -> tuple[_Value, ...]:
        return self.allreduce(values, lambda left, right: tuple(map(_larger, left, right)))

    def first(self, value: _Value) -> _Value:
        """That of rank 0, for what depends on a clock or a disk."""
        return self.allreduce(value, lambda left, right: left)

    def once(self, addend: BlockMatrix) -> BlockMatrix:
        """What all ranks hold, as their part of a sum."""
        return BlockMatrix.zeros(addend.shapes, addend.bits) if self.rank else addend

    def summed_lower(self, square: BlockMatrix) -> BlockMatrix:
        """Of one block. Only the lower triangle is sent, and only that is the sum."""
        if self.size == 1:
            return square
        positions = _lower_triangle(square.shapes[0].rows)
        return BlockMatrix.scattered(square.shapes, positions, self.summed(square.take(positions)))

    def by_first(self, work: Callable[[], _Value]) -> _Value:
        return self.lead(lambda ask: work(), lambda question: None)

    def scatter(self, parcel_for: Callable[[int], _Value]) -> _Value:
        """Rank 0 makes one parcel after the other, and each rank gets its own."""
        received: list[_Value] = []
        self.lead(lambda ask: [ask(to, parcel_for(to)) for to in range(self.size)], received.append)
        return received[0]

    def gather(
        self,
        own: Iterable[Iterable[_Item]],
        owners: Iterable[int],
        work: Callable[[Iterator[Iterable[_Item]]], _Value],
    ) -> _Value:
        """Rank 0 does `work` on a stream: for each of `owners`, the next of that rank's `own`."""
        groups = iter(own)
        return self.lead(
            lambda ask: work(ask(owner, None) for owner in owners),
            lambda question: list(next(groups)) if self.rank else next(groups),
        )


SERIAL = Communicator()


@lru_cache(maxsize=1)
def _lower_triangle(size: int) -> array[int]:
    positions = array("q")
    for row in range(size):
        positions.extend(range(row * size, row * size + row + 1))
    return positions
