"""Small inputs for conversions, with optima from mathematics."""

import json
from fractions import Fraction

from clusdp.converters import read_problem, solve
from clusdp.solver import SdpaRules, Status

# Maximise z0/2 + z1 with 2 z0 = 1 and z0 [[2t² + 2, 2t], [2t, 2t² + 8]] − z1 I ⪰ 0 for t ≥ 0, and
# the constant constraint 20 z0 − z1 ≥ 0. The least eigenvalue is t² + 5/2 − √(9/4 + t²), which is
# least at t = 0. So z1 = 1, and the optimum is 5/4.
MATRIX_PMP = json.dumps(
    {
        "objective": ["0.5", "1"],
        "normalization": ["2", "0"],
        "PositiveMatrixWithPrefactorArray": [
            {
                "polynomials": [
                    [[["2", "0", "2"], ["-1"]], [["0", "2"], ["0"]]],
                    [[["0", "2"], ["0"]], [["8", "0", "2"], ["-1"]]],
                ]
            },
            {"polynomials": [[[["20"], ["-1"]]]]},
        ],
    }
)
MATRIX_OPTIMUM = Fraction(5, 4)

# Maximise y with t² − 2t + 3 − y ≥ 0: the optimum is 2.
MATHEMATICA_PMP = """(* a parabola *)
SDP[{0, 1}, {1, 0},
 {PositiveMatrixWithPrefactor[DampedRational[1, {}, 0.5, x], {{{3 - 2*x + x^2, -1}}}]}]
"""

# Minimise x1 + 2 x2 + x3 with [[x1, 1], [1, x2]] ⪰ 0, x3 ≥ 1 and the equality x1 = 4 x2, written as
# two scalars. So x2 = 1/2, and the optimum is 4.
WITH_EQUALITY = """3
2
2 -3
1 2 1
0 1 1 2 -1
1 1 1 1 1
2 1 2 2 1
0 2 1 1 1
3 2 1 1 1
1 2 2 2 1
2 2 2 2 -4
1 2 3 3 -1
2 2 3 3 4
"""


def optimum(path, *, gap="1e-30", precision=320, start_scale="1e4", **options):
    """Including any constant."""
    rules = SdpaRules(
        gap=gap, feasibility=gap, start_scale=start_scale, lower_bound=None, upper_bound=None
    )
    result = solve(read_problem(path), rules, precision=precision, **options)
    assert result.status is Status.OPTIMAL
    return result.measures.dual_objective
