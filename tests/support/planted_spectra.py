"""The files that `spectrum` reads, for a matrix polynomial and a measure of our choice."""

import json
from fractions import Fraction
from math import prod
from pathlib import Path

from clusdp.solver.arithmetic.printing import decimal_text

BASE = Fraction(1, 2)  # of the prefactor
ARGUMENTS = "--precision 256 -i pmp_info.json --solution out -o spectrum.json --threshold 1e-10"


def plant(*blocks):
    """Each block is its number of points, the function P(t), and the vector w at each zero."""
    infos, slacks = [], []
    Path("out/c_minus_By").mkdir(parents=True, exist_ok=True)
    for index, (count, matrix, vectors) in enumerate(blocks):
        points, dim = [Fraction(k) for k in range(count)], len(matrix(0))
        places = [(r, c, t) for c in range(dim) for r in range(c + 1) for t in points]
        slacks.append(texts(BASE**t * matrix(t)[r][c] for r, c, t in places))
        x = texts(
            sum(lagrange(points, t, zero) * w[r] * w[c] for zero, w in vectors.items())
            * (1 if r == c else 2)
            / BASE**t
            for r, c, t in places
        )
        Path(f"out/x_{index}.txt").write_text("\n".join([f"{len(x)} 1", *x, ""]))
        prefactor = {"constant": "1", "base": texts([BASE])[0], "poles": []}
        scalings = texts(BASE**t for t in points)
        infos.append(
            {"index": index, "path": f"block-{index}.json", "dim": dim}
            | {"prefactor": prefactor, "reducedPrefactor": prefactor}
            | {"samplePoints": texts(points), "sampleScalings": scalings}
            | {"reducedSampleScalings": scalings}
        )
    Path("pmp_info.json").write_text(json.dumps(infos, indent=1))
    Path("out/c_minus_By/c_minus_By.json").write_text(json.dumps({"c_minus_By": slacks}, indent=1))


def texts(numbers):
    return [decimal_text(Fraction(number), 78) for number in numbers]


def lagrange(points, own, at):
    return prod(((at - one) / (own - one) for one in points if one != own), start=Fraction(1))


def read_spectrum(path="spectrum.json"):
    """For each block its zeros, each with its λ, and its error."""
    return [
        (
            [(Fraction(one["zero"]), list(map(Fraction, one["lambda"]))) for one in block["zeros"]],
            Fraction(block["error"]),
        )
        for block in json.loads(Path(path).read_text())
    ]
