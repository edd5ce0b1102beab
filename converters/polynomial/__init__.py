"""Polynomial programs to semidefinite programs: bases, sample points and prefactors."""

from .normalization import z_from_y
from .pmp import pmp_to_sdp

__all__ = ["pmp_to_sdp", "z_from_y"]
