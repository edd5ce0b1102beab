"""The minimum of t⁴ − 2t, as the largest y for which t⁴ − 2t − y is a sum of squares.

A sum of squares is v(t)ᵀYv(t) with v(t) = (1, t, t²) and Y semidefinite. Two quartics are equal
if they agree at five points, and each point gives a constraint of rank 1.
"""

import mpmath

from clusdp import ProblemBuilder, solve

builder = ProblemBuilder()
Y = builder.psd_block(3)
y = builder.free_variable()
builder.maximise(y)
for t in range(-2, 3):
    builder.constrain(Y.rank_one([1, t, t**2]) + y, t**4 - 2 * t)

result = solve(builder.build(), digits=60)

print(result.status.value)
print(mpmath.nstr(y.y(result), 55))  # −3 / ∛16
