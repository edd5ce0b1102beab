"""A high-precision solver for semidefinite programs."""
