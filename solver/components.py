"""Connected components. SciPy has them too, but its import takes longer than many solves."""

from __future__ import annotations


class Components:
    def __init__(self, count: int) -> None:
        self._parents = list(range(count))

    def join(self, a: int, b: int) -> None:
        self._parents[self._root(b)] = self._root(a)

    def labels(self) -> list[int]:
        """Each member's component, numbered in the order of their first members."""
        numbers: dict[int, int] = {}
        roots = map(self._root, range(len(self._parents)))
        return [numbers.setdefault(root, len(numbers)) for root in roots]

    def _root(self, member: int) -> int:
        parents = self._parents
        while parents[member] != member:
            parents[member] = parents[parents[member]]
            member = parents[member]
        return member
