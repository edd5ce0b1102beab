"""The monomials that the squares in value = Σ g·σ_g can use.

Suppose that the value lacks a monomial, and that on the right it comes only from diagonal entries
of Gram matrices, all with one sign. Those entries are 0, and so are their rows. Repeated, this
leaves nothing outside half the Newton polytope, and often less. It needs no linear program.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

Monomial: TypeAlias = tuple[int, ...]
Weight: TypeAlias = Mapping[Monomial, Fraction]


def usable_monomials(
    weights: Sequence[Weight], bases: Sequence[Sequence[Monomial]], support: Container[Monomial]
) -> list[list[Monomial]]:
    """What is left of each weight's basis. `support` is asked only where it decides."""
    pairs = zip(weights, bases, strict=True)
    degrees = (max(map(sum, g), default=0) + 2 * max(map(sum, own), default=0) for g, own in pairs)
    radix = 1 + max(degrees)

    def code(monomial: Monomial) -> int:
        """Codes add as exponents do."""
        return sum(power * radix**at for at, power in enumerate(monomial))

    squares = [
        _Squares({code(m): (m, value > 0) for m, value in g.items()}, {code(a): a for a in basis})
        for g, basis in zip(weights, bases, strict=True)
    ]
    is_changed = True
    while is_changed:
        is_changed = False
        for own in squares:
            for a in list(own.basis):
                if not own.is_midpoint(a) and any(
                    _cannot_cancel(squares, shift + 2 * a, sign)
                    and tuple(i + 2 * j for i, j in zip(m, own.basis[a], strict=True))
                    not in support
                    for shift, (m, sign) in own.weight.items()
                ):
                    del own.basis[a]
                    is_changed = True
    return [list(own.basis.values()) for own in squares]


class _Squares:
    """One term g·σ, by the codes of its monomials. Those of g come with their signs."""

    def __init__(
        self, weight: dict[int, tuple[Monomial, bool]], basis: dict[int, Monomial]
    ) -> None:
        self.weight, self.basis = weight, basis
        self._witnesses: dict[int, int] = {}

    def factors(self, product: int) -> Iterator[int]:
        return (b for b in self.basis if product - b in self.basis)

    def is_midpoint(self, a: int) -> bool:
        """Whether its square is also the product of two others."""
        b = self._witnesses.get(a)
        if b is None or b not in self.basis or 2 * a - b not in self.basis:
            if (b := next((b for b in self.factors(2 * a) if b != a), None)) is None:
                return False
            self._witnesses[a] = b
        return True


def _cannot_cancel(squares: Sequence[_Squares], monomial: int, sign: bool) -> bool:
    return all(
        2 * b + shift == monomial and own_sign == sign
        for own in squares
        for shift, (_, own_sign) in own.weight.items()
        for b in own.factors(monomial - shift)
    )
