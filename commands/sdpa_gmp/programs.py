"""What differs between the three programs that we stand in for."""

from __future__ import annotations

from ...solver.records import NamedTuple


class Program(NamedTuple):
    command: str
    title: str
    # With a fixed precision the formats default to SHORT_FORMAT, and ten parameters are echoed.
    fixed_precision: int | None = None
    stdout_objective_digits: int = 17


SHORT_FORMAT = "%+18.12e"

GMP = Program("sdpa_gmp", "SDPA-GMP")
DD = Program("sdpa_dd", "SDPA-DD", fixed_precision=106, stdout_objective_digits=32)
QD = Program("sdpa_qd", "SDPA-QD", fixed_precision=212)
