"""Problems written as linear expressions in blocks and free variables."""

from .builder import ProblemBuilder
from .expression import Expression
from .handles import Constraint, DiagonalBlock, FreeVariable, PsdBlock
from .start import start_point

__all__ = [
    "Constraint",
    "DiagonalBlock",
    "Expression",
    "FreeVariable",
    "ProblemBuilder",
    "PsdBlock",
    "start_point",
]
