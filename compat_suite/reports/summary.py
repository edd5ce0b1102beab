"""What the reports say of a whole session. All of it is printable."""

from __future__ import annotations

from collections import Counter

from ..compare.records import Session, Verdict
from .columns import figure
from .text import printable

_COUNTED = {
    Verdict.AGREE: "the same answer",
    Verdict.BETTER: "a better answer from {ours}",
    Verdict.DIFFER: "different answers",
    Verdict.FAILED: "a crash or a time-out",
}


def problems(count: int) -> str:
    return f"{count} problem{'s' * (count != 1)}"


def headline(session: Session) -> str:
    total = len(session.comparisons)
    agreed = sum(comparison.agrees for comparison in session.comparisons)
    better = any(comparison.verdict is Verdict.BETTER for comparison in session.comparisons)
    share = f"all {problems(total)}" if agreed == total > 1 else f"{agreed} of {problems(total)}"
    text = f"{session.ours} agrees with {session.peer}{', or does better,' * better} on {share}"
    if not total:
        text = "No problem was compared"
    return printable(text + " before the run was interrupted" * session.interrupted)


def counts(session: Session) -> dict[Verdict, str]:
    """The verdicts that occur, each with its number in words."""
    found = Counter(comparison.verdict for comparison in session.comparisons)
    return {
        verdict: f"{found[verdict]} with {printable(words.format(ours=session.ours))}"
        for verdict, words in _COUNTED.items()
        if found[verdict]
    }


def speed(session: Session) -> str:
    """Empty if no times can be compared."""
    if (ratio := session.mean_ratio) is None:
        return ""
    timed = sum(bool(comparison.ratio) for comparison in session.comparisons)
    return printable(
        f"{session.ours} is {figure(ratio)} times as fast "
        f"(geometric mean over {problems(timed)} with the same answer)"
    )


def sentences(session: Session) -> list[str]:
    tally = ", ".join(counts(session).values()) if len(counts(session)) > 1 else ""
    verdict = f"{headline(session)}: {tally}" if tally else headline(session)
    return [f"{sentence}." for sentence in (verdict, speed(session)) if sentence]


def conditions(session: Session) -> list[tuple[str, str]]:
    """Names and values, of those that are known."""
    given = session.conditions
    facts = [
        ("ours", session.ours),
        ("peer", session.peer),
        ("versions", ", ".join(map(" ".join, session.versions))),
        ("machine", session.machine),
        ("method", given.method or ""),
        ("threads", str(given.threads or "")),
        ("time limit", f"{given.time_limit:g} s" if given.time_limit else ""),
        ("repeats", str(given.repeats) if given.repeats > 1 else ""),
        ("parameters", ", ".join(map(" = ".join, given.parameters))),
        ("date", session.date),
        *(("note", note) for note in session.notes),
    ]
    return [(name, printable(value)) for name, value in facts if value]
