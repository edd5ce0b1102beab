"""A solver for semidefinite programs whose answers need tens or hundreds of digits.

    import clusdp

    answer = clusdp.solve("problem.dat-s", digits=50)
    print(answer.status, answer.objective)

`solve` takes a file of SDPA or SDPB, a `Problem` from `ProblemBuilder` or `read_problem`, or a
`Model` in `matrix` expressions or polynomial `variables`. `cvxpy_solver()` solves CVXPY's problems.
`convert` and `write_problem` write files, and `verify` checks any solver's result. `prove` gives a
certificate of bounds on the optimum, and `check` checks one.
"""

from typing import TYPE_CHECKING

from .solver.lazy import late_names

if TYPE_CHECKING:
    from .commands.cvxpy_solver import cvxpy_solver
    from .commands.solve_function import solve
    from .compat_suite.verify import verify
    from .converters import convert, read_problem, write_problem
    from .converters.polynomial import Model, Polynomial, matrix, variables
    from .proofs.checking import check
    from .proofs.proof import Proof
    from .proofs.proving import prove
    from .solver import AutoRules, ProblemBuilder, SdpaRules, SdpbRules, Status
    from .solver.driver.answer import Answer, SolveWarning

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "AutoRules",
    "Model",
    "Polynomial",
    "ProblemBuilder",
    "Proof",
    "SdpaRules",
    "SdpbRules",
    "SolveWarning",
    "Status",
    "check",
    "convert",
    "cvxpy_solver",
    "matrix",
    "prove",
    "read_problem",
    "solve",
    "variables",
    "verify",
    "write_problem",
]

if not TYPE_CHECKING:
    _MODULES = {
        ".commands.cvxpy_solver": "cvxpy_solver",
        ".commands.solve_function": "solve",
        ".compat_suite.verify": "verify",
        ".converters": "convert read_problem write_problem",
        ".converters.polynomial": "Model Polynomial matrix variables",
        ".proofs.checking": "check",
        ".proofs.proof": "Proof",
        ".proofs.proving": "prove",
        ".solver": "AutoRules ProblemBuilder SdpaRules SdpbRules Status",
        ".solver.driver.answer": "Answer SolveWarning",
    }
    __getattr__ = late_names(__name__, _MODULES)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
