"""Whether SDPA would call the Schur matrix sparse. Its output says so; we only repeat the label."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

from ...sdpa_io import SdpaData
from ...solver.arithmetic.incidence import distinct
from ...solver.arithmetic.tables import gather, split_by_block


def has_sparse_schur_matrix(data: SdpaData) -> bool:
    count = len(data.objective)
    if count <= 100 or sum(1 if size > 0 else -size for size in data.block_sizes) <= 5:
        return False
    cliques = []
    for clique in _cliques(data):
        if 2 * len(clique) > count:
            return False
        cliques.append(clique)
    # Sets of variables are bit masks, with the variables of least degree first.
    neighbours = _neighbours(cliques, count)
    degrees = [mask.bit_count() for mask in neighbours]
    if 4 * sum(degrees) > count * count:
        return False
    rank = {old: new for new, old in enumerate(sorted(range(count + 1), key=degrees.__getitem__))}
    ranked = [[rank[variable] for variable in clique] for clique in cliques]
    return 5 * (count + 2 * _fill(_neighbours(ranked, count))) <= 2 * count * count


def _cliques(data: SdpaData) -> Iterator[Collection[int]]:
    """The variables of each full block and of each scalar."""
    entries = data.entries
    groups = split_by_block(entries.indices, entries.values.nonzero(), len(data.block_sizes))
    for size, chosen in zip(data.block_sizes, groups[1::2], strict=True):
        variables = gather(entries.matrices, chosen)
        if size > 0:
            yield distinct(variables)
            continue
        scalars = defaultdict(list)
        for row, variable in zip(gather(entries.rows, chosen), variables, strict=True):
            scalars[row].append(variable)
        yield from scalars.values()


def _neighbours(cliques: Collection[Collection[int]], count: int) -> list[int]:
    neighbours = [0] * (count + 1)
    for clique in cliques:
        mask = sum(1 << variable for variable in clique)
        for variable in clique:
            neighbours[variable] |= mask
    return neighbours


def _fill(neighbours: list[int]) -> int:
    """The entries below the diagonal of the Cholesky factor. Each column passes to its parent."""
    total = 0
    for pivot in range(len(neighbours)):
        if later := neighbours[pivot] >> pivot + 1 << pivot + 1:
            total += later.bit_count()
            neighbours[(later & -later).bit_length() - 1] |= later
    return total
