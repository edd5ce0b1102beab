"""SDPA's and SDPB's problems in one form, with exact data.

    primal   minimise  constant + c·x        X = Σ xₖFₖ − F₀ ⪰ 0
    dual     maximise  constant + ⟨F₀, Y⟩    ⟨Fₖ, Y⟩ = cₖ,  Y ⪰ 0

Rows are numbered through all blocks. A *free* row has nothing but its diagonal entry, which must
be 0 in X and may have any sign in Y. SDPB's y are such rows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, combinations_with_replacement, pairwise, product
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from ...proofs.checker.problems import rationals
from ...sdpa_io import SdpaData
from ...sdpa_io.sdp.records import Sdp, SdpBlock
from .balls import total
from .definiteness import Blocks
from .effort import INTERPRETED, Effort

Place: TypeAlias = tuple[int, int]  # a row, and a column that is not before it
Sparse: TypeAlias = dict[Place, fmpq]  # a symmetric matrix, without its zeros
Entries: TypeAlias = dict[Place, arb]  # one of balls
Forms: TypeAlias = dict[Place, dict[int, fmpq]]

_ENTRY_WORK = 8 * INTERPRETED
_COPIES = 4  # of the data that a search keeps, in the room of a ball each


class Program(NamedTuple):
    F: list[Sparse]
    c: list[fmpq]
    blocks: list[range]  # the rows of each. A row in none of them is free
    free: frozenset[int] = frozenset()
    constant: fmpq = fmpq(0)

    def forms(self) -> Forms:
        """For each place with data, the entries of F₀ … F_m there."""
        forms: defaultdict[Place, dict[int, fmpq]] = defaultdict(dict)
        for k, matrix in enumerate(self.F):
            for place, value in matrix.items():
                forms[place][k] = value
        return dict(forms)

    def without(self, rows: set[int]) -> list[list[int]]:
        """The blocks, less these rows and the free ones."""
        left_out = rows | self.free
        return [kept for block in self.blocks if (kept := [i for i in block if i not in left_out])]


def linear_form(matrix: Sparse) -> Sparse:
    """The coefficients of an upper triangle in its inner product with the matrix."""
    return {(i, j): value if i == j else 2 * value for (i, j), value in matrix.items()}


def inner_product(matrix: Sparse, other: Mapping[Place, arb]) -> arb:
    return total(other[place] * value for place, value in linear_form(matrix).items())


def combination(weights: Iterable[arb], matrices: Iterable[Sparse]) -> Entries:
    sums: defaultdict[Place, arb] = defaultdict(arb)
    for weight, matrix in zip(weights, matrices, strict=True):
        for place, value in matrix.items():
            sums[place] += weight * value
    return sums


def midpoints(blocks: Blocks, free: Sequence[arb] = ()) -> Entries:
    """Of the blocks, and of the free rows that follow them."""
    entries, start = {}, 0
    for rows in (*blocks.matrices(), *([[value]] for value in free)):
        for i, j in combinations_with_replacement(range(len(rows)), 2):
            entries[start + i, start + j] = rows[i][j].mid()
        start += len(rows)
    return entries


def sdpa_program(data: SdpaData, effort: Effort) -> Program:
    sizes, count = data.block_sizes, len(data.entries.values)
    effort.spend(_ENTRY_WORK * count, _COPIES * count)
    starts = list(accumulate(map(abs, sizes), initial=-1))
    F: list[Sparse] = [{} for _ in range(len(data.objective) + 1)]
    entries = zip(*data.entries.indices, rationals(data.entries.values), strict=True)
    for k, block, row, column, value in entries:
        if value:
            start = starts[block - 1]
            F[k][start + min(row, column), start + max(row, column)] = value
    orders = [order for size in sizes for order in ([size] if size > 0 else [1] * -size)]
    return Program(F, rationals(data.objective), _ranges(orders))


def sdpb_program(sdp: Sdp, effort: Effort) -> Program:
    count = sum(
        block.constraint_count * (sdp.free_count + block.points**2 // 2) for block in sdp.blocks
    )
    effort.spend(_ENTRY_WORK * count, _COPIES * count)
    orders = [size for block in sdp.blocks for size in block.psd_sizes if size]
    free = range(sum(orders), sum(orders) + sdp.free_count)

    def free_part(values: Sequence[fmpq]) -> Sparse:
        return {(i, i): value for i, value in zip(free, values, strict=True) if value}

    F, c, start = [free_part(rationals(sdp.objective))], [], 0
    for block in sdp.blocks:
        B, width = rationals(block.B), sdp.free_count
        for p, matrix in enumerate(_sampled_matrices(block, start)):
            F.append(matrix | free_part(B[p * width : (p + 1) * width]))
        c += rationals(block.c)
        start += sum(block.psd_sizes)
    return Program(F, c, _ranges(orders), frozenset(free), *rationals(sdp.constant))


def _ranges(orders: Iterable[int]) -> list[range]:
    return [range(*ends) for ends in pairwise(accumulate(orders, initial=0))]


def _sampled_matrices(block: SdpBlock, start: int) -> Iterator[Sparse]:
    """sym(e_r e_sᵀ) ⊗ v vᵀ in the even block and the odd one, in the order of the constraints."""
    starts, bases = (start, start + block.psd_sizes[0]), list(map(rationals, block.bases))
    for s in range(block.dim):
        for r, point in product(range(s + 1), range(block.points)):
            matrix: Sparse = {}
            for first, basis in zip(starts, bases, strict=True):
                v = basis[point :: block.points]
                top, left = first + r * len(v), first + s * len(v)
                for i, a in enumerate(v if r == s else [value / 2 for value in v]):
                    columns = range(i if r == s else 0, len(v))
                    matrix |= {(top + i, left + j): a * v[j] for j in columns if a and v[j]}
            yield matrix


def opposed_rows(forms: Forms, rows: Iterable[int]) -> set[int]:
    """Those whose diagonal entry of X is a negative multiple of another one's, whatever x is."""
    first = {i: next(iter(forms[i, i].values())) for i in rows if (i, i) in forms}

    def with_both_signs(among: Iterable[int], key: Callable[[int], Hashable]) -> set[int]:
        alike = defaultdict(list)
        for i in among:
            alike[key(i)].append(i)
        return {i for one in alike.values() if len({first[i] > 0 for i in one}) > 1 for i in one}

    def shape(i: int) -> Hashable:
        return tuple((k, value / first[i]) for k, value in forms[i, i].items())

    # Dividing long rationals is slow, and few rows pass the first test.
    return with_both_signs(with_both_signs(first, lambda i: tuple(forms[i, i])), shape)


def with_pairs_free(program: Program) -> Program:
    """An equality written as two inequalities gives free rows: Y enters by a difference alone."""
    forms = program.forms()
    coupled = {row for i, j in forms if i != j for row in (i, j)}
    alone = (i for block in program.blocks for i in block if i not in coupled)
    return program._replace(free=program.free | opposed_rows(forms, alone))
