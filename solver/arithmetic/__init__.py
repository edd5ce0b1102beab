"""Multiprecision matrices: a typed face over the compiled kernels. Internal to clusdp."""
