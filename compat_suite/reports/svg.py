"""A figure as a few lines of SVG, to stand inside a page among a hundred others."""

from __future__ import annotations

import io
import re
from html import escape
from typing import TYPE_CHECKING
from xml.etree import ElementTree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHAPES = ("path", "text")
_PLACEMENT = ("d", "x", "y", "transform")


class Pictures:
    """The pictures of one page, which share their styles.

    Only paths and text are kept. Markers and clipping work by ids, which would collide.
    """

    def __init__(self) -> None:
        self._classes: dict[str, str] = {}

    def inline(self, figure: Figure, description: str) -> str:
        content = io.BytesIO()
        figure.savefig(content, format="svg", transparent=True)
        root = ElementTree.fromstring(content.getvalue())
        shapes = "".join(map(self._shape, root.iter()))
        box, label = root.attrib["viewBox"], escape(description)
        return f'<svg viewBox="{box}" role="img" aria-label="{label}">{shapes}</svg>'

    def style_sheet(self) -> str:
        return "".join(f".{name}{{{style}}}\n" for style, name in self._classes.items())

    def _shape(self, element: ElementTree.Element) -> str:
        tag, style = element.tag.rpartition("}")[2], element.get("style")
        if tag not in _SHAPES or style in (None, "fill: none"):
            return ""
        name = self._classes.setdefault(str(style), f"s{len(self._classes)}")
        place = "".join(
            f' {key}="{_rounded(value)}"'
            for key in _PLACEMENT
            if (value := element.get(key)) and not value.startswith("rotate(-0 ")
        )
        return f'<{tag} class="{name}"{place}>{escape(element.text or "")}</{tag}>'


def _rounded(numbers: str) -> str:
    short = re.sub(r"(\.\d)\d+", r"\1", " ".join(numbers.split()))
    return re.sub(r" ?([MLCz]) ?", r"\1", short)
