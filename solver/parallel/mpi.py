"""A communicator of MPI ranks. Making one starts MPI.

All collectives have one form: values go up a binomial tree to rank 0, and the result comes down. So
a rank that has failed needs to know nothing of where the others are: it brings its error to the
collective that comes next. The numbers of a block matrix follow its announcement in buffers.
"""

from __future__ import annotations

import operator
import os
import pickle
import traceback
from collections.abc import Callable
from time import monotonic, sleep
from typing import Any, NamedTuple, NoReturn, TypeVar

import mpi4py

mpi4py.rc.initialize, mpi4py.rc.finalize = False, True

from mpi4py import MPI  # noqa: E402

from ..arithmetic.matrix import BlockMatrix, Shape, raw_size  # noqa: E402
from .communicator import Ask, Communicator  # noqa: E402

_Value = TypeVar("_Value")
_PIECE_BYTES = 1 << 30  # MPI counts in 32 bits
_BUFFER_BYTES = 1 << 18  # stays in the cache, and lets one rank unpack while the other packs
_LAST_PIECE, _MORE_PIECES = 0, 1
# MPI's own waiting takes a whole core, which other ranks may need. But a rank with a core of its
# own stays awake through the usual waits: a virtual machine is slow to get an idle core back.
_AWAKE_WHEN_CROWDED, _AWAKE_ON_OWN_CORE, _NAP_SHARE, _LONGEST_NAP = 3e-4, 1.0, 1 / 32, 2e-3


class _Report(NamedTuple):
    value: Any = None
    error: BaseException | None = None
    alert: bool = False


class _Announced(NamedTuple):
    """Stands for a block matrix in a report."""

    shapes: list[Shape]
    bits: int


class _Ended(BaseException):
    """Another rank failed, and all know. Only `MpiCommunicator.run` may catch this."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


class MpiCommunicator(Communicator):
    def __init__(self) -> None:
        if not MPI.Is_initialized():
            MPI.Init_thread(MPI.THREAD_FUNNELED)
        self._world = world = MPI.COMM_WORLD
        self.rank, self.size = world.Get_rank(), world.Get_size()
        self.node = MPI.Get_processor_name()
        lowest_bit = self.rank & -self.rank or self.size
        steps = (1 << level for level in range(self.size.bit_length()))
        self._children = [
            self.rank + s for s in steps if s < min(lowest_bit, self.size - self.rank)
        ]
        self._parent = self.rank - lowest_bit
        self._is_alerted = self._is_interrupted = False
        self.has_own_core = False

    def run(self, work: Callable[[], int]) -> int:
        """What any rank raises ends all, and is raised on rank 0. The others return 0."""
        try:
            code = work()
            self.first(None)
            return 0 if self.rank else code
        except _Ended as ended:
            error = ended.error
        except BaseException as own:
            self._collective(_Report(error=self._portable(own)), operator.or_)
            error = own
        if self.rank:
            return 0
        raise error

    def finalize(self) -> None:
        """For ranks that go their own ways: at exit, each would poll until the last is done."""
        MPI.Finalize()

    def alert(self) -> None:
        self._is_alerted = True

    def interrupt(self) -> None:
        """For a signal's handler: the next collective ends the work with KeyboardInterrupt."""
        self._is_interrupted = True

    def allreduce(self, value: _Value, merge: Callable[[_Value, _Value], _Value]) -> _Value:
        if self._is_interrupted:
            raise KeyboardInterrupt
        alert = self._is_alerted
        if alert:
            self._is_alerted = False
        report = self._collective(_Report(value, None, alert), merge)
        if report.error is not None:
            raise _Ended(report.error)
        if report.alert and self.on_alert:
            self.on_alert()
        allreduce: _Value = report.value
        return allreduce

    def summed(self, matrix: BlockMatrix) -> BlockMatrix:
        return self.total(matrix)

    def lead(self, work: Callable[[Ask], _Value], answer: Callable[[Any], Any]) -> _Value:
        def ask(rank: int, question: object) -> object:
            if rank == 0:
                return answer(question)
            self._send(pickle.dumps(question), rank)
            return _unpacked(pickle.loads(self._receive(rank)))

        self.first(None)  # no rank has failed, so all are listening
        outcome = b""
        if self.rank:
            while question := self._receive(0):
                self._send(self._attempt(lambda: answer(pickle.loads(question))), 0)
        else:
            outcome = self._attempt(lambda: work(ask))
            for rank in range(1, self.size):
                self._send(b"", rank)
        value: _Value = _unpacked(pickle.loads(self.first(outcome)))
        return value

    def _collective(self, report: _Report, merge: Callable[[Any, Any], Any]) -> _Report:
        for child in self._children:
            message = self._receive(child)
            try:
                report = _joined(report, self._completed(message, child), merge)
            except Exception as error:
                report = _Report(error=self._portable(error))
        try:
            message = pickle.dumps(_announcement(report))
        except Exception as error:
            message = pickle.dumps(report := _Report(error=self._portable(error)))
        if self.rank:
            self._send(message, self._parent)
            self._send_numbers(report, self._parent)
            message = self._receive(self._parent)
        for child in reversed(self._children):
            self._send(message, child)
        if self.rank:
            report = self._completed(message, self._parent)
        for child in reversed(self._children):
            self._send_numbers(report, child)
        return report

    def _send_numbers(self, report: _Report, rank: int) -> None:
        if isinstance(matrix := report.value, BlockMatrix):
            try:
                for positions in _buffers(matrix):
                    self._send(matrix.raw(positions), rank)
            except MemoryError:
                self._abort()

    def _completed(self, message: bytes, rank: int) -> _Report:
        """The report, with the numbers that follow it from this rank."""
        try:
            report: _Report = pickle.loads(message)
            if not isinstance(report.value, _Announced):
                return report
            matrix = BlockMatrix.zeros(*report.value)
            for positions in _buffers(matrix):
                matrix.fill(positions.start, self._receive(rank))
        except MemoryError:
            self._abort()
        return report._replace(value=matrix)

    def _attempt(self, work: Callable[[], object]) -> bytes:
        try:
            return pickle.dumps(_Report(work()))
        except BaseException as error:
            return pickle.dumps(_Report(error=self._portable(error)))

    def _portable(self, error: BaseException) -> BaseException:
        """A copy that can be sent, with the traceback as a note in case that nobody catches it."""
        try:
            copy: BaseException = pickle.loads(pickle.dumps(error))
        except Exception:
            copy = RuntimeError(repr(error))
        copy.add_note(f"On rank {self.rank}:\n{''.join(traceback.format_tb(error.__traceback__))}")
        return copy

    def _send(self, message: bytes | bytearray, rank: int) -> None:
        rest = memoryview(message)
        while len(rest) > _PIECE_BYTES:
            self._world.Send(rest[:_PIECE_BYTES], rank, _MORE_PIECES)
            rest = rest[_PIECE_BYTES:]
        self._world.Send(rest, rank, _LAST_PIECE)

    def _receive(self, rank: int) -> bytes:
        status, pieces, started = MPI.Status(), [], monotonic()
        awake = _AWAKE_ON_OWN_CORE if self.has_own_core else _AWAKE_WHEN_CROWDED
        try:
            while True:
                while not self._world.Iprobe(rank, status=status):
                    if (waited := monotonic() - started) > awake:
                        sleep(min(waited * _NAP_SHARE, _LONGEST_NAP))
                    else:
                        os.sched_yield()
                pieces.append(bytearray(status.Get_count()))
                self._world.Recv(pieces[-1], rank)
                if status.Get_tag() == _LAST_PIECE:
                    return b"".join(pieces)
        except MemoryError:
            self._abort()

    def _abort(self) -> NoReturn:
        """Within a collective there is no orderly way out."""
        os.write(2, f"clusdp: rank {self.rank} is out of memory\n".encode())
        self._world.Abort(1)


def is_open_mpi() -> bool:
    return MPI.get_vendor()[0] == "Open MPI"


def _announcement(report: _Report) -> _Report:
    if isinstance(matrix := report.value, BlockMatrix):
        return report._replace(value=_Announced(matrix.shapes, matrix.bits))
    return report


def _buffers(matrix: BlockMatrix) -> list[range]:
    every, count = range(len(matrix)), _BUFFER_BYTES // raw_size(matrix.bits)
    return [every[first : first + count] for first in every[::count]]


def _joined(left: _Report, right: _Report, merge: Callable[[Any, Any], Any]) -> _Report:
    if left.error is not None or right.error is not None:
        return right if left.error is None else left
    return _Report(merge(left.value, right.value), None, left.alert or right.alert)


def _unpacked(report: _Report) -> Any:
    if report.error is not None:
        raise report.error
    return report.value
