"""Whether a side may have a face that its sieve would find, from patterns and signs alone."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from ...arithmetic.incidence import apparent_signs, distinct, look_up, on_diagonal
from ...arithmetic.tables import gather
from ...problem import Block, Cluster, Entries, Problem

# Longer forms come from dense data, where elimination is dear and finds nothing.
MOST_TERMS = 24
_TERMS_OF_A_VECTOR = 12  # what its entry counts for


def may_reduce_dual(problem: Problem) -> bool:
    return any(map(_may_be_semidefinite, problem.clusters))


def may_reduce_primal(problem: Problem) -> bool:
    """Without short equalities, only a constant or two opposite entries of the diagonal can."""
    lengths = Counter[int]()
    if not has_dense_columns(problem, MOST_TERMS):
        for cluster in problem.clusters:
            lengths.update(cluster.free.columns)
    has_equalities = min(lengths.values(), default=MOST_TERMS + 1) <= MOST_TERMS
    for cluster in problem.clusters:
        seen: set[tuple[tuple[int, int], ...]] = set()
        for block in cluster.blocks:
            if (rows := short_rows(block, MOST_TERMS)) and has_equalities:
                return True
            for signs in _diagonal_signs(block, rows) if rows else ():
                if not signs or tuple([(owner, -sign) for owner, sign in signs]) in seen:
                    return True
                seen.add(signs)
    return False


def has_dense_columns(problem: Problem, most: int) -> bool:
    """Then no column of B is worth a look."""
    return sum(len(one.free) for one in problem.clusters) > 4 * most * problem.free_count


def short_rows(block: Block, most: int) -> list[int]:
    """Those whose entry on the diagonal of X has few terms."""
    terms = block.terms
    counts = Counter(gather(terms.rows, on_diagonal(terms.rows, terms.columns)))
    vectors = Counter(block.vectors.rows) if block.vectors else {}
    weighted = (counts[row] + _TERMS_OF_A_VECTOR * vectors.get(row, 0) for row in range(block.size))
    return [row for row, count in enumerate(weighted) if count <= most]


def _may_be_semidefinite(cluster: Cluster) -> bool:
    """A constraint with no matrix may bind the free variables, and so uncover others."""
    coupled = set(cluster.free.rows)
    if coupled and coupled.difference(*(distinct(block.owners) for block in cluster.blocks)):
        return True
    suspects = set(range(len(cluster.rhs))).difference(cluster.rhs.nonzero(), coupled)
    signs: dict[int, int] = {}
    for block in sorted(cluster.blocks, key=lambda one: len(one.terms)):
        if not suspects:
            return False
        terms = block.terms
        own = apparent_signs(block.owners, terms.rows, terms.columns, terms.values.signs())
        for owner in suspects.intersection(own):
            if not own[owner] or signs.setdefault(owner, own[owner]) != own[owner]:
                suspects.remove(owner)
    return bool(suspects & signs.keys())


def _diagonal_signs(block: Block, rows: list[int]) -> Iterator[tuple[tuple[int, int], ...]]:
    """Of each row's terms, by constraint. A positive constant is passed over."""
    own = defaultdict[int, list[tuple[int, int]]](list)
    for at, row, sign in _diagonal(block.terms, rows):
        if sign:
            own[row].append((block.owners[at], sign))
    yield from (tuple(sorted(signs)) for signs in own.values())
    if constant := set(rows).difference(own, distinct(block.vectors.rows)):
        negative = (row for _, row, sign in _diagonal(block.objective, constant) if sign < 0)
        if constant.difference(negative):
            yield ()


def _diagonal(entries: Entries, rows: Iterable[int]) -> Iterator[tuple[int, int, int]]:
    """The place, the row and the sign of those that are on it, in these rows."""
    places = on_diagonal(entries.rows, entries.columns)
    kept, found = look_up(gather(entries.rows, places), {row: row for row in rows})
    places = gather(places, kept)
    return zip(places, found, entries.values.take(places).signs(), strict=True)
