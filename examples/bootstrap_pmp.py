"""A bootstrap-style polynomial matrix program: a functional that is positive on a spectrum.

The sum rule is V₀ + p·V(1) + Σ pₓ·V(x) = 0, with weights p ≥ 0 and the other x above a gap. A
functional α with α·V(1) = 1 and α·V(x) ≥ 0 there shows that p ≤ −α·V₀. At the optimum, the zeros of
α·V are the rest of the spectrum.
"""

from clusdp import Model, matrix, variables
from clusdp.converters.polynomial import MatrixForm

[x] = variables("x")
blocks = [x**k for k in range(5)]


def V(at: int) -> MatrixForm:
    return matrix([one(at) for one in blocks])


# With the weight 1/2 at 1, and 1/4 at each of 3 and 5.
identity = -(2 * V(1) + V(3) + V(5)) / 4

model = Model()
alpha = model.free("alpha", (len(blocks),))
model.constrain(alpha @ V(1) == 1)
positive = model.constrain(alpha @ blocks >= 0, on=x >= 2)
model.minimise(-alpha @ identity)

solution = model.solve()
print("p <=", solution.objective)
print("spectrum:", [round(float(point["x"]), 10) for point in solution.minimisers(positive)])
