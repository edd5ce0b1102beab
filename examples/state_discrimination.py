"""The best chance of telling two quantum states apart is Helstrom's 1/2 + √2/4."""

from clusdp import Model, matrix

a, b, model = matrix([1, -1]), matrix([1, -1j]), Model()  # each √2 times a state
E, F = model.hermitian("E", 2), model.hermitian("F", 2)
model.constrain(E + F == [[1, 0], [0, 1]])
model.maximise((a.H @ E @ a + b.H @ F @ b) / 4)
print(model.solve(digits=50).objective)
