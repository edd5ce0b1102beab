"""Lovász's ϑ of the Petersen graph, which is 4."""

from itertools import combinations

from clusdp import Model

vertices = list(combinations(range(5), 2))
pairs = combinations(range(len(vertices)), 2)
edges = [(i, j) for i, j in pairs if not set(vertices[i]) & set(vertices[j])]

model = Model()
X = model.psd("X", len(vertices))
model.constrain([X.trace() == 1, *(X[edge] == 0 for edge in edges)])
model.maximise(X.sum())

solution = model.solve(digits=40)
print("theta =", solution.objective)
