"""The rules that turn two runs into a verdict."""

from decimal import Decimal

import pytest

from clusdp.compat_suite.compare.records import Check, Comparison, Ending, LogRow, Run, Session
from clusdp.sdpa_io.result import INFEASIBLE_SIDES


def run(phase="pdOPT", accuracy=30, off_at=None, holds=None, printed=40, seconds=1):
    """Its objective is 1, but for a 1 in the decimal place `off_at`."""
    objective = Decimal(f"1.{'0' * (off_at - 1)}1" if off_at else 1)
    if holds is None and phase not in INFEASIBLE_SIDES:  # whose guesses are not checked
        holds = phase == "pdOPT"
    figures = {"objective_digits": printed, "accuracy": accuracy, "seconds": seconds}
    return Run("solver", phase=phase, objective=objective, check=Check(holds), **figures)


@pytest.mark.parametrize(
    ("ours", "peer", "verdict"),
    [
        (run(), run(off_at=29), "agree"),
        (run(), run(off_at=27), "differ"),
        (run(), run(accuracy=7, off_at=6), "agree"),
        (run(), run(accuracy=7, off_at=4), "differ"),
        (run(), run(printed=12, off_at=12), "agree"),
        (run(), run(holds=False), "better"),
        (run(holds=False), run(), "differ"),
        (run(holds=False), run("pFEAS", 10), "differ"),
        (run(), run("pFEAS", 20, off_at=10), "better"),
        (run(), run("pFEAS", 20, off_at=5), "differ"),
        (run("pFEAS", 20), run(), "differ"),
        (run("pFEAS", 20), run("pFEAS", 21), "agree"),
        (run("pFEAS", 20), run("pFEAS", 10), "better"),
        (run("pFEAS", 10), run("pFEAS", 20), "differ"),
        (run("pdFEAS", 20), run("noINFO", 0, off_at=1), "better"),
        (run("dUNBD", 0), run("pINF_dFEAS", 0, off_at=1), "agree"),
        (run("pdINF", 0), run("pUNBD", 0), "agree"),
        (run("dUNBD", 0), run("pUNBD", 0), "differ"),
        (run("pINF_dFEAS", 0, holds=False), run("dUNBD", 0), "differ"),
        (run(), run("pdINF", 0), "differ"),
        (Run("solver", Ending.CRASHED, "exit code 1"), run(), "failed"),
    ],
)
def test_verdict(ours, peer, verdict):
    comparison = Comparison("problem", ours, peer)
    assert comparison.verdict == verdict
    assert bool(comparison.explanation) == (verdict != "agree")


def test_only_equal_work_is_timed():
    peers = run(seconds=2), run(seconds=8), run("pFEAS", 3, seconds=1000)
    session = Session(tuple(Comparison("problem", run(), peer) for peer in peers))
    assert session.mean_ratio == pytest.approx(4)


def test_logs_part_where_more_than_rounding_differs():
    def logged(*mus):
        return Run("solver", log=tuple(LogRow(at, Decimal(mu)) for at, mu in enumerate(mus)))

    ours = logged("1.0e+02", "3.4e-01", "5.0e-03")

    assert Comparison("", ours, logged("9.9e+01", "3.5e-01", "5.2e-03")).parting == 2
    assert Comparison("", ours, logged("1.0e+02")).parting == 1
    assert Comparison("", ours, ours).parting is Comparison("", ours, logged()).parting is None
