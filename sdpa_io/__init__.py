"""File formats: text to and from plain records that keep each number exactly as written."""

from typing import TYPE_CHECKING

from ..solver.arithmetic.numerals import Numerals
from ..solver.lazy import late_names
from .data import SdpaData, read_data
from .entries import SdpaEntries
from .errors import InputError, InputWarning
from .parameters import SdpaParameters, read_parameters

if TYPE_CHECKING:
    from .data_writer import write_data
    from .result import SdpaResult
    from .result_reader import read_result

__all__ = [
    "InputError",
    "InputWarning",
    "Numerals",
    "SdpaData",
    "SdpaEntries",
    "SdpaParameters",
    "SdpaResult",
    "read_data",
    "read_parameters",
    "read_result",
    "write_data",
]

if not TYPE_CHECKING:
    _MODULES = {
        ".data_writer": "write_data",
        ".result": "SdpaResult",
        ".result_reader": "read_result",
    }
    __getattr__ = late_names(__name__, _MODULES)
