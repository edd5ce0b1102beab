"""Polynomial programs to semidefinite programs: models, bases, sample points and symmetry."""

from typing import TYPE_CHECKING

from ...solver.lazy import late_names
from .normalization import z_from_y
from .pmp import pmp_to_sdp

if TYPE_CHECKING:
    from .bases import chebyshev_basis, gegenbauer_basis, laguerre_basis, monomial_basis
    from .constants import pi, root, sqrt
    from .fekete import FeketePoints
    from .modelling.expressions import LinearForm
    from .modelling.matrices import MatrixForm, matrix
    from .modelling.matrix_variables import MatrixVariable
    from .modelling.model import Model
    from .modelling.solution import Solution
    from .modelling.statements import Constraint
    from .modelling.sums_of_squares import SumOfSquares
    from .modelling.symmetry_hook import Symmetry
    from .points import chebyshev_points, laguerre_points, simplex_points
    from .polynomials import Polynomial, variables
    from .sampled import SampledPolynomial, SampleSet
    from .symmetry.families import dihedral_group, sign_group, symmetric_group
    from .symmetry.group import Group

__all__ = [
    "Constraint",
    "FeketePoints",
    "Group",
    "LinearForm",
    "MatrixForm",
    "MatrixVariable",
    "Model",
    "Polynomial",
    "SampleSet",
    "SampledPolynomial",
    "Solution",
    "SumOfSquares",
    "Symmetry",
    "chebyshev_basis",
    "chebyshev_points",
    "dihedral_group",
    "gegenbauer_basis",
    "laguerre_basis",
    "laguerre_points",
    "matrix",
    "monomial_basis",
    "pi",
    "pmp_to_sdp",
    "root",
    "sign_group",
    "simplex_points",
    "sqrt",
    "symmetric_group",
    "variables",
    "z_from_y",
]

if not TYPE_CHECKING:
    _MODULES = {
        ".bases": "chebyshev_basis gegenbauer_basis laguerre_basis monomial_basis",
        ".constants": "pi root sqrt",
        ".fekete": "FeketePoints",
        ".points": "chebyshev_points laguerre_points simplex_points",
        ".modelling.expressions": "LinearForm",
        ".modelling.matrices": "MatrixForm matrix",
        ".modelling.matrix_variables": "MatrixVariable",
        ".modelling.statements": "Constraint",
        ".modelling.sums_of_squares": "SumOfSquares",
        ".modelling.model": "Model",
        ".modelling.solution": "Solution",
        ".modelling.symmetry_hook": "Symmetry",
        ".polynomials": "Polynomial variables",
        ".sampled": "SampleSet SampledPolynomial",
        ".symmetry.families": "dihedral_group sign_group symmetric_group",
        ".symmetry.group": "Group",
    }
    __getattr__ = late_names(__name__, _MODULES)
