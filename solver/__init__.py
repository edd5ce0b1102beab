"""The clustered problem and the interior-point method."""

from typing import TYPE_CHECKING

from .lazy import late_names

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
    from .driver.plain import solve
    from .problem import Problem
    from .rules.auto import AutoRules
    from .rules.sdpa import SdpaRules
    from .rules.sdpb import SdpbRules
    from .state import Point, Ray, Result, State, Status

__all__ = [
    "AutoRules",
    "Constraint",
    "DiagonalBlock",
    "Expression",
    "FreeVariable",
    "Point",
    "Problem",
    "ProblemBuilder",
    "PsdBlock",
    "Ray",
    "Result",
    "SdpaRules",
    "SdpbRules",
    "State",
    "Status",
    "solve",
    "start_point",
]

if not TYPE_CHECKING:
    _MODULES = {
        ".state": "Point Ray Result State Status",
        ".problem": "Problem",
        ".rules.auto": "AutoRules",
        ".rules.sdpa": "SdpaRules",
        ".rules.sdpb": "SdpbRules",
        ".driver.plain": "solve",
        ".builder": " ".join(__all__),
    }
    __getattr__ = late_names(__name__, _MODULES)
