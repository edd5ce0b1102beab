"""The engine's Schur system to and from a saved state, and whose state that is."""

from __future__ import annotations

from fractions import Fraction
from hashlib import sha256
from random import Random

from ...sdpa_io.sdp.solver_state import SolverState
from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.engine.operator import Operator, stacked
from ...solver.engine.schur import SchurSystem
from ...solver.parallel.partition import Partition
from ...solver.problem import Problem
from ..checkpoints.fingerprint import file_name, outline_of
from .residuals import LARGEST_MISFIT, relative

_DIGEST_BITS = 256  # saved labels depend on it


def system_of(state: SolverState, operator: Operator) -> SchurSystem:
    return SchurSystem.factored(state.factor, state.coupling, state.free_factor, operator)


def state_of(system: SchurSystem, operator: Operator) -> SolverState:
    if not len(operator.free_objective):
        nothing = BlockMatrix.zeros([Shape(0, 0)], operator.bits)
        return SolverState(system.factor, operator.free, nothing)
    coupling = operator.schur_layout.solve(system.factor, operator.free)
    return SolverState(system.factor, coupling, system.free_factor)


def origin_of(problem: Problem, x: Numerals, y: Numerals) -> str:
    outline = outline_of(problem, Partition.with_first(len(problem.clusters)))
    solution = Numerals.joined([x, y]).rounded(_DIGEST_BITS)
    return sha256(file_name(outline).encode() + solution.raw(range(len(solution)))).hexdigest()


def has_factors_of(state: SolverState, operator: Operator) -> bool:
    """Whether LG = B and GᵀG = RᵀR, each tried on one vector."""
    if not (count := len(operator.free_objective)):
        return True
    numbers = Random(0)
    entries = [numbers.randrange(1 << 30, 1 << 31) for _ in range(count)]
    probe = BlockMatrix.from_fractions([Shape(count, 1)], entries, operator.bits)
    coupling, factor = stacked(state.coupling, count), state.free_factor
    image = product(coupling, probe)
    free = product(stacked(operator.free, count), probe).reshaped(operator.rhs.shapes)
    square = product(factor, product(factor, probe, transpose_a=True))
    misfits = (
        _misfit(product(state.factor, image.reshaped(free.shapes)), free),
        _misfit(product(coupling, image, transpose_a=True), square),
    )
    return max(misfits) <= LARGEST_MISFIT


def is_formed_at(state: SolverState, operator: Operator, x: BlockMatrix, y: BlockMatrix) -> bool:
    """S·x = ⟨A, Y⟩ = c − By at the feasible point where S was formed, and not even nearby."""
    slacks = operator.rhs
    if len(y):
        slacks -= product(stacked(operator.free, len(y)), y).reshaped(slacks.shapes)
    image = product(state.factor, product(state.factor, x, transpose_a=True))
    return _misfit(image, slacks) <= LARGEST_MISFIT


def _misfit(found: BlockMatrix, expected: BlockMatrix) -> Fraction:
    return relative(found - expected, expected)
