"""Matrices and vectors of forms: NumPy's arrays of objects, with exact and sparse arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from operator import index
from typing import Any, TypeAlias

import numpy as np

from ....solver.builder.arrays import checked_index, listed
from ..complex_values import Complex
from ..relations import Operand, Relation, on_arrays
from .expressions import LinearForm, cached_scalar

Entries: TypeAlias = "np.ndarray[Any, Any]"
"""A plain array of polynomials, forms and `Complex` values. The integer 0 is skipped quickly."""

_SIGNS = {
    np.equal: "==",
    np.not_equal: "!=",
    np.less_equal: "<=",
    np.greater_equal: ">=",
    np.left_shift: "<<",
    np.right_shift: ">>",
}


class MatrixForm(Operand, np.ndarray):  # type: ignore[misc]
    """A matrix or a vector whose entries are forms, polynomials or exact numbers, also complex.

    NumPy's indices, broadcasting and functions apply. `*` is entrywise, and `@` the product.
    """

    __array_priority__ = 30  # above those of SciPy and SymPy

    @property  # type: ignore[misc]
    def real(self) -> MatrixForm:  # type: ignore[override]
        return parts_of(np.asarray(self))[0].view(MatrixForm)

    @property  # type: ignore[misc]
    def imag(self) -> MatrixForm:  # type: ignore[override]
        imag = parts_of(np.asarray(self))[1]
        return (np.zeros(self.shape, object) if imag is None else imag).view(MatrixForm)

    @property
    def H(self) -> MatrixForm:
        """The conjugate transpose."""
        return matrix(np.conjugate(self.T))

    def inner(self, other: Any) -> Any:
        """Σ conj(Mᵢⱼ)·selfᵢⱼ, which is the trace of M.H @ self."""
        weights = matrix(other)
        if weights.shape != self.shape:
            raise ValueError(f"expected {described(self)}, found {described(weights)}")
        return weights.conj().ravel() @ self.ravel()

    def partial_trace(self, dims: Sequence[int], axis: int | Sequence[int]) -> MatrixForm:
        """On a tensor product of spaces of these `dims`, without the factors numbered `axis`."""
        tensor, axes = self._tensor(dims, axis)
        for one in reversed(axes):
            tensor = matrix(tensor.trace(axis1=one, axis2=one + tensor.ndim // 2))
        return matrix(tensor.reshape(prod(tensor.shape[: tensor.ndim // 2]), -1))

    def partial_transpose(self, dims: Sequence[int], axis: int | Sequence[int]) -> MatrixForm:
        """With the arguments of `partial_trace`."""
        tensor, axes = self._tensor(dims, axis)
        for one in axes:
            tensor = matrix(tensor.swapaxes(one, one + tensor.ndim // 2))
        return matrix(tensor.reshape(self.shape))

    def _tensor(self, dims: Any, axis: Any) -> tuple[MatrixForm, list[int]]:
        sizes = list(map(index, listed(dims, "the dimensions of the factors")))
        if min(sizes, default=0) < 1 or self.shape != (prod(sizes),) * 2:
            raise ValueError(f"the dimensions {sizes} do not fit {described(self)}")
        chosen = np.ravel(axis).tolist()
        axes = {checked_index("a factor's number", one, len(sizes)) for one in chosen}
        return matrix(self.reshape(sizes * 2)), sorted(axes)

    def __setitem__(self, place: Any, value: Any) -> None:
        entries = np.asarray(matrix(value))
        super().__setitem__(place, entries if entries.ndim else entries[()])

    def __array_function__(self, function: Any, types: Any, given: Any, named: Any) -> Any:
        result = super().__array_function__(function, (np.ndarray,), given, named)
        is_joined = isinstance(result, np.ndarray) and result.dtype == object
        return matrix(np.asarray(result)) if is_joined else result  # perhaps with floats in it

    def __repr__(self) -> str:
        return f"matrix({np.array2string(np.asarray(self), separator=', ', prefix='matrix(')})"

    __str__ = __repr__


class FormList(list[LinearForm]):
    """A list, for which `+` joins. With `@`, `<=`, `>=` and NumPy's arrays it is a vector."""

    __array_ufunc__ = on_arrays

    def __le__(self, other: Any) -> Any:
        return Relation(self, "<=", other)

    def __ge__(self, other: Any) -> Any:
        return Relation(self, ">=", other)

    def __matmul__(self, other: Any) -> Any:
        return matrix(self) @ other

    def __rmatmul__(self, other: Any) -> Any:
        return matrix(other) @ matrix(self)


def matrix(value: Any) -> MatrixForm:
    """From any library's matrix, nested lists, or rows of blocks. All numbers become exact.

    Among blocks, 0 takes the size that fits, and a vector is a row or a column.
    """
    if isinstance(value, MatrixForm):
        return value
    if hasattr(value, "tocoo"):
        value = value.toarray()
    if isinstance(value, np.ndarray):
        return _exact(np.asarray(value)).view(MatrixForm)
    if (scalar := cached_scalar(value)) is not None:
        entries = np.zeros((), object)
        entries[()] = scalar or 0
        return entries.view(MatrixForm)
    if isinstance(value, Operand):
        return matrix(np.asanyarray(value))
    rows = listed(value, "a number, a polynomial, a form or a matrix")
    if not any(map(_is_array, rows)):
        return _exact(np.fromiter(rows, object, len(rows))).view(MatrixForm)
    rows = [listed(row, "a row of a matrix") for row in rows]
    if len(lengths := {len(row) for row in rows}) > 1:
        raise ValueError(f"expected a matrix, found rows of lengths {list(map(len, rows))}")
    flat = [one for row in rows for one in row]
    if any(map(_is_array, flat)):
        return _joined([[matrix(one) for one in row] for row in rows]).view(MatrixForm)
    return matrix(matrix(flat).reshape(len(rows), *lengths))


def described(entries: Entries) -> str:
    if entries.ndim < 2:
        return f"a vector of length {len(entries)}" if entries.ndim else "a scalar"
    return f"a {' x '.join(map(str, entries.shape))} matrix"


def applied_by_name(operation: str, left: Any, right: Any) -> Any:
    if not (_is_array(left) or _is_array(right)):
        return NotImplemented
    return applied(getattr(np, operation), "__call__", (left, right), {})


def applied(ufunc: Any, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    """NumPy's universal function, on operands of which one is ours."""
    if method == "__call__" and ufunc in _SIGNS:
        return Relation(inputs[0], _SIGNS[ufunc], inputs[1])
    [target] = options.pop("out", [None])
    operands = [np.asarray(matrix(one)) for one in inputs]
    if ufunc is np.matmul:
        result = _product(*operands)
    elif method == "__call__" and len(operands) == 2:
        result = _entrywise(ufunc, inputs, *operands, **options)
    else:
        result = getattr(ufunc, method)(*operands, **options)
    # `total += other` must not change the variable that `total` began as.
    if target is not None and not (target is inputs[0] and isinstance(target, Operand)):
        target[...] = result
        return target
    if not isinstance(result, np.ndarray) or result.dtype != object:
        return result
    return result.view(MatrixForm) if result.ndim else result[()]


def broadcast(left: Entries, right: Entries) -> Sequence[Entries]:
    try:
        return np.broadcast_arrays(left, right)
    except ValueError:
        raise ValueError(f"{described(left)} does not match {described(right)}") from None


def _entrywise(
    ufunc: Any, inputs: Sequence[Any], left: Entries, right: Entries, **options: Any
) -> Any:
    whole, other = broadcast(left, right)
    if ufunc is np.add or ufunc is np.subtract:
        return ufunc(whole, other, out=whole.copy(), where=other.astype(bool))
    if ufunc is not np.multiply:
        return ufunc(left, right, **options)
    is_plain = (isinstance(one, np.ndarray | Operand | Sequence) for one in inputs)
    if left.ndim == right.ndim == 2 and not all(is_plain):
        raise TypeError(
            "write @ for the product of matrices, or A * matrix(B) for the entrywise one"
        )
    filled = left.astype(bool) & right.astype(bool)
    return np.multiply(left, right, out=np.zeros(filled.shape, object), where=filled)


def _is_array(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.ndim > 0
    is_sequence = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    return is_sequence or any(hasattr(value, name) for name in ("tolist", "tocoo", "__next__"))


def _exact(array: Entries) -> Entries:
    if array.dtype.kind not in "biufc":
        return np.fromiter(map(_entry, array.flat), object, array.size).reshape(array.shape)
    entries, filled = np.zeros(array.shape, object), array != 0
    distinct, numbers = np.unique(array[filled], return_inverse=True)
    entries[filled] = np.fromiter(map(_entry, distinct.tolist()), object, len(distinct))[numbers]
    return entries


def _entry(value: Any) -> Any:
    if (scalar := cached_scalar(value)) is None:
        raise TypeError(f"expected a number, a polynomial or a form, found {value!r:.60}")
    return scalar or 0


def _joined(blocks: Sequence[Sequence[MatrixForm]]) -> Entries:
    heights, widths = [1] * len(blocks), [1] * len(blocks[0])
    placed = [(r, s, np.asarray(one)) for r, row in enumerate(blocks) for s, one in enumerate(row)]
    for r, s, block in placed:
        if block.ndim == 2:
            heights[r], widths[s] = block.shape
    rows: list[list[Entries]] = [[] for _ in blocks]
    for r, s, block in placed:
        shape = heights[r], widths[s]
        if block.ndim == 0 and not block:
            block = np.zeros(shape, object)
        elif block.ndim < 2 and block.size == prod(shape) == max(shape):
            block = block.reshape(shape)
        if block.shape != shape:
            raise ValueError(
                f"block ({r}, {s}) is {described(block)}, where a {shape[0]} x {shape[1]} "
                "matrix fits"
            )
        rows[r].append(block)
    return np.block(rows)


def parts_of(entries: Entries) -> tuple[Entries, Entries | None]:
    """The imaginary part is None if no entry has one."""
    real, imag = entries.copy(), None
    for at, one in enumerate(entries.flat):
        if type(one) is Complex:
            imag = np.zeros(entries.shape, object) if imag is None else imag
            real.flat[at], imag.flat[at] = one.real or 0, one.imag or 0
    return real, imag


def _product(left: Entries, right: Entries) -> Entries:
    if not (0 < left.ndim < 3 and 0 < right.ndim < 3) or left.shape[-1] != right.shape[0]:
        raise ValueError(f"{described(left)} and {described(right)} have no product by @")
    shape = left.shape[:-1] + right.shape[1:]
    a, b = parts_of(left if left.ndim == 2 else left[None])
    c, d = parts_of(right if right.ndim == 2 else right[:, None])
    real, imag = _real_product(a, c), None
    if b is not None:
        imag = _real_product(b, c)
    if d is not None:
        imag = _real_product(a, d) + (0 if imag is None else imag)
    if b is not None and d is not None:
        real += _real_product(-b, d)
    return (real if imag is None else complex_of(real, imag)).reshape(shape)


def complex_of(real: Entries, imag: Entries) -> Entries:
    def entry(a: Any, b: Any) -> Any:
        return Complex(cached_scalar(a), b) if b else a

    return np.asarray(np.frompyfunc(entry, 2, 1)(real, imag))


def _real_product(left: Entries, right: Entries) -> Entries:
    has_forms = [LinearForm in map(type, one.flat) for one in (left, right)]
    if all(has_forms):
        raise TypeError("the product of two matrices with unknowns is not linear")
    if has_forms[0]:
        return _real_product(right.T, left.T).T
    result = np.zeros((len(left), right.shape[1]), object)
    for at, row in enumerate(left):
        if len(used := np.flatnonzero(row.astype(bool))):
            factors, rows = row[used], right[used]
            if has_forms[1]:
                result[at] = [LinearForm.sum_of(column, factors) for column in rows.T]
            else:
                result[at] = factors @ rows
    return result
