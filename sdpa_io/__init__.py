"""File formats: text to and from plain records that keep each number exactly as written."""

from ..solver.arithmetic.numerals import Numerals
from .data import SdpaData, read_data
from .data_writer import write_data
from .entries import SdpaEntries
from .errors import InputError, InputWarning
from .parameters import SdpaParameters, read_parameters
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
