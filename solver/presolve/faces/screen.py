"""Whether a side may have a face that its sieve would find, from patterns and signs alone."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import compress
from operator import eq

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
        seen: set[tuple[tuple[int, bool], ...]] = set()
        for block in cluster.blocks:
            if (rows := short_rows(block, MOST_TERMS)) and has_equalities:
                return True
            for signs in _diagonal_signs(block, rows) if rows else ():
                if not signs or tuple((owner, not sign) for owner, sign in signs) in seen:
                    return True
                seen.add(signs)
    return False


def has_dense_columns(problem: Problem, most: int) -> bool:
    """Then no column of B is worth a look."""
    return sum(len(one.free) for one in problem.clusters) > 4 * most * problem.free_count


def short_rows(block: Block, most: int) -> list[int]:
    """Those whose entry on the diagonal of X has few terms."""
    terms = block.terms
    counts = Counter(compress(terms.rows, map(eq, terms.rows, terms.columns)))
    vectors = Counter(block.vectors.rows) if block.vectors else {}
    weighted = (counts[row] + _TERMS_OF_A_VECTOR * vectors.get(row, 0) for row in range(block.size))
    return [row for row, count in enumerate(weighted) if count <= most]


def _may_be_semidefinite(cluster: Cluster) -> bool:
    """A constraint with no matrix may bind the free variables, and so uncover others."""
    coupled = set(cluster.free.rows)
    if coupled and coupled.difference(*(block.owners for block in cluster.blocks)):
        return True
    suspects = set(range(len(cluster.rhs))).difference(cluster.rhs.nonzero(), coupled)
    signs: dict[int, bool] = {}
    for block in sorted(cluster.blocks, key=lambda one: len(one.terms)):
        if not suspects:
            return False
        terms, owners, on_diagonal = block.terms, block.owners, set[int]()
        for at in _diagonal(terms):
            if (owner := owners[at]) in suspects:
                on_diagonal.add(owner)
                if signs.setdefault(owner, sign := _is_negative(terms, at)) != sign:
                    suspects.remove(owner)
        used = terms.values.nonzero()
        suspects -= (
            set(owners if len(used) == len(owners) else map(owners.__getitem__, used)) - on_diagonal
        )
    return bool(suspects & signs.keys())


def _diagonal_signs(block: Block, rows: list[int]) -> Iterator[tuple[tuple[int, bool], ...]]:
    """Of each row's terms, by constraint. A positive constant is passed over."""
    terms, own = block.terms, defaultdict[int, list[tuple[int, bool]]](list)
    chosen, covered = set(rows), set(block.vectors.rows)
    for at in _diagonal(terms):
        if terms.rows[at] in chosen:
            own[terms.rows[at]].append((block.owners[at], _is_negative(terms, at)))
    yield from (tuple(sorted(signs)) for signs in own.values())
    if constant := chosen - own.keys() - covered:
        C = block.objective
        if constant.difference(C.rows[at] for at in _diagonal(C) if _is_negative(C, at)):
            yield ()


def _diagonal(entries: Entries) -> Iterable[int]:
    """The places of those on it that are not 0."""
    places = compress(range(len(entries)), map(eq, entries.rows, entries.columns))
    used = entries.values.nonzero()
    return places if len(used) == len(entries) else sorted(set(used).intersection(places))


def _is_negative(entries: Entries, at: int) -> bool:
    return entries.values.text(at)[0] == "-"
