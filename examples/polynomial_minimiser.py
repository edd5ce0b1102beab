"""Where the six-hump camel function is least, and a sum of squares that shows it."""

from clusdp import Model, variables

x, y = variables("x y")
camel = 4 * x**2 - 21 * x**4 / 10 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4

model = Model()
least = model.free("least")
bound = model.constrain(camel >= least, on=x**2 + y**2 <= 9)
model.maximise(least)

solution = model.solve()
print("minimum =", solution.objective)
for point in solution.minimisers(bound):
    print(f"at ({float(point['x']):.12f}, {float(point['y']):.12f})")
print(f"the largest square is that of {solution.squares(bound)[0].polynomials[0]:.4f}")
