"""A ring's numbers modulo a prime, where ranks are quick to find and almost surely the same."""

from __future__ import annotations

from collections import defaultdict
from random import Random

from flint import fmpq, fmpz, nmod, nmod_poly

from ..checker.numbers import Exact, Ring


class Residues:
    """The variables and π get arbitrary values, and each other constant a root of its relation."""

    def __init__(self, ring: Ring) -> None:
        self.prime, self._random = 2**61 + 1, Random(0)
        while (values := self._for_next_prime(ring)) is None:
            pass
        self._point = [fmpq(int(values[name])) for name in ring.names]

    def __call__(self, value: Exact) -> int:
        number = value if type(value) is fmpq else value(*self._point)
        return int(nmod(number.p, self.prime) / nmod(number.q, self.prime))

    def arbitrary(self) -> int:
        return self._random.randrange(self.prime)

    def _for_next_prime(self, ring: Ring) -> dict[str, nmod] | None:
        self.prime -= 2
        while not fmpz(self.prime).is_probable_prime():
            self.prime -= 2
        prime = self.prime
        values = {name: nmod(self.arbitrary(), prime) for name in ring.names}
        for name, relation, _ in ring.constants:
            if relation is None:
                continue
            sums = defaultdict[int, nmod](lambda: nmod(0, prime))
            for named, c in relation.items():
                powers, term = dict(named), nmod(c.p, prime) / nmod(c.q, prime)
                own = powers.pop(name, 0)
                for other, k in powers.items():
                    term *= values[other] ** k
                sums[own] += term
            if not (roots := nmod_poly([sums[k] for k in range(max(sums) + 1)], prime).roots()):
                return None
            values[name] = min((root for root, _ in roots), key=int)
        return values
