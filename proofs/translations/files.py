"""Files of SDPA and SDPB. An SDP is its own program, and a PMP's is in monomials."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, islice, repeat
from operator import mul

from flint import arb, arb_mat, ctx

from ...converters.source import Source
from ...sdpa_io.pmp.records import Pmp, PmpBlock
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import replace
from ...solver.settings import Options, with_options
from ...solver.state import Point
from ..checker.certificate import Unknown
from ..checker.numbers import ONE, Constant, Ring
from ..checker.problems import PMP_VARIABLE, file_program, rationals
from ..checker.program import Program, upper_triangle
from .interface import LOST_BITS_A_DEGREE, Translation, block_diagonal, by_unknown, reals, squares


def file_translation(source: Source) -> Translation:
    assert source.loaded
    return (_Polynomial if source.loaded.is_pmp else _Semidefinite)(source)


class _Semidefinite:
    lost_bits = 0
    _variables: tuple[str, ...] = ()

    def __init__(self, source: Source) -> None:
        assert source.loaded
        self._source, self._record = source, source.loaded.record

    def prepared(self, options: Options, bits: int) -> PreparedProblem:
        settings = with_options(self._source.preset, options)
        return self._source.prepared(replace(settings, precision=max(settings.precision, bits)))

    def program(self, bits: int, further: Sequence[Constant]) -> tuple[Program, None]:
        ring = Ring(self._variables, further)
        return file_program(self._record, self._source.path, ring), None

    def dual(self, point: Point, is_ray: bool) -> dict[Unknown, arb]:
        return by_unknown([*squares(point.Y), *(arb_mat([[one]]) for one in reals(point.y))])

    def primal(self, point: Point, is_ray: bool) -> dict[Unknown, arb]:
        return {(form, 0): value for form, value in enumerate(reals(point.x))}


class _Polynomial(_Semidefinite):
    _variables = (PMP_VARIABLE,)

    def __init__(self, source: Source) -> None:
        assert source.loaded
        pmp = source.loaded.record
        assert isinstance(pmp, Pmp)
        self._pmp = replace(pmp, blocks=tuple(map(_with_all_samples, pmp.blocks)))
        source.loaded = source.loaded._replace(record=self._pmp)
        super().__init__(source)
        self.lost_bits = LOST_BITS_A_DEGREE * max((one.degree for one in pmp.blocks), default=0)
        self._normalization = [ONE] if pmp.normalization is None else rationals(pmp.normalization)

    def dual(self, point: Point, is_ray: bool) -> dict[Unknown, arb]:
        from ...converters.polynomial.sampling import sampling_of

        matrices, grams = squares(point.Y), []
        for block in self._pmp.blocks:
            _, _, points, scalings, _, bases = sampling_of(block, None, ctx.prec)
            for parity, values in enumerate(bases):
                if not (height := len(values) // len(points)):
                    continue
                # The last points, since the first may be 0.
                weighted = list(zip(points, scalings, strict=True))[-height:]
                monomials = [_powers(x, (s * x**parity).sqrt(), height) for x, s in weighted]
                sampled = arb_mat(height, len(points), values).transpose().tolist()[-height:]
                change = arb_mat(monomials).solve(arb_mat(sampled), algorithm="approx")
                change = block_diagonal([change] * block.dim)
                grams.append(change * next(matrices) * change.transpose())
        z = reals(point.y)
        z.insert(self._eliminated, arb(0))
        rest = sum((n * one for n, one in zip(self._normalization, z, strict=False)), arb(0))
        z[self._eliminated] = (int(not is_ray) - rest) / self._normalization[self._eliminated]
        return by_unknown([*(arb_mat([[one]]) for one in z), *grams])

    def primal(self, point: Point, is_ray: bool) -> dict[Unknown, arb]:
        from ...converters.polynomial.sampling import sampling_of

        x, found, form = iter(reals(point.x)), dict[Unknown, arb](), 1
        balance = arb(0) if is_ray else arb(rationals(self._pmp.objective)[self._eliminated])
        for block in self._pmp.blocks:
            _, _, points, scalings, _, _ = sampling_of(block, None, ctx.prec)
            powers = arb_mat(
                [_powers(t, -s, len(points)) for t, s in zip(points, scalings, strict=True)]
            )
            moments = [
                (arb_mat([list(islice(x, len(points)))]) * powers).entries() for _ in block.entries
            ]
            for r, s in upper_triangle(block.dim):
                own, entry = moments[at := s * (s + 1) // 2 + r], block.entries[at]
                found.update(((form, k), value) for k, value in enumerate(own))
                span = list(entry.spans())[self._eliminated]
                balance -= sum(map(mul, own, rationals(entry.coefficients.take(span))), arb(0))
                form += 1
        # The SDP has no such multiplier, since it lacks that equation and the variable.
        return found | {(0, 0): balance / self._normalization[self._eliminated]}

    @property
    def _eliminated(self) -> int:
        return max(range(len(self._normalization)), key=lambda at: abs(self._normalization[at]))


def _with_all_samples(block: PmpBlock) -> PmpBlock:
    """With fewer poles, SDPB samples another polynomial than the one that is written.
    And a basis from the file may span too little."""
    if block.point_count() != block.degree + 1 or block.reduced_prefactor:
        block = replace(block, sample_points=None, sample_scalings=None)
    return replace(
        block, bases=None, reduced_prefactor=None, max_num_poles=None, reduced_sample_scalings=None
    )


def _powers(x: arb, factor: arb, count: int) -> list[arb]:
    return list(accumulate(repeat(x, count - 1), mul, initial=factor))
