"""Users' numbers as exact fractions. Each library is known by its methods, and none is imported."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from fractions import Fraction
from functools import partial
from math import floor, log10
from operator import index
from typing import Any, SupportsFloat, SupportsIndex, TypeAlias

from .lazy_reals import FIRST_BITS, LazyReal, lazy_real

Number: TypeAlias = str | SupportsFloat | SupportsIndex
"""An int, Fraction, float, Decimal, string, or a real of mpmath, flint, NumPy or SymPy."""

# Beyond these powers of ten and two, the fraction alone would take seconds to form.
_MAX_DECIMAL_EXPONENT = 10**6
_MAX_BINARY_EXPONENT = 4 * _MAX_DECIMAL_EXPONENT
_QUICK_BITS = 10_000  # Decimal takes an integer in a time that grows as the square of its length
_BEYOND_MPMATH = 20  # bits, so that a constant differs from its rounding to mpmath's precision
_CONSTANTS = (
    *("pi", "degree", "e", "euler", "phi", "ln2", "ln10", "catalan", "apery"),
    *("khinchin", "glaisher", "twinprime", "mertens"),
)


def exact(value: Number) -> Fraction:
    """The value without rounding: a float's binary value, a ball's midpoint, "0.1" as 1/10.

    A lazy constant of mpmath, such as its pi, or an irrational one of SymPy, becomes a `LazyReal`.
    Raises TypeError for what is not a real number, and ValueError for what is not finite.
    """
    if type(value) is Fraction or type(value) is LazyReal:
        return value
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, str):
        return _from_text(value)
    if isinstance(value, Decimal):
        return _from_decimal(value)
    return _from_library(value)


def is_constant(value: Any) -> bool:
    """Whether mpmath computes it to any precision. Its eps is another number at each."""
    is_lazy = hasattr(value, "func") and callable(value) and hasattr(value, "_mpf_")
    return is_lazy and value is not value.context.eps


def is_symbolic(value: Any) -> bool:
    """Whether it is an expression or a polynomial of SymPy."""
    return hasattr(value, "free_symbols") and not getattr(value, "is_Matrix", False)


def decades(value: Fraction) -> float:
    """log₁₀ of a positive value, which may be beyond a float's range."""
    return log10(value.numerator) - log10(value.denominator)


def truncated(value: Fraction, bits: int) -> Fraction:
    """About so many bits over a power of two, so that chains of quotients stay short."""
    above, below = value.numerator, value.denominator
    shift = bits - above.bit_length() + below.bit_length()
    if shift < 0:
        return Fraction(above // (below << -shift) << -shift)
    return Fraction((above << shift) // below, 1 << shift)


def rounded(value: Fraction, digits: int) -> Decimal:
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    above, below = value.numerator, value.denominator
    if not above or max(above.bit_length(), below.bit_length()) < _QUICK_BITS + 4 * digits:
        return context.divide(above, below)
    shift = digits + 2 - floor(decades(abs(value)))
    whole, rest = divmod(abs(above) * 10 ** max(shift, 0), below * 10 ** max(-shift, 0))
    # A last digit that stands for the rest, so that a tie is told from what lies just beyond it.
    marked = 10 * whole + bool(rest)
    return context.scaleb(marked if above > 0 else -marked, -shift - 1)


def scientific(value: Fraction, digits: int = 2) -> str:
    """As `%e` would write it, though the value may be beyond a float's range."""
    if not value:
        return f"{0:.{digits - 1}e}"
    mantissa, exponent = f"{rounded(value, digits):.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent):+03}"


def short_repr(record: object, fields: Mapping[str, object]) -> str:
    """A fraction's own repr may have thousands of digits, or be refused by Python."""

    def short(value: object) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(short, value))})"
        return f"{rounded(value, 17).normalize():g}" if isinstance(value, Fraction) else repr(value)

    shown = ", ".join(f"{name}={short(value)}" for name, value in fields.items())
    return f"{type(record).__name__}({shown})"


def _from_text(text: str) -> Fraction:
    # Unlike int and Fraction, Decimal reads any number of digits.
    above, slash, below = text.partition("/")
    try:
        value = _from_decimal(Decimal(above))
        return value / _from_decimal(Decimal(below)) if slash else value
    except (InvalidOperation, ZeroDivisionError):
        raise ValueError(f"expected a number such as '1.5e-3' or '1/3', found {text!r}") from None


def _from_decimal(value: Decimal) -> Fraction:
    if not value.is_finite():
        raise _not_finite(value)
    if value and abs(value.adjusted()) > _MAX_DECIMAL_EXPONENT:
        raise ValueError(f"expected an exponent within ±{_MAX_DECIMAL_EXPONENT}, found {value:.3e}")
    return Fraction(*value.as_integer_ratio())


def _from_library(value: Any) -> Fraction:
    if hasattr(value, "man_exp") and hasattr(value, "is_finite"):  # python-flint's arb and arf
        centre = value.mid() if hasattr(value, "mid") else value
        if not value.is_finite():
            raise _not_finite(value)
        return _from_binary(*centre.man_exp())
    if hasattr(value, "_mpf_"):
        return _from_constant(value) if is_constant(value) else _from_mpf(value)
    if hasattr(value, "as_integer_ratio"):
        try:
            above, below = value.as_integer_ratio()
        except (OverflowError, ValueError):
            raise _not_finite(value) from None
        return Fraction(index(above), index(below))
    above, below = getattr(value, "numerator", None), getattr(value, "denominator", None)
    if above is not None and below is not None and hasattr(above, "__index__"):
        return Fraction(index(above), index(below))
    if getattr(value, "shape", None) == () and hasattr(value, "item"):  # NumPy's bool, 0-d array
        plain = value.item()
        if type(plain) is not type(value):
            return exact(plain)
    if hasattr(value, "occurring") and not value.degree:  # our own polynomial
        return exact(value.constant())
    if is_symbolic(value) and getattr(value, "is_number", False):
        return lazy_real(partial(_symbolic_to, value))
    raise TypeError(f"expected a real number, found {type(value).__name__}: {value!r:.60}")


def _from_mpf(value: Any) -> Fraction:
    negative, mantissa, exponent, _ = value._mpf_
    if exponent and not mantissa:  # mpmath's encoding of nan and the infinities
        raise _not_finite(value)
    return _from_binary(-mantissa if negative else mantissa, exponent)


def _from_constant(value: Any) -> Fraction:
    from mpmath import mp

    # A name can be pickled, which the constant cannot.
    known = (name for name in _CONSTANTS if getattr(mp, name).func is value.func)
    evaluate = partial(_constant_to, next(known, value))
    return lazy_real(evaluate, max(FIRST_BITS, value.context.prec + _BEYOND_MPMATH))


def _constant_to(constant: Any, bits: int) -> Fraction:
    from mpmath import mp

    own = getattr(mp, constant) if isinstance(constant, str) else constant
    return _from_mpf(own(prec=bits, rounding="n"))


def _symbolic_to(constant: Any, bits: int) -> Fraction:
    digits = bits // 3
    real, imaginary = constant.evalf(digits, maxn=4 * digits).as_real_imag()
    if not real.is_Number or not real.is_finite:
        raise _not_finite(constant)
    if imaginary and imaginary.is_comparable:  # else it has cancelled to no digits
        raise TypeError(f"expected a real number, found {constant!s:.60}")
    return exact(real)


def _from_binary(mantissa: SupportsIndex, exponent: SupportsIndex) -> Fraction:
    whole, shift = index(mantissa), index(exponent)
    if abs(shift) > _MAX_BINARY_EXPONENT:
        raise ValueError(f"expected a power of two within ±{_MAX_BINARY_EXPONENT}, found {shift}")
    return Fraction(whole << shift) if shift >= 0 else Fraction(whole, 1 << -shift)


def _not_finite(value: object) -> ValueError:
    return ValueError(f"expected a finite number, found {value}")
