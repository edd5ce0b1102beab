"""The clustered problem and the interior-point method."""

from typing import TYPE_CHECKING

from .driver.plain import solve
from .problem import Problem
from .rules.sdpa import SdpaRules
from .rules.sdpb import SdpbRules
from .state import Point, Result, State, Status

if TYPE_CHECKING:
    from .builder import (
        Constraint,
        DiagonalBlock,
        Expression,
        FreeVariable,
        ProblemBuilder,
        PsdBlock,
        start_point,
    )

__all__ = [
    "Constraint",
    "DiagonalBlock",
    "Expression",
    "FreeVariable",
    "Point",
    "Problem",
    "ProblemBuilder",
    "PsdBlock",
    "Result",
    "SdpaRules",
    "SdpbRules",
    "State",
    "Status",
    "solve",
    "start_point",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The builder's names are imported late: the commands never need them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import builder

        return getattr(builder, name)
