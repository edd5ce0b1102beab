"""Real numbers that can be computed to any precision: constants such as π, and results of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from .origins import BITS, Origin, recomputed

# Few, as some constants are slow. No multiple of 64, so that no other rounding of π cancels this.
FIRST_BITS = 340
_GUARDS = (64, 512, 4096)
_FURTHER_BITS = 32


def _arithmetic(step: Callable[[Any, Any], Any], name: str) -> Callable[[LazyReal, Any], Any]:
    plain, is_reflected = getattr(Fraction, name), name.startswith("__r")

    def method(self: LazyReal, other: Any) -> Any:
        value = plain(self, other)
        if type(value) is not Fraction:
            return value
        operands = self.origin, recipe(other)
        return LazyReal(value, Origin(step, *(operands[::-1] if is_reflected else operands)))

    return method


class LazyReal(Fraction):
    """As a fraction it is an approximation. `origin` computes a better one, from `BITS`.

    Arithmetic is exact on the approximations, and keeps the origin. So π − π is 0, and π·x is a
    multiple of x.
    """

    __slots__ = ("origin",)
    origin: Origin

    def __new__(cls, value: Fraction, origin: Origin) -> LazyReal:
        number = super().__new__(cls, value)
        number.origin = origin
        return number

    __add__ = __radd__ = _arithmetic(operator.add, "__add__")
    __mul__ = __rmul__ = _arithmetic(operator.mul, "__mul__")
    __sub__ = _arithmetic(operator.sub, "__sub__")
    __rsub__ = _arithmetic(operator.sub, "__rsub__")
    __truediv__ = _arithmetic(operator.truediv, "__truediv__")
    __rtruediv__ = _arithmetic(operator.truediv, "__rtruediv__")
    __pow__ = _arithmetic(operator.pow, "__pow__")

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> LazyReal:
        return self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __reduce__(self) -> tuple[Any, ...]:
        return LazyReal, (Fraction(self), self.origin)

    def __copy__(self) -> LazyReal:
        return self

    def __deepcopy__(self, memo: object) -> LazyReal:
        return self

    # Fraction's comparisons with a float call this on the class of the number.
    from_float = Fraction.from_float  # type: ignore[assignment]


def recipe(value: Any) -> Any:
    """As an operand of an `Origin`."""
    return value.origin if type(value) is LazyReal else value


def lazy_real(evaluate: Callable[[int], Fraction], bits: int = FIRST_BITS) -> LazyReal:
    """The number that `evaluate` gives to as many bits as it is asked for."""
    return LazyReal(evaluate(bits), Origin(evaluate, BITS))


def refined(values: Iterable[Any], bits: int) -> list[Fraction]:
    """With the lazy ones right to so many bits, however much cancels in them. They stay lazy.

    One that goes on cancelling for thousands of bits more, as φ² − φ − 1 does, is 0.
    """
    found = list(values)
    origins = {at: one.origin for at, one in enumerate(found) if type(one) is LazyReal}
    for guard in _GUARDS:
        if not origins:
            break
        # The finer ones first: mpmath cuts the others from them.
        fine, rough = (
            recomputed(list(origins.values()), bits + guard + more) for more in (_FURTHER_BITS, 0)
        )
        for at, one, other in zip(list(origins), fine, rough, strict=True):
            if abs(one - other) * (1 << bits) <= abs(one):
                found[at] = LazyReal(one, origins.pop(at))
    for at in origins:
        found[at] = Fraction(0)
    return found
