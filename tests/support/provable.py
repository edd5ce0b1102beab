"""Problems whose exact optima are known, as models and as SDPA files."""

from fractions import Fraction
from itertools import combinations
from operator import mul

from clusdp import Model, variables
from clusdp.converters.polynomial import gegenbauer_basis, sqrt
from clusdp.converters.polynomial.applications import three_point
from clusdp.proofs.checker.numbers import ONE
from clusdp.proofs.checker.program import upper_triangle
from clusdp.proofs.checker.sides import Dual
from clusdp.proofs.translations.models import ModelTranslation


def least_value(polynomial, on=(), **options):
    model = Model()
    least = model.free("least")
    model.constrain_nonnegative(polynomial - least, on, **options)
    model.maximise(least)
    return model


def parabola():
    [x] = variables("x")
    return least_value(x**2 + 1)


def triangle_cut():
    model = Model()
    Y = model.psd("Y", 3)
    for i in range(3):
        model.constrain(Y[i, i], 1)
    model.maximise(sum((1 - Y[i, j]) / 2 for i, j in combinations(range(3), 2)))
    return model


def delsarte(dimension, cos, half):
    model, [x] = Model(), variables("x")
    a = model.nonnegative("a", 2 * half)
    f = 1 + sum(map(mul, a, gegenbauer_basis(2 * half, dimension, x)[1:]))
    model.constrain_nonnegative(-f, (x + 1) * (cos - x))
    model.minimise(1 + sum(a))
    return model


def cycle_theta(size):
    model = Model()
    Y = model.psd("Y", size)
    model.constrain(sum(Y[i, i] for i in range(size)), 1)
    for i in range(size):
        model.constrain(Y[i, (i + 1) % size])
    model.maximise(Y.inner([[1] * size] * size))
    return model


def discrimination():
    """Of (1, −1)/√2 from (1, −i)/√2, with each complex number as a real 2 × 2 matrix."""
    first = [[1, -1, 0, 0], [-1, 1, 0, 0], [0, 0, 1, -1], [0, 0, -1, 1]]
    second = [[1, 0, 0, -1], [0, 1, 1, 0], [0, 1, 1, 0], [-1, 0, 0, 1]]
    model = Model()
    P, Q = model.psd("P", 4), model.psd("Q", 4)
    for i, j in upper_triangle(4):
        model.constrain(P[i, j] + Q[i, j], int(i == j))
    model.maximise((P.inner(first) + Q.inner(second)) / 8)
    return model


def caprasse():
    t, u, v, w = every = variables("t u v w")
    f = -u * t**3 + 4 * v * t**2 * w + 4 * u * t * w**2 + 2 * v * w**3 + 4 * u * t + 4 * t**2
    return least_value(f - 10 * v * w - 10 * w**2 + 2, [Fraction(1, 4) - x**2 for x in every])


# The model, and the minimal polynomial of its optimum.
RATIONAL = {
    "parabola": (parabola, (-1, 1)),
    "triangle": (triangle_cut, (-9, 4)),
    "E8": (lambda: delsarte(8, Fraction(1, 2), 3), (-240, 1)),
    "Petersen": (lambda: three_point.model(4, 4, Fraction(1, 6)), (-10, 1)),
    "pentagon": (lambda: cycle_theta(5), (-5, 0, 1)),
    "discrimination": (discrimination, (1, -8, 8)),
    # (216t − 9179)² = 920²·115, divided by 27.
    "Caprasse": (caprasse, (-484517, -146864, 1728)),
    # t = 7c/(1 + c), where c = cos(π/7) has 8c³ − 4c² − 4c + 1 = 0.
    "heptagon": (lambda: cycle_theta(7), (49, -49, 7, 1)),
}
IRRATIONAL = {
    "icosahedron": (lambda: delsarte(3, 1 / sqrt(5), 2), (-12, 1)),
    "600-cell": (lambda: delsarte(4, (1 + sqrt(5)) / 4, 9), (-120, 1)),
}


def write_exactly(model, path):
    """With an equation for each coefficient, and a free variable as a difference of two."""
    program, _ = ModelTranslation(model).program(256, ())
    dual, lines, sizes = Dual(program), [], []
    offsets = dual.image({}, True)
    numbers = {row: k for k, row in enumerate(offsets.equations, 1)}
    for at, block in enumerate(program.blocks):
        for sign in (1, -1)[: 1 + block.is_free]:
            sizes.append(block.size)
            for i, j in upper_triangle(block.size):
                equations, _, objective = dual.image({(at, i, j): ONE}, False)
                column = {numbers.setdefault(r, len(numbers) + 1): v for r, v in equations.items()}
                for k, value in (column | {0: objective}).items():
                    entry = sign * value / (1 + (i != j))
                    lines += [f"{k} {len(sizes)} {i + 1} {j + 1} {entry}"] * bool(value)
    c = " ".join(str(-offsets.equations.get(row, 0)) for row in numbers)
    head = [f"*clusdp/1 constant {offsets.objective};", len(numbers), len(sizes)]
    path.write_text("\n".join(map(str, [*head, " ".join(map(str, sizes)), c, *lines, ""])))
    return path
