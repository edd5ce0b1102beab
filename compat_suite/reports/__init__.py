"""A comparison of solvers, for people and for continuous integration."""

from . import terminal
from .drawing import require_plotting
from .junit_xml import junit
from .markdown_table import markdown
from .page import html

__all__ = ["html", "junit", "markdown", "require_plotting", "terminal"]
