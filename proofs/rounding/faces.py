"""The dual on a face: Y = UZUᵀ, where Z is Y without its kernel rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from flint import fmpq

from ..checker.certificate import Kernels, Unknown
from ..checker.numbers import ONE, ZERO, Exact, Ring, Vector
from ..checker.program import Block, Place, Program, place_of

_Kernel = Mapping[int, Mapping[int, Exact]]


def restricted(program: Program, kernels: Kernels) -> Program:
    """The rows keep their numbers, and those of the kernels are in no form."""
    blocks = [
        _restricted(block, kernels[at], program.ring) if at in kernels else block
        for at, block in enumerate(program.blocks)
    ]
    return program._replace(blocks=blocks)


def _restricted(block: Block, kernel: _Kernel, ring: Ring) -> Block:
    def shorter(vector: Vector) -> Vector:
        own = [ZERO if row in kernel else entry for row, entry in enumerate(vector)]
        for row, others in kernel.items():
            for other, weight in others.items() if vector[row] else ():
                own[other] += weight * vector[row]
        return list(map(ring.reduced, own))

    sums = defaultdict[Place, defaultdict[int, Exact]](lambda: defaultdict(fmpq))
    for place, uses in block.entries.items():
        first, second = (kernel.get(row, {row: ONE}).items() for row in place)
        for (i, a), (j, b) in product(first, second):
            own, factor = sums[place_of(i, j)], ring.reduced(a * b)
            for form, weight in uses:
                own[form] += factor * weight
    smaller = Block(block.size)
    for place, own in sums.items():
        smaller.entries[place] = [(k, w) for k, value in own.items() if (w := ring.reduced(value))]
    if len(kernel) < block.size:
        smaller.pairings = [
            one._replace(left=shorter(one.left), right=shorter(one.right)) for one in block.pairings
        ]
    return smaller


def completed(
    values: Mapping[Unknown, Exact], kernels: Kernels, program: Program
) -> dict[Unknown, Exact]:
    """Y from Z."""
    whole, ring = dict(values), program.ring
    for at, kernel in kernels.items():
        kept = [row for row in range(program.blocks[at].size) if row not in kernel]
        Z = [[values.get((at, *place_of(i, j)), ZERO) for j in kept] for i in kept]
        weights = [[others.get(row, ZERO) for row in kept] for others in kernel.values()]
        beside = [list(map(ring.reduced, row)) for row in ring.dots(weights, Z)]
        for row, first, second in zip(kernel, beside, ring.dots(beside, weights), strict=True):
            for column, value in zip((*kept, *kernel), (*first, *second), strict=True):
                whole[at, *place_of(row, column)] = ring.reduced(value)
    return whole
