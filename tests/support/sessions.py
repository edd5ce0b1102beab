"""Made-up comparisons, for the reports."""

from dataclasses import replace
from decimal import Decimal

from clusdp.compat_suite.compare.records import (
    Check,
    Comparison,
    Conditions,
    Ending,
    LogRow,
    Run,
    Session,
)

ROOT_FIVE = "2.2360679774997896964091736687312762354406"


def run(solver="clusdp", seconds=0.5, iterations=40, decades=1, **changes):
    """μ falls from 1e8 by `decades` a step."""
    log = tuple(
        LogRow(
            at,
            mu=Decimal("1.0").scaleb(8 - decades * at),
            primal_error=Decimal("3.0").scaleb(-min(at * at, 70)),
            dual_error=Decimal("2.0").scaleb(-2 * at) if at < 20 else Decimal(0),
        )
        for at in range(iterations + 1)
    )
    whole = Run(
        solver,
        phase="pdOPT",
        iterations=iterations,
        objective=Decimal(ROOT_FIVE),
        accuracy=30,
        log=log,
        check=Check(True),
        seconds=seconds,
        peak_bytes=21_000_000,
    )
    return replace(whole, **changes)


def agreeing(name="same", ours=0.5, peer=4.0, **changes):
    return Comparison(name, run(seconds=ours, **changes), run("sdpa_gmp", peer, **changes))


def session(*comparisons, **changes):
    conditions = Conditions(2, 60, parameters=(("epsilonStar", "1e-30"), ("precision", "200")))
    whole = Session(comparisons, conditions, peer="sdpa_gmp", date="2026-01-02T03:04:05")
    return replace(whole, **changes)


def mixed():
    """Every verdict. The ratios are 8 and 2."""
    wrong = Decimal(ROOT_FIVE[:26] + "9" + ROOT_FIVE[27:])
    differs = run("sdpa_gmp", iterations=20, decades=2, objective=wrong, check=Check(False, "gap"))
    stalled = run("sdpa_gmp", iterations=25, phase="pFEAS", accuracy=17, check=Check(False))
    crashed = Run("sdpa_gmp", Ending.CRASHED, "killed by signal 11", log=run().log[:9], seconds=1)
    late = Run("sdpa_gmp", Ending.TIMED_OUT, "no answer within 60 s", seconds=60)
    return session(
        agreeing(),
        agreeing("deep", 1.0, 2.0, decades=11),
        Comparison("wrong", run(), differs),
        Comparison("stalled", run(), stalled),
        Comparison("crash", run(), crashed),
        Comparison("slow", run(log=()), late),
    )


def named_throughout(text):
    """With the text in every place where a user's words can stand."""
    failed = Run(text, Ending.CRASHED, text)
    return session(
        replace(agreeing(text), comments=(text,)),
        Comparison(text, run(text, phase=text, check=Check(False, text)), failed),
        conditions=Conditions(parameters=((text, text),)),
        versions=((text, text),),
        notes=(text,),
        **dict.fromkeys(("ours", "peer", "machine", "date"), text),
    )
