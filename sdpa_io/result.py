"""The SDPA result: what it holds, and the layout that clients parse by offsets and grammars."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

from ..solver.arithmetic.matrix import BlockMatrix
from ..solver.arithmetic.numerals import Numerals
from ..solver.arithmetic.printing import NumberFormat
from ..solver.records import record
from .parameters import LINES, NOPRINT, SdpaParameters

Values: TypeAlias = BlockMatrix | Numerals
Side: TypeAlias = Literal["primal", "dual"]

# The sides that a phase may be declaring infeasible.
INFEASIBLE_SIDES = {
    "pINF_dFEAS": {"primal"},
    "dUNBD": {"primal"},
    "pFEAS_dINF": {"dual"},
    "pUNBD": {"dual"},
    "pdINF": {"primal", "dual"},
}
# The line `certificate  = clusdp/1 primal infeasible` has no word that a client looks for. It is
# no comment, since the data file's comments are copied to the result.
CERTIFICATE_LABEL, CERTIFICATE_MARK, CERTIFICATE_VERSION = "certificate", "clusdp/", 1
RESULT_MARK = rb"SDPA|\s*phase\.value"  # how a result file starts
LOG_HEADING = "   mu      thetaP  thetaD  objP      objD      alphaP  alphaD  beta \n"
SUMMARY_LABELS = {
    "mu": "          mu",
    "relative_gap": "relative gap",
    "gap": "         gap",
    "digits": "      digits",
    "primal_objective": "objValPrimal",
    "dual_objective": "objValDual  ",
    "primal_error": "p.feas.error",
    "dual_error": "d.feas.error",
    "epsilon": "relative eps",
}
_ROW_FORMATS = tuple(map(NumberFormat, ["%.1e"] * 3 + ["%+.2e"] * 2 + ["%.1e"] * 2 + ["%.2e"]))
_TIMING_LABELS = (
    *("Predictor time", "Corrector time", "Make bMat time", "Make bDia time", "Make bF1  time"),
    *("Make bF2  time", "Make bF3  time", "Make bPRE time", "Make rMat time", "Make gVec Mul"),
    *("Make gVec time", "Cholesky bMat", "Ste Pre time", "Ste Cor time", "solve", "sumDz"),
    *("makedX", "symmetriseDx", "makedXdZ", "xMatTime", "zMatTime", "invzMatTime", "xMatzMatTime"),
    *("EigxMatTime", "EigzMatTime", "EigxMatzMatTime", "updateRes", "EigTime", "sub_total_bMat"),
    *("Main Loop", "File Check", "File Change", "File Read", "Total"),
)


@record
class SdpaResult:
    """The summary and the solution. None stands for what a file leaves out or gives as nan.

    X and Y hold their blocks one after the other: a full block row by row, and of a diagonal block,
    whose size is negative, the diagonal. A block of size 1 counts as diagonal.

    With a `certificate`, x, X and Y are a ray that shows this side infeasible, while the summary
    is still that of the last iterate.
    """

    phase: str
    iterations: int
    mu: Fraction | None
    relative_gap: Fraction | None
    gap: Fraction | None
    digits: Fraction | None
    primal_objective: Fraction | None
    dual_objective: Fraction | None
    primal_error: Fraction | None
    dual_error: Fraction | None
    epsilon: Fraction | None
    block_sizes: tuple[int, ...]
    x: Values | None
    X: Values | None
    Y: Values | None
    certificate: Side | None = None


def log_row(iteration: int, values: Sequence[Fraction]) -> str:
    """One row under LOG_HEADING."""
    cells = (form(value) for form, value in zip(_ROW_FORMATS, values, strict=True))
    return f"{iteration:2d} {' '.join(cells)}\n"


def summary(result: SdpaResult, seconds: float, objective_digits: int = 17) -> Iterator[str]:
    yield f"\nphase.value = {result.phase:10}\n   Iteration = {result.iterations}\n"
    for name, label in SUMMARY_LABELS.items():
        value = getattr(result, name)
        form = NumberFormat(f"%.{objective_digits - 1 if name.endswith('objective') else 16}e")
        yield f"{label} = {'nan' if value is None else form(value)}\n"
    yield f"total time   = {seconds:.3f}\n"


def closing_times(seconds: Mapping[str, float], indent: str = "") -> Iterator[str]:
    yield f"{indent}  main loop time = {seconds['Main Loop']:.6f}\n"
    yield f"{indent}      total time = {seconds['Total']:.6f}\n"
    yield f"{indent}file   read time = {seconds['File Read']:.6f}\n"


def report(
    result: SdpaResult,
    parameters: SdpaParameters,
    seconds: Mapping[str, float],
    max_digits: int,
    ten_lines: bool = False,
) -> Iterator[str]:
    """The result file after its log. `seconds` is keyed by the labels of the table of timings."""
    yield from summary(result, seconds["Total"])
    if side := result.certificate:
        mark = f"{CERTIFICATE_MARK}{CERTIFICATE_VERSION}"
        yield f"{CERTIFICATE_LABEL:12} = {mark} {side} infeasible\n"
    yield "\n\nParameters are\n** Parameters **\n"
    for label, name, _ in LINES[:10] if ten_lines else LINES:
        yield f"{label:12} = {_echo(name, getattr(parameters, name))}\n"
    yield "\n                         Time(sec)  Ratio(% : MainLoop) \n"
    for label in _TIMING_LABELS:
        spent = seconds.get(label, 0.0)
        yield f" {label:15} =       {spent:f},  {100 * spent / (seconds['Main Loop'] or 1):f}\n"
    yield "\n"
    for heading, values, conversion in (
        ("xVec", result.x, parameters.x_print),
        ("xMat", result.X, parameters.X_print),
        ("yMat", result.Y, parameters.Y_print),
    ):
        yield f"{heading} = \n"
        if values is None or conversion == NOPRINT:
            yield f"{NOPRINT}\n"
        elif heading == "xVec":
            yield f"{{{NumberFormat(conversion, max_digits).join(values)}}}\n"
        else:
            yield from _matrix(values, result.block_sizes, NumberFormat(conversion, max_digits))
    yield from closing_times(seconds, indent="  ")


def _echo(name: str, value: int | str | Fraction | None) -> str:
    if value is None:
        return "-inf" if name == "lower_bound" else "inf"
    if isinstance(value, str):
        return f"{value} "
    return f"   {value}" if isinstance(value, int) else NumberFormat("%.3e")(value)


def _matrix(values: Values, block_sizes: Sequence[int], form: NumberFormat) -> Iterator[str]:
    yield "{\n"
    start = 0
    for size in block_sizes:
        for row in range(max(size, 1)):
            text = form.join(values, range(start, start + abs(size)))
            start += abs(size)
            if size <= 1:
                yield f"{{{text}}}\n"
            else:
                yield f"{'  ' if row else '{ '}{{{text} }}{',' if row < size - 1 else '   }'}\n"
    yield "}\n"
