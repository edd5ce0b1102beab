"""What `==`, `<=`, `>=`, `>>` and `<<` make of forms and matrices, for `Model.constrain`."""

from __future__ import annotations

from typing import Any


class Relation:
    """`left sign right`, as it was written. The model checks the sides."""

    __slots__ = ("left", "right", "sign")

    def __init__(self, left: Any, sign: str, right: Any) -> None:
        self.left, self.sign, self.right = left, sign, right

    def __bool__(self) -> bool:
        """Lists and dictionaries find a form by `==`."""
        if self.sign not in ("==", "!="):
            raise TypeError(
                "an inequality is neither true nor false. Write a <= t <= b as [a <= t, t <= b], "
                "and a NumPy array of forms as matrix(array)"
            )
        return (self.left is self.right) == (self.sign == "==")

    def __repr__(self) -> str:
        return f"{self.left!r} {self.sign} {self.right!r}"


def on_arrays(_: object, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    """As `__array_ufunc__`."""
    from .modelling.matrices import applied

    return applied(ufunc, method, inputs, options)


class Operand:
    """Its comparisons are relations, and with NumPy's arrays it gives a `MatrixForm`."""

    __slots__ = ()
    _op_priority = 20  # SymPy then leaves its operators to us

    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> Any:
        return Relation(self, "==", other)

    def __ne__(self, other: object) -> Any:
        equal = self == other
        return not equal if isinstance(equal, bool) else Relation(self, "!=", other)

    def __le__(self, other: Any) -> Any:
        return Relation(self, "<=", other)

    def __ge__(self, other: Any) -> Any:
        return Relation(self, ">=", other)

    def __lshift__(self, other: Any) -> Any:
        return Relation(self, "<<", other)

    def __rshift__(self, other: Any) -> Any:
        return Relation(self, ">>", other)

    __rlshift__, __rrshift__ = __rshift__, __lshift__

    def __lt__(self, other: Any) -> Any:
        raise TypeError("a constraint cannot be strict: use <= or >=")

    __gt__ = __lt__

    __array_ufunc__ = on_arrays

    def _with_array(self, operation: str, left: Any, right: Any) -> Any:
        """For an operand that is no scalar: NumPy's `operation`, or else NotImplemented."""
        from .modelling.matrices import applied_by_name

        return applied_by_name(operation, left, right)
