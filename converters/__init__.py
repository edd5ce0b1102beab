"""Records to and from the solver's problem, and from one file format to another."""

from typing import TYPE_CHECKING

from ..solver.lazy import late_names

if TYPE_CHECKING:
    from ..solver.presolve.findings import StructureWarning
    from .conversion import convert
    from .formats import read_problem
    from .sdpa.export import write_problem
    from .sdpa.problem import to_problem
    from .solving import solve
    from .spectra.function import BlockSpectrum, spectrum

__all__ = [
    "BlockSpectrum",
    "StructureWarning",
    "convert",
    "read_problem",
    "solve",
    "spectrum",
    "to_problem",
    "write_problem",
]

if not TYPE_CHECKING:
    _MODULES = {
        "..solver.presolve.findings": "StructureWarning",
        ".conversion": "convert",
        ".formats": "read_problem",
        ".sdpa.export": "write_problem",
        ".sdpa.problem": "to_problem",
        ".solving": "solve",
        ".spectra.function": "BlockSpectrum spectrum",
    }
    __getattr__ = late_names(__name__, _MODULES)
