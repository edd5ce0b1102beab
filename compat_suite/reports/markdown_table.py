"""The table in GitHub's Markdown, for a manual or a pull request."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..compare.records import Session
from . import summary
from .columns import KEY, LABELS, labelled_cells
from .text import printable

# Markup, and what GitHub would make a link, a formula or an emoji of. An _ inside a word is inert.
_ACTIVE = re.compile(r"[\\`*\[\]<>&|~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=[^\s\d])|(?<=www)\.", re.I)
_LIST_MARK = re.compile(r"^(\d*)([-+.)])")


def markdown(session: Session) -> str:
    rows = [
        _row(["problem", *LABELS]),
        _row(["---", *("--:" if column.numeric else "---" for column in LABELS.values())]),
        *(
            _row(map(_escaped, [one.problem, *labelled_cells(one).values()]))
            for one in session.comparisons
        ),
    ]
    remarks = [(one.problem, one.explanation) for one in session.comparisons if one.explanation]
    paragraphs = [
        _opening(" ".join(summary.sentences(session))),
        "\n".join(rows),
        KEY,
        _list(remarks),
        "Conditions:",
        _list(summary.conditions(session)),
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _list(items: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"- {_opening(f'{name}: {text}')}" for name, text in items)


def _escaped(text: str) -> str:
    return _ACTIVE.sub(r"\\\g<0>", printable(text))


def _opening(text: str) -> str:
    """At the start of a line, blanks would begin a block of code, and `-` or `1.` a list."""
    return _LIST_MARK.sub(r"\1\\\2", _escaped(text).lstrip())
