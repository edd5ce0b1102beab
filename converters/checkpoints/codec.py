"""The problem at hand, and how its snapshots become checkpoints and come back.

A checkpoint has its point in the user's variables, which any release can presolve in its own way.
If the presolve changed the problem, it also has the solver's own point, which keeps every bit.
Its records are those of clusters, so it does not matter which ranks hold them.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ...sdpa_io.checkpoint.files import CheckpointFiles
from ...sdpa_io.checkpoint.header import Header, Outline
from ...sdpa_io.checkpoint.records import Reader, encoded, records_of
from ...sdpa_io.errors import InputError
from ...solver.arithmetic.backend import kernels
from ...solver.arithmetic.linalg import is_positive_definite
from ...solver.arithmetic.matrix import WORD_BITS, BlockMatrix, Shape
from ...solver.engine.iterate import factors_of, measure
from ...solver.engine.operator import Operator
from ...solver.engine.snapshot import Snapshot
from ...solver.parallel.communicator import Ask, Communicator
from ...solver.parallel.partition import Partition
from ...solver.precision import carried_bits
from ...solver.presolve.prepared import PreparedProblem
from ...solver.presolve.presolved import Presolved
from ...solver.rules.interface import Rules
from ...solver.state import Measures, Point, Step
from .fingerprint import outline_of

_BITS_FROM_DOUBLES = 40  # of figures that our method's first steps may have measured in them
_SAME_SCALE = Fraction(1, 1 << 50)  # some commands pass a scale through a double


class Resumption(NamedTuple):
    snapshot: Snapshot
    log: tuple[str, ...]
    is_exact: bool  # saving the snapshot would add nothing
    remarks: list[str]


class CheckpointCodec:
    """With `warm`, as in SDPB, any checkpoint of the right sizes is a start, at iteration 0."""

    def __init__(self, prepared: PreparedProblem, *, warm: bool = False) -> None:
        self._prepared, self._warm = prepared, warm
        self._asked_bits = carried_bits(prepared.settings.precision)
        self.comm = prepared.comm

    @property
    def _rules(self) -> Rules:
        return self._prepared.settings.rules

    @property
    def _presolved(self) -> Presolved:
        return self._prepared.presolved

    @cached_property
    def outlines(self) -> tuple[Outline, ...]:
        """The first use is a collective call."""
        presolved = self._presolved
        with kernels(self._prepared.threads):
            solvers = outline_of(presolved.problem, presolved.partition)
            if not presolved.is_changed:
                return (solvers,)
            return outline_of(presolved.original, presolved.original_partition), solvers

    def write(
        self, files: CheckpointFiles, snapshot: Snapshot, measures: Measures, log: Sequence[str]
    ) -> None:
        """`measures` are those of the snapshot's iterate in the user's problem."""
        origin = self._rules.start_scales() if self._warm else snapshot.origin
        header = Header(
            outlines=self.outlines,
            bits=snapshot.point.X.bits,
            asked_bits=self._asked_bits,
            scales=() if isinstance(origin, Point) else origin,
            iteration=snapshot.iteration,
            step=tuple(snapshot.step),
            memory=snapshot.memory,
            factors_given_up=snapshot.factors_given_up,
            raised=snapshot.raised,
            just_raised=snapshot.just_raised,
            figures=_figures(measures),
            log=tuple(log),
            method="auto" if self._rules.name == "auto" else "",
        )
        presolved = self._presolved
        points = [snapshot.point, *([origin] if isinstance(origin, Point) else [])]
        stored = [(point, self.outlines[-1], presolved.partition) for point in points]
        if presolved.is_changed:
            users = self.outlines[0], presolved.original_partition
            stored[:0] = [(presolved.lift(point), *users) for point in points]
        self.comm.gather(
            (record for one in stored for record in _own_records(*one)),
            (owner for _, _, partition in stored for owner in (0, *partition.owners)),
            lambda records: files.write(encoded(header, records)),
        )

    def read(self, files: CheckpointFiles) -> Resumption | None:
        """Rank 0 reads, and hands each rank its clusters. What is damaged is handed out anew."""
        outlines, presolved, points = self.outlines, self._presolved, list[Point]()

        def hand_out(reader: Reader, ask: Ask) -> Header:
            header = reader.header
            if not header.outlines[0].has_sizes_of(outlines[0]):
                raise _another_problem(files.path)
            at, partition = len(outlines) - 1, presolved.partition
            if header.outlines != outlines:
                at, partition = 0, presolved.original_partition
            starts = (False, True)[: header.points_per_outline]
            for rank, own in enumerate(partition.by_rank):
                ask(rank, [Point(*reader.point(at, start=one, clusters=own)) for one in starts])
            return header

        def take(own: list[Point]) -> None:
            points[:] = own

        header = self.comm.lead(lambda ask: files.read(lambda one: hand_out(one, ask)), take)
        if header is None:
            return None
        is_same, settings, remarks = header.outlines[0] == outlines[0], self._prepared.settings, []
        with kernels(self._prepared.threads):
            if not is_same and not self._is_near_enough(header, points[0]):
                raise _another_problem(files.path)
            if settings.fallbacks and not header.method and (is_same or not self._warm):
                name = "sdpa" if header.memory else "sdpb"
                has_changed = self._prepared.adopt(settings.for_checkpoint_of(name))
                remarks.append(
                    f"it goes on under {self._rules.name.upper()}'s rules, which wrote it"
                )
                if has_changed:
                    del self.outlines
                    found = self.read(files)
                    return found and found._replace(remarks=remarks + found.remarks)
            return self._resumption(files.path, header, points, remarks)

    def _resumption(
        self, path: str, header: Header, points: list[Point], remarks: list[str]
    ) -> Resumption:
        """`points` are the iterate and perhaps the start: the solver's if they fit."""
        is_same, settings = header.outlines[0] == self.outlines[0], self._prepared.settings
        is_auto = self._rules.name == "auto"
        is_same_method = is_auto == bool(header.method)
        is_exact = header.outlines == self.outlines
        if is_same and not is_exact:
            remarks.append("it was presolved differently, so the path may change")
        if not is_exact:
            points = [_centred(self._presolved.restrict(one), self.comm) for one in points]
            if header.method:
                points = [_off_the_faces(one, self.comm) for one in points]
        snapshot = Snapshot(
            points[0],
            (header.scales[0], header.scales[1]) if header.scales else points[1],
            header.iteration,
            Step(*header.step),
            header.memory if is_exact and is_same_method else (),
            header.factors_given_up,
            header.raised,
            header.just_raised,
        )
        if not is_same_method and not is_auto:
            snapshot = snapshot._replace(origin=snapshot.point, raised=True)
            remarks.append("our own method wrote it, so its point counts as the start")
        elif not is_same_method:
            remarks.append("other rules wrote it, and our own method goes on from its point")
        least = settings.first_bits
        bits = max(header.bits, least)
        if self._warm:
            snapshot = snapshot._replace(iteration=0, step=self._rules.idle_step())
            if not is_same or header.asked_bits != self._asked_bits:
                bits = self._asked_bits
        elif is_same_method and self._has_other_scales(header):
            remarks.append("its start holds, not the one now given")
        if bits != header.bits or not (is_exact and is_same_method):
            is_exact = False
            snapshot = snapshot._replace(factors_given_up=False, just_raised=False)
        snapshot = snapshot.with_bits(bits)
        if bits != self._asked_bits and not is_auto:
            remarks.append(f"its precision of {bits - WORD_BITS} bits holds")
        require_definite(path, snapshot.point)
        return Resumption(snapshot, header.log, is_exact, remarks)

    def _is_near_enough(self, header: Header, point: Point) -> bool:
        if self._warm or not self._prepared.sampled or header.asked_bits == self._asked_bits:
            return self._warm
        # Sampled at another precision, the same problem gives the point the same figures.
        _, measures = measure(Operator(self._presolved.original, header.bits, self.comm), point)
        sampled_bits = min(header.asked_bits, self._asked_bits) - WORD_BITS
        shared_bits = min(sampled_bits // 2, header.bits - WORD_BITS)  # a run may start below them
        if header.method and header.bits == 2 * WORD_BITS:
            shared_bits = min(shared_bits, _BITS_FROM_DOUBLES)
        size = self.comm.largest(max([Fraction(1), *(part.max_abs() for part in point)]))
        return all(
            abs(now - then) * (1 << shared_bits) <= max(size, abs(then))
            for now, then in zip(_figures(measures), header.figures, strict=True)
        )

    def _has_other_scales(self, header: Header) -> bool:
        pairs = zip(header.scales, self._rules.start_scales(), strict=False)
        return any(abs(then / now - 1) > _SAME_SCALE for then, now in pairs)


def require_definite(path: str, point: Point) -> None:
    if not (is_positive_definite(point.X) and is_positive_definite(point.Y)):
        message = "the checkpoint's X or Y is not positive definite: A was not numerically HPD"
        raise InputError(path, None, message, "it may need a higher precision")


def _another_problem(path: str) -> InputError:
    message = "the checkpoint belongs to another problem"
    return InputError(path, None, message, "delete it or name another, to start anew")


def _own_records(point: Point, outline: Outline, partition: Partition) -> Iterator[Iterator[bytes]]:
    own = outline._replace(clusters=tuple(outline.clusters[cluster] for cluster in partition.own))
    records = records_of(point, own)
    if partition.comm.rank:
        next(records)  # y comes from rank 0
    return records


def _figures(measures: Measures) -> tuple[Fraction, ...]:
    objectives = measures.primal_objective, measures.dual_objective
    return (*objectives, measures.matrix_error, measures.free_error, measures.dual_error)


def _centred(point: Point, comm: Communicator) -> Point:
    """Scalars that another presolve took for an equality lie on the boundary: move them off."""
    X, Y, shapes = point.X, point.Y, point.X.shapes
    exponents = X.exponents()
    scalars = (at for block, one in enumerate(shapes) if one.diagonal for at in X.positions(block))
    stuck = array("q", [at for at in scalars if exponents[at] == 1 - X.bits])
    if not comm.total(len(stuck)):
        return point
    mu = comm.total(X.dot(Y)) / comm.total(sum(shape.rows for shape in shapes))

    def placed(values: list[Fraction]) -> BlockMatrix:
        column = BlockMatrix.from_fractions([Shape(len(stuck), 1)], values, X.bits)
        return BlockMatrix.scattered(shapes, stuck, column)

    Y += placed([Fraction(1)] * len(stuck))
    return point._replace(X=X + placed([mu / Y[at] for at in stuck]), Y=Y)


def _off_the_faces(point: Point, comm: Communicator) -> Point:
    """A point from faces that this presolve has not taken is not definite: move it well inside."""
    if factors_of(point, comm):
        return point
    rows = comm.largest(max((shape.rows for shape in point.X.shapes), default=0))
    X, Y = (
        one
        + BlockMatrix.identity(one.shapes, one.bits, 2 * rows * comm.largest(one.max_abs()) or 1)
        for one in (point.X, point.Y)
    )
    return point._replace(X=X, Y=Y)
