"""Cohn and Elkies's bound on the density of sphere packings. In dimension 8 it nears π⁴/384."""

from math import factorial

from clusdp import Model, variables
from clusdp.converters.polynomial import laguerre_basis, monomial_basis, pi

half, degree = 4, 15  # half of the dimension
[x] = variables("x")  # the squared norm

# A function and its Fourier transform, each without its factor exp(−πx).
laguerre = laguerre_basis(degree, half - 1, pi() * x)
transforms = [factorial(k) / pi() ** k * one for k, one in enumerate(laguerre)]

model = Model()
a = model.free("a", (degree + 1,))
model.constrain(a[0] == 1)
model.constrain(a @ monomial_basis(degree, x) >= 0, on=x >= 0)
model.constrain(a @ transforms <= 0, on=x >= 1)
ball = pi() ** half / factorial(half) / 4**half  # the volume for the radius 1/2
model.minimise(ball * (a @ [one(0) for one in transforms]))

solution = model.solve()
print("density <=", solution.objective)
