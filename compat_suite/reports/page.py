"""One HTML page, which has no scripts and loads nothing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files
from os.path import commonprefix

from ..compare.records import Comparison, Session, Verdict
from . import page_plots, summary
from .columns import COLUMNS, KEY, VERDICT, Column, digits, phase
from .drawing import INK, RED, styled
from .svg import Pictures
from .text import printable

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_COMMENT_LINES, _COMMENT_LENGTH = 20, 300


def html(session: Session) -> str:
    """Raises ValueError if matplotlib is missing, which `require_plotting` tells beforehand."""
    pictures = Pictures()
    with styled():
        sections = {
            "Conditions": _facts(
                (name, _text(value)) for name, value in summary.conditions(session)
            ),
            "Problems": _table(session),
            "Speed": _speed(session, pictures),
            "Convergence": _convergence(session, pictures),
        }
    body = "".join(f"<h2>{title}</h2>\n{text}\n" for title, text in sections.items() if text)
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{_text(f'{session.ours} against {session.peer}')}</title>\n"
        f"<style>\n{style}{pictures.style_sheet()}</style>\n</head>\n"
        f"<body>\n{_header(session)}\n{body}</body>\n</html>\n"
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _mark(verdict: Verdict, words: str = "") -> str:
    return f'<mark class="{verdict}">{_text(words or verdict)}</mark>'


def _facts(facts: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(f'<dt>{name}</dt><dd>{markup}</dd>' for name, markup in facts)}</dl>"


def _header(session: Session) -> str:
    counts = summary.counts(session)
    complete = session.agrees and counts and not session.interrupted
    tone = Verdict.AGREE if complete else Verdict.FAILED
    marks = " ".join(_mark(verdict, words) for verdict, words in counts.items())
    speed = summary.speed(session)
    return (
        f'<header class="{Verdict.DIFFER if Verdict.DIFFER in counts else tone}">'
        f"<h1>{_text(summary.headline(session))}</h1><p>{marks}</p>"
        f"{speed and f'<p>{_text(speed)}.</p>'}</header>"
    )


def _table(session: Session) -> str:
    if not session.comparisons:
        return ""
    upper, lower = ['<th class="text" rowspan="2">problem</th>'], []
    for column in COLUMNS:
        paired = len(column.sides) > 1
        span = "colspan" if paired else "rowspan"
        upper.append(f'<th{_alignment(column)} {span}="2">{column.title}</th>')
        lower += [f"<th{_alignment(column)}>{side}</th>" for side in column.sides if paired]
    rows = "".join(_rows(number, one) for number, one in enumerate(session.comparisons, 1))
    return (
        f'<div class="scroll" tabindex="0"><table>\n<thead><tr>{"".join(upper)}</tr>'
        f'<tr>{"".join(lower)}</tr></thead>\n{rows}</table></div>\n<p class="key">{KEY}</p>'
    )


def _alignment(column: Column) -> str:
    return "" if column.numeric else ' class="text"'


def _rows(number: int, comparison: Comparison) -> str:
    verdict = comparison.verdict
    cells = [
        f"<td{_alignment(column)}>{_mark(verdict) if column is VERDICT else _text(cell)}</td>"
        for column in COLUMNS
        for cell in column.cells(comparison)
    ]
    name = f'<th scope="row"><a href="#p{number}">{_text(comparison.problem)}</a></th>'
    rows = f"<tr>{name}{''.join(cells)}</tr>"
    if why := _text(comparison.explanation):
        rows += f'<tr class="why"><td colspan="{len(cells) + 1}"><span>{why}</span></td></tr>'
    return f'<tbody class="{verdict}">{rows}</tbody>\n'


def _speed(session: Session, pictures: Pictures) -> str:
    timed = [comparison for comparison in session.comparisons if comparison.ratio]
    if not timed:
        return ""
    plots = page_plots.times(pictures, timed) + page_plots.ratios(pictures, timed)
    return (
        f'<p class="key">Wall time, for the {summary.problems(len(timed))} with the same answer. '
        f'Runs that ended differently did different work.</p>\n<div class="speed">{plots}</div>'
    )


def _convergence(session: Session, pictures: Pictures) -> str:
    if not session.comparisons:
        return ""
    plots = page_plots.ConvergencePlots(pictures)
    cards = (
        f'<article id="p{number}" class="{one.verdict}">{"".join(_card(one, plots))}</article>\n'
        for number, one in enumerate(session.comparisons, 1)
    )
    return (
        f'<p class="legend">{" ".join(_legend())}</p>\n'
        '<p class="key">As each solver logs them. SDPA\'s errors are relative to those at the '
        "start. A curve has a gap where its value is 0.</p>\n"
        f'<div class="plots">\n{"".join(cards)}</div>'
    )


def _legend() -> Iterator[str]:
    def sample(name: str, colour: str, width: float, dashes: Iterable[float] = ()) -> str:
        pattern = " ".join(f"{1.4 * length:.1f}" for length in dashes) or "none"
        line = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{pattern}"'
        return f'<span><svg aria-hidden="true"><path d="M0 5H30" {line}/></svg>{name}</span>'

    yield sample("ours", page_plots.OUR_COLOUR, 2)
    yield sample("peer", page_plots.PEER_COLOUR, 7)
    yield from (sample(name, INK, 1.6, dashes) for name, dashes in page_plots.CURVES.values())
    yield sample("where the logs part", RED, 1)


def _card(comparison: Comparison, plots: page_plots.ConvergencePlots) -> Iterator[str]:
    yield f"<h3><span>{_text(comparison.problem)}</span>{_mark(comparison.verdict)}</h3>"
    yield plots.of(comparison) or '<p class="key">Neither side left a log to draw.</p>'
    if comparison.explanation:
        yield f"<p>{_text(comparison.explanation)}</p>"
    yield _facts(_outcomes(comparison))
    if comments := comparison.comments:
        lines = [line[:_COMMENT_LENGTH] + "…" * (len(line) > _COMMENT_LENGTH) for line in comments]
        if len(lines) > _COMMENT_LINES:
            lines[_COMMENT_LINES:] = [f"… ({len(lines)} lines in all)"]
        text = "\n".join(_text(line.expandtabs()) for line in lines)
        yield f"<details><summary>The file's comments</summary><pre>{text}</pre></details>"


def _outcomes(comparison: Comparison) -> Iterator[tuple[str, str]]:
    """Each side's objective, with the digits marked from where the two differ."""
    runs = {"ours": comparison.ours, "peer": comparison.peer}
    values = {side: f"{run.objective:e}" for side, run in runs.items() if run.objective is not None}
    shared = len(commonprefix(list(values.values())))  # noqa: RUF071 (these are no paths)
    for side, run in runs.items():
        markup = _text(phase(run))
        if side in values:
            mantissa, _, exponent = values[side].partition("e")
            markup += f"<br><code>{mantissa[:shared]}<b>{mantissa[shared:]}</b>e{exponent}</code>"
        yield side, markup
    if comparison.digits is not None:
        yield "c·x", f"agrees to {digits(comparison)} digits"
