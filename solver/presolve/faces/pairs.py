"""Vectors v = eᵢ ± eⱼ with vᵀXv = 0 wherever some equations hold.

They are found at one random solution modulo a prime. The exact search then confirms each.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cache

from ...arithmetic.numerals import numeral_value
from .blocks import ExactBlock, Shear
from .equations import PRIME, Equations, residue

_MOST_TERMS_AN_ENTRY = 4


def isotropic_pairs(exact: ExactBlock, equations: Equations) -> Shear:
    """The shear that makes each v a row of its own, in place of eⱼ."""
    block = exact.block
    if block.diagonal or block.vectors or len(block.terms) > _MOST_TERMS_AN_ENTRY * block.size**2:
        return {}
    x, value = equations.random_solution(), cache(lambda text: residue(numeral_value(text)))
    X = defaultdict[tuple[int, int], int](int)
    weights = [x(exact.first + owner) for owner in block.owners], [-1] * len(block.objective)
    for entries, own in zip((block.terms, block.objective), weights, strict=True):
        places = zip(entries.rows, entries.columns, strict=True)
        for (i, j), weight, text in zip(places, own, entries.values.texts(), strict=True):
            X[min(i, j), max(i, j)] += weight * value(text)
    diagonal = {row: X[row, row] % PRIME for row in range(block.size) if row not in exact.removed}
    shear: Shear = {}
    replaced: set[int] = set()
    for (i, j), entry in sorted(X.items()):
        if i == j or not (diagonal.get(i) and diagonal.get(j)):
            continue
        for sign in (-1, 1):
            is_free = not (replaced & {i, j} or j in shear)
            if is_free and not (diagonal[i] + diagonal[j] + 2 * sign * entry) % PRIME:
                shear.setdefault(i, {})[j] = Fraction(sign)
                replaced.add(j)
    return shear
