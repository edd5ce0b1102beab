"""Our times for the three-point bound, beside the published ones."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from .drawing import BLUE, GREEN, ORANGE, styled

# Seconds for the degrees from 6 to 16 in dimension 4, on the authors' machine: de Laat and
# Leijenhorst, arXiv:2202.12077.
_PUBLISHED_DEGREES = range(6, 17)
_SDPA_GMP = (19.9, 76.5, 256, 779, 2317, 6255, 13188, 31145, 74323, 161829, 350444)
_THEIR_SOLVER = (15.4, 33.1, 77.7, 159, 339, 654, 1212, 2139, 3898, 6755, 12180)
_TICKS = {1: "1 s", 10: "10 s", 60: "1 min", 600: "10 min", 3600: "1 h", 86400: "1 day"}


def draw_degrees(seconds: Mapping[int, float], threads: int, path: Path) -> None:
    with styled():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6.4, 3.8), layout="constrained")
        axes = figure.subplots()
        for times, colour, label in (
            (_SDPA_GMP, ORANGE, "SDPA-GMP, as published"),
            (_THEIR_SOLVER, GREEN, "ClusteredLowRankSolver on 8 cores, as published"),
        ):
            axes.loglog(_PUBLISHED_DEGREES, times, "o--", color=colour, label=label, markersize=3)
        label = f"clusdp on {threads} threads, measured"
        axes.loglog(list(seconds), list(seconds.values()), "o-", color=BLUE, label=label)
        degrees = sorted({*_PUBLISHED_DEGREES, *seconds})
        axes.set_xticks(degrees, list(map(str, degrees)))
        axes.set_yticks(list(_TICKS), list(_TICKS.values()))
        axes.minorticks_off()
        axes.set_xlabel("degree of the three-point bound in dimension 4")
        axes.legend()
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
