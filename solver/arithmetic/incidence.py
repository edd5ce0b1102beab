"""Which constraints have entries where. The arguments are index arrays of a sparse matrix."""

from ._native import (
    apparent_signs,
    component_labels,
    distinct,
    look_up,
    on_diagonal,
    sole_owners,
    upper_positions,
)

__all__ = [
    "apparent_signs",
    "component_labels",
    "distinct",
    "look_up",
    "on_diagonal",
    "sole_owners",
    "upper_positions",
]
