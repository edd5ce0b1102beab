"""Delsarte's linear programming bound on the kissing number. In dimension 8 it is exactly 240."""

from clusdp import Model, variables
from clusdp.converters.polynomial import gegenbauer_basis

dimension, degree = 8, 6
[u] = variables("u")  # the inner product of two points

model = Model()
a = model.nonnegative("a", (degree,))
f = 1 + a @ gegenbauer_basis(degree, dimension, u)[1:]
tight = model.constrain(f <= 0, on=(u + 1) * (1 - 2 * u))
model.minimise(1 + a.sum())

solution = model.solve()
print("kissing number <=", solution.objective)
print(f"f(u) = {solution[f]:.6g}")
print("multiplier, the other points:", float(solution.multiplier(tight)))
