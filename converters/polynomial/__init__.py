"""Polynomial programs to semidefinite programs: bases, sample points and prefactors."""
