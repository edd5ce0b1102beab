"""Complex numbers, polynomials and forms, as pairs of real ones."""

from __future__ import annotations

from numbers import Complex as AnyComplex
from numbers import Real
from typing import Any

from ...solver.numbers import is_symbolic
from .polynomials import Polynomial, number_or_none
from .relations import Operand, Relation
from .sampled import SampledPolynomial

_ZERO = Polynomial(0)


class Complex(Operand):
    """Each part is a polynomial or a linear form."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    def __add__(self, other: Any) -> Any:
        if (z := as_complex(other)) is None:
            return self._with_array("add", self, other)
        return Complex(self.real + z.real, self.imag + z.imag)

    def __sub__(self, other: Any) -> Any:
        z = as_complex(other)
        return self._with_array("subtract", self, other) if z is None else self + -z

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if (z := as_complex(other)) is None:
            return self._with_array("multiply", self, other)
        a, b, c, d = self.real, self.imag, z.real, z.imag
        return Complex(a * c - b * d, a * d + b * c)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Any:
        if (z := as_complex(divisor)) is None:
            return self._with_array("true_divide", self, divisor)
        above, norm = self * z.conjugate(), z.real * z.real + z.imag * z.imag
        return Complex(above.real / norm, above.imag / norm)

    def __rtruediv__(self, other: Any) -> Any:
        return NotImplemented if (z := as_complex(other)) is None else z / self

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __pow__(self, power: int) -> Any:
        result = Complex(_ZERO + 1, _ZERO)
        for _ in range(abs(power)):
            result *= self
        return result if power >= 0 else 1 / result

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __eq__(self, other: object) -> Any:
        z = as_complex(other)
        if z is None or not all(type(one) is Polynomial for one in (*self.parts, *z.parts)):
            return Relation(self, "==", other)
        return self.parts == z.parts

    def __hash__(self) -> int:
        return hash(self.parts if self.imag else self.real)

    @property
    def parts(self) -> tuple[Any, Any]:
        return self.real, self.imag

    def __repr__(self) -> str:
        return f"({self.real!r}) + ({self.imag!r})*i"


def as_scalar(value: Any) -> Any:
    """A polynomial, a form or a `Complex`. None for what is no scalar."""
    if isinstance(value, Polynomial | SampledPolynomial | Complex):
        return value
    if isinstance(value, list | tuple) or getattr(value, "shape", ()) != ():
        return None
    if isinstance(value, Operand) and not hasattr(value, "shape"):
        return value
    if is_symbolic(value):
        from .symbolic import from_sympy

        return from_sympy(value)
    if (number := number_or_none(value)) is not None:
        return Polynomial(number)
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        return as_scalar(value.item())
    is_complex = isinstance(value, AnyComplex) and not isinstance(value, Real)
    if is_complex or type(value).__name__ == "acb":
        real = Polynomial(value.real)
        return Complex(real, Polynomial(value.imag)) if value.imag != 0 else real
    return None


def as_complex(value: Any) -> Complex | None:
    scalar = as_scalar(value)
    return scalar if scalar is None or type(scalar) is Complex else Complex(scalar, _ZERO)
