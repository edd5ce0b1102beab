"""mpmath's number and matrix, such that pickle, copy and deepcopy keep all digits.

mpmath 1.4 rounds a copied number to its global precision, and 1.3 cannot pickle a matrix.
Arithmetic on these gives mpmath's plain types. Pickles name this module and its functions.
"""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from mpmath import libmp, mp


class LongNumber(mp.mpf):  # type: ignore[misc]
    @classmethod
    def of(cls, parts: tuple[Any, ...]) -> LongNumber:
        """From mpmath's sign, mantissa, exponent and count of bits."""
        number = object.__new__(cls)
        number._mpf_ = parts
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        sign, mantissa, exponent, bits = self._mpf_
        # In hexadecimal: the oldest protocols write decimals, of which Python limits the length.
        return _number, (sign, hex(mantissa), int(exponent), int(bits))


class PrintedNumber(LongNumber):
    """It prints as a text of its own, whatever mpmath's precision is."""

    text: str

    @classmethod
    def shown_as(cls, value: LongNumber, text: str) -> PrintedNumber:
        number: Any = cls.of(value._mpf_)
        number.text = text
        return number  # type: ignore[no-any-return]

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"mpf({self.text!r})"

    def __format__(self, specification: str) -> str:
        return format(Decimal(self.text), specification) if specification else self.text

    def __reduce__(self) -> tuple[Any, ...]:
        return PrintedNumber.shown_as, (LongNumber.of(self._mpf_), self.text)


class LongComplex(mp.mpc):  # type: ignore[misc]
    @classmethod
    def of(cls, real: Any, imag: Any) -> LongComplex:
        number = object.__new__(cls)
        number._mpc_ = real._mpf_, imag._mpf_
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return LongComplex.of, tuple(map(LongNumber.of, self._mpc_))


class LongMatrix(mp.matrix):  # type: ignore[misc]
    """Its entries, slices and transpose keep their digits too."""

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        if isinstance(part, mp.matrix):
            return LongMatrix(part)
        if isinstance(part, mp.mpc):
            return LongComplex.of(part.real, part.imag)
        return LongNumber.of(part._mpf_) if isinstance(part, mp.mpf) else part

    def copy(self) -> LongMatrix:
        return LongMatrix(self)

    def column(self, n: int) -> LongMatrix:
        return LongMatrix(super().column(n))

    def transpose(self) -> LongMatrix:
        return LongMatrix(super().transpose())

    __copy__ = copy
    T = property(transpose)

    def __reduce__(self) -> tuple[Any, ...]:
        return LongMatrix, (self.tolist(),) if self.rows and self.cols else (self.rows, self.cols)


def _number(sign: int, mantissa: str, exponent: int, bits: int) -> LongNumber:
    return LongNumber.of((sign, libmp.MPZ(int(mantissa, 16)), exponent, bits))
