"""The clustered semidefinite program, with every number exact.

    dual:    maximise  constant + Σⱼ ⟨Cʲ, Yʲ⟩ + c·y    with  ⟨Aₜʲ, Yʲ⟩ + (Bʲy)ₜ = bₜʲ,  Yʲ ⪰ 0
    primal:  minimise  constant + Σⱼ bʲ·xʲ             with  Xʲ = Σₜ xₜʲAₜʲ − Cʲ ⪰ 0,  Σⱼ Bʲᵀxʲ = c

j runs over the clusters and t over a cluster's constraints. All indices start at 0.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

from .arithmetic.matrix import Shape
from .arithmetic.numerals import Numerals
from .arithmetic.schur_layout import Supernode
from .arithmetic.tables import gather
from .ordering import supernodes
from .records import field, record, replace

_SIZES_SHOWN = 6


def _no_indices() -> array[int]:
    return array("q")


def _no_numbers() -> Numerals:
    return Numerals.of(())


@record
class Entries:
    """A sparse matrix. Entries at the same place add up."""

    rows: array[int] = field(default_factory=_no_indices)
    columns: array[int] = field(default_factory=_no_indices)
    values: Numerals = field(default_factory=_no_numbers)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Iterable[int]) -> Entries:
        at = array("q", chosen)
        return Entries(gather(self.rows, at), gather(self.columns, at), self.values.take(at))

    def transposed(self) -> Entries:
        return Entries(self.columns, self.rows, self.values)

    @classmethod
    def joined(cls, parts: Iterable[Entries]) -> Entries:
        parts = list(parts)
        rows, columns = array("q"), array("q")
        for part in parts:
            rows += part.rows
            columns += part.columns
        return cls(rows, columns, Numerals.joined(part.values for part in parts))


@record
class Factored:
    """A block's constraint matrices in a cheaper form, with the fields of `Block`.

    No entry differs from the true one by more than `deviation` times its matrix's largest entry.
    """

    owners: array[int]
    terms: Entries
    vectors: Entries
    deviation: Fraction


@record
class Block:
    """One semidefinite block, or with `diagonal` a vector of nonnegative scalars.

    Every constraint matrix is Aₜ = V Mₜ Vᵀ with Mₜ sparse and symmetric. The first `size` columns
    of the dictionary V are the unit vectors, and column `size + i` is column i of `vectors`.
    Entry k of `terms` belongs to the Mₜ with t = `owners[k]`. In `terms` and `objective` an entry
    off the diagonal stands for its mirror image too.
    """

    size: int
    diagonal: bool = False
    objective: Entries = field(default_factory=Entries)
    owners: array[int] = field(default_factory=_no_indices)
    terms: Entries = field(default_factory=Entries)
    vectors: Entries = field(default_factory=Entries)
    factored: Factored | None = None

    def __repr__(self) -> str:
        return f"Block(size={self.size}, diagonal={self.diagonal})"

    @property
    def shape(self) -> Shape:
        return Shape(self.size, self.size, self.diagonal)


@record
class Cluster:
    """Constraints that share blocks: the Aₜ and C in `blocks`, b in `rhs`, and B in `free`."""

    blocks: tuple[Block, ...]
    rhs: Numerals
    free: Entries = field(default_factory=Entries)

    @cached_property
    def ordering(self) -> list[Supernode]:
        return supernodes(self)

    def alike(self, **changes: Any) -> Cluster:
        """With changes that leave the pattern of the Schur matrix, and so the ordering."""
        cluster = replace(self, **changes)
        if "ordering" in vars(self):
            vars(cluster)["ordering"] = self.ordering
        return cluster


@record
class Problem:
    """Clusters that meet only in the free variables y, whose objective c is `free_objective`."""

    clusters: tuple[Cluster, ...]
    free_objective: Numerals = field(default_factory=_no_numbers)
    constant: Fraction = Fraction(0)

    def __repr__(self) -> str:
        sizes = [-block.size if block.diagonal else block.size for block in self.blocks]
        shown = ", ".join(map(str, sizes[:_SIZES_SHOWN]))
        shown += f" and {len(sizes) - _SIZES_SHOWN} more" * (len(sizes) > _SIZES_SHOWN)
        counts = f"constraints {self.constraint_count}, free variables {self.free_count}"
        return f"<Problem: {counts}, block sizes {shown}>"

    def by_factors(self, bits: int) -> Problem:
        """With the factors in place of those entries that they match to so many bits."""

        def chosen(block: Block) -> Block:
            form = block.factored
            if form is None or form.deviation * (1 << bits) > 1:
                return block
            return Block(block.size, False, block.objective, form.owners, form.terms, form.vectors)

        if not any(block.factored for block in self.blocks):
            return self
        clusters = (one.alike(blocks=tuple(map(chosen, one.blocks))) for one in self.clusters)
        return replace(self, clusters=tuple(clusters))

    @property
    def blocks(self) -> list[Block]:
        """All blocks, cluster after cluster: the order of X and Y."""
        return [block for cluster in self.clusters for block in cluster.blocks]

    @property
    def vector_shapes(self) -> list[Shape]:
        """Those of x and b."""
        return [Shape(len(cluster.rhs), 1) for cluster in self.clusters]

    @property
    def matrix_shapes(self) -> list[Shape]:
        """Those of X, Y and C."""
        return [block.shape for block in self.blocks]

    @property
    def constraint_count(self) -> int:
        return sum(len(cluster.rhs) for cluster in self.clusters)

    @property
    def free_count(self) -> int:
        return len(self.free_objective)
