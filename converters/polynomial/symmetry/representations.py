"""A matrix group's elements, and its representations from their values on the generators."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import floor, inf
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from ....solver.lazy_reals import refined
from ....solver.numbers import exact
from ....solver.precision import DEFAULT_PRECISION, carried_bits
from ..modelling.expressions import square_rows
from ..polynomials import rational
from .rounding import Rounding, largest

_LARGEST_ORDER = 5040
_LARGEST_ENTRY = 1 << 100


class Representation(NamedTuple):
    """A matrix for each element. They preserve Σ weights[j]·vⱼ²: orthogonality without roots."""

    matrices: Sequence[fmpq_mat]
    weights: Sequence[fmpq]

    @property
    def character(self) -> NDArray[np.float64]:
        return np.array([_double(_trace(matrix)) for matrix in self.matrices])


class MatrixGroup:
    """The `elements` that the generators give, the identity first, and the real `irreducibles`.

    `products` has for each element the number of each generator times it.
    """

    def __init__(self, size: int, generators: Any, representations: Any, precision: int) -> None:
        self.rounding = Rounding(precision)
        self._is_exact = True
        self.generators = _matrices(generators, precision, size)
        if not self.generators or any(one.det() == 0 for one in self.generators):
            raise ValueError("a group needs at least one generator, and each must be invertible")
        self.products = _multiplication_table(self.generators, self.rounding)
        self.elements = self._checked(self.generators, "the generators do not close to a group")
        self.acts_exactly = self._is_exact
        self.doubles = np.array([_doubles(one) for one in self.elements]).reshape(-1, size, size)
        images = [self._images(one, number) for number, one in enumerate(representations)]
        self.rounding = Rounding(precision, self._is_exact)
        self.irreducibles = [_with_diagonal_form(one, self.rounding) for one in images]
        self._require_all_irreducibles()
        self.trivial = Representation([_identity(1)] * len(self.elements), [fmpq(1)])

    @cached_property
    def is_reflection_group(self) -> bool:
        size = self.doubles.shape[1]
        # Of finite order with the trace n − 2 and the determinant −1: one eigenvalue is not 1.
        mirrors = np.isclose(np.trace(self.doubles, axis1=1, axis2=2), size - 2)
        mirrors &= np.linalg.det(self.doubles) < 0
        reflections = [self.elements[at] for at in (0, *np.flatnonzero(mirrors))]
        return len(_multiplication_table(reflections, self.rounding)) == len(self.elements)

    def molien(self, representation: Representation, degree: int) -> list[int]:
        """The dimension of the homogeneous maps f with f(γx) = π(γ)f(x), for each degree.

        They are the coefficients of the mean of trace π(γ) / det(1 − tγ).
        """
        series = [np.ones(len(self.elements))]
        for _ in range(degree):
            pairs = zip(self._determinants[1:], reversed(series), strict=False)
            series.append(-np.sum([factor * term for factor, term in pairs], axis=0))
        means = np.array(series) @ representation.character / len(self.elements)
        return [round(float(mean)) for mean in means]

    @cached_property
    def _determinants(self) -> NDArray[np.float64]:
        """Row k has the coefficient of tᵏ in det(1 − tγ), for each γ."""
        return np.array(
            [[_double(c) for c in one.charpoly().coeffs()[::-1]] for one in self.elements]
        ).T

    def _images(self, given: Any, number: int) -> list[fmpq_mat]:
        images = _matrices(given, self.rounding.precision)
        if len(images) != len(self.generators):
            raise ValueError(
                f"representation {number} needs a matrix for each of the {len(self.generators)} "
                f"generators, found {len(images)}"
            )
        return self._checked(images, f"representation {number} is not a homomorphism")

    def extended(self, images: Sequence[fmpq_mat], rounding: Rounding) -> list[fmpq_mat]:
        """The image of each element, from those of the generators."""
        matrices = [_identity(images[0].nrows())]
        for source, targets in enumerate(self.products):
            for image, target in zip(images, targets, strict=True):
                if target == len(matrices):
                    matrices.append(rounding.matrix(image * matrices[source]))
        return matrices

    def _checked(self, images: Sequence[fmpq_mat], failure: str) -> list[fmpq_mat]:
        """As `extended`, with every product in the table checked."""
        matrices = self.extended(images, self.rounding)
        for source, targets in enumerate(self.products):
            for image, target in zip(images, targets, strict=True):
                # Rounded first, a product of irrational entries could hit its target by chance.
                if (product := image * matrices[source]) != matrices[target]:
                    self._is_exact = False
                    found = self.rounding.matrix(product)
                    if largest((found - matrices[target]).entries()) > self.rounding.tolerance:
                        raise ValueError(
                            f"{failure}, to {self.rounding.precision} bits "
                            "(write an irrational entry with sqrt or mpmath, not as a float)"
                        )
        return matrices

    def _require_all_irreducibles(self) -> None:
        order = len(self.elements)
        characters = np.array([one.character for one in self.irreducibles]).reshape(-1, order)
        inner = np.rint(characters @ characters.T / order).astype(int)
        for number, one in enumerate(self.irreducibles):
            # A real representation is irreducible if it preserves one quadratic form only.
            of_squares = sum(_double(_trace(matrix * matrix)) for matrix in one.matrices) / order
            if round(inner[number, number] + of_squares) != 2:
                raise ValueError(f"representation {number} is reducible")
            if len(same := np.flatnonzero(inner[number, :number])):
                raise ValueError(f"representations {same[0]} and {number} are equivalent")
        covered = round(float(np.sum(characters[:, 0] ** 2 / inner.diagonal())))
        if covered != order:
            raise ValueError(
                f"an irreducible representation is missing: these fill {covered} of the "
                f"{order} dimensions of the regular one"
            )


def require_order(order: float) -> None:
    if order > _LARGEST_ORDER:
        raise ValueError(f"the group is infinite, or has more than {_LARGEST_ORDER} elements")


def _matrices(given: Any, precision: int, size: int | None = None) -> list[fmpq_mat]:
    """All of one size."""
    matrices = []
    for matrix in given:
        rows = square_rows(matrix, size)
        size = len(rows)
        entries = [exact(one) for row in rows for one in row]
        # Lazy reals start with enough bits for the default, and checkpoints know those very ones.
        if precision > DEFAULT_PRECISION:
            entries = refined(entries, carried_bits(precision))
        matrices.append(fmpq_mat(size, size, list(map(rational, entries))))
    return matrices


def _multiplication_table(generators: Sequence[fmpq_mat], rounding: Rounding) -> list[list[int]]:
    """For each element, the number of each generator times it, in order of first appearance."""
    elements = [_identity(generators[0].nrows())]
    numbers, table = {_fingerprint(elements[0]): 0}, []
    for element in elements:
        row = []
        for generator in generators:
            product = rounding.matrix(generator * element)
            require_order(inf if largest(product.entries()) > _LARGEST_ENTRY else len(elements))
            row.append(numbers.setdefault(_fingerprint(product), len(elements)))
            if row[-1] == len(elements):
                elements.append(product)
        table.append(row)
    return table


def _fingerprint(matrix: fmpq_mat) -> tuple[int, ...]:
    """The offset keeps simple entries away from the steps of the rounding."""
    return tuple(floor(entry * 2**24 + 0.318309) for entry in _doubles(matrix))


def _with_diagonal_form(matrices: Sequence[fmpq_mat], rounding: Rounding) -> Representation:
    """In a basis that is orthogonal for the mean of π(γ)ᵀπ(γ), which is LDLᵀ."""
    size = matrices[0].nrows()
    form = sum((one.transpose() * one for one in matrices), fmpq_mat(size, size)) / len(matrices)
    rows, weights = [], []
    for j in range(size):
        weights.append(form[j, j])
        rows.append([form[j, k] / weights[j] for k in range(size)])
        row = fmpq_mat([rows[j]])
        form -= row.transpose() * row * weights[j]
    change = fmpq_mat(rows)
    if not rounding.is_exact:
        change = fmpq_mat([list(map(rounding.number, row)) for row in rows])
        weights = list(map(rounding.number, weights))
    inverse = change.inv()
    return Representation([rounding.matrix(change * one * inverse) for one in matrices], weights)


def _identity(size: int) -> fmpq_mat:
    return fmpq_mat([[int(row == column) for column in range(size)] for row in range(size)])


def _trace(matrix: fmpq_mat) -> fmpq:
    return sum((matrix[at, at] for at in range(matrix.nrows())), fmpq(0))


def _double(number: fmpq) -> float:
    """`float` takes no fmpq before python-flint 0.9."""
    return int(number.p) / int(number.q)


def _doubles(matrix: fmpq_mat) -> list[float]:
    return [_double(entry) for entry in matrix.entries()]
