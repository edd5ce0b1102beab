"""SDPB's polynomial matrix programs: JSON, XML, Mathematica and lists of files."""

from .reader import read_pmp
from .records import Pmp, PmpBlock, Polynomials
from .writer import write_pmp

__all__ = ["Pmp", "PmpBlock", "Polynomials", "read_pmp", "write_pmp"]
