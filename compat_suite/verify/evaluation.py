"""What a result says of itself, and what its point amounts to in a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from .definiteness import Blocks
from .effort import Effort
from .program import Program


class Claims(NamedTuple):
    """The figures of a result's summary are keyed by the names that messages give them."""

    gap_tolerance: Fraction
    feasibility_tolerance: Fraction
    tolerance_source: str
    gap_scale: Callable[[Fraction], Fraction]  # the gap's denominator, from |P| + |D|
    figures: Mapping[str, Fraction | None] = {}
    exact_figures: bool = False  # they were measured at the very point that is printed
    relative_residuals: bool = False  # its tolerance is on Euclidean norms relative to the data's
    constant: Fraction = Fraction(0)  # added to P and D in the gap's denominator


@dataclass
class Evaluation:
    """None stands for what needs a part that the result lacks."""

    constraint_sides: list[arb]  # SDPA's c
    constant_terms: list[arb]  # the entries of SDPA's F₀, or SDPB's b
    program: Callable[[Effort], Program] | None = None  # the problem with exact data
    data_count: int = 0  # of the numbers in the problem
    x: list[arb] | None = None
    y: list[arb] = field(default_factory=list)
    primal_objective: arb | None = None
    dual_objective: arb | None = None
    primal_residuals: list[arb] | None = None
    dual_residuals: list[arb] | None = None
    X: Blocks | None = None
    Y: Blocks | None = None
    X_is_implied: bool = False  # it was not printed, and is computed from x
    Y_samples: Blocks | None = None  # without Y: what must be semidefinite for one to exist
    candidate: tuple[Blocks, arb] | None = None  # X and the objective at x exactly as printed
    missing: list[str] = field(default_factory=list)
    all_zeros: bool = False
