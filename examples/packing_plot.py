"""Draw the bound on binary sphere packings against the ratio of the radii.

Needs matplotlib: pip install "clusdp[plot]".
"""

from argparse import ArgumentParser
from fractions import Fraction

from matplotlib.figure import Figure

from clusdp.converters.polynomial.applications import binary_packing
from clusdp.solver import Status

parser = ArgumentParser(description=__doc__)
parser.add_argument("file", help="the picture: .png, .svg or .pdf")
parser.add_argument("--dimension", type=int, default=2)
parser.add_argument("--degree", type=int, default=15)
parser.add_argument("--scale", type=Fraction, default=Fraction(1))
parser.add_argument("--steps", type=int, default=10, help="the ratios are multiples of 1/STEPS")
options = parser.parse_args()

ratios, bounds = [], []
for step in range(1, options.steps + 1):
    ratio = Fraction(step, options.steps)
    solution = binary_packing.model(options.dimension, ratio, options.degree, options.scale).solve()
    if solution.status is Status.OPTIMAL:
        ratios.append(float(ratio))
        bounds.append(float(solution.objective))
        print(ratio, bounds[-1], flush=True)
    else:  # a small ratio needs a high degree
        print(ratio, solution.status.value, flush=True)

figure = Figure(layout="constrained")
axes = figure.subplots()
axes.plot(ratios, bounds, marker="o")
axes.set(xlabel="ratio of the radii", ylabel="upper bound on the density", xlim=(0, 1.02))
axes.set_title(f"Dimension {options.dimension}, degree {options.degree}, scale {options.scale}")
axes.grid(alpha=0.3)
figure.savefig(options.file)
