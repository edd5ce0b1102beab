"""JUnit XML, which continuous integration services show: one test case for each problem."""

from __future__ import annotations

from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..compare.records import Comparison, Session, Verdict
from . import summary
from .columns import labelled_cells
from .text import printable

_TAGS = {Verdict.DIFFER: "failure", Verdict.FAILED: "error"}


def junit(session: Session) -> str:
    """Different answers are failures. A crash, a time-out or an interruption is an error."""
    name = printable(f"{session.ours} against {session.peer}")
    cases = [_case(comparison, name) for comparison in session.comparisons]
    if session.interrupted:  # or a run that was cut short would look like one that passed
        cases.append(Element("testcase", name="the whole run", classname=name, time="0"))
        SubElement(cases[-1], "error", type="interrupted", message=summary.headline(session))
    found = Counter(child.tag for case in cases for child in case)
    totals = {
        "name": name,
        "tests": str(len(cases)),
        "failures": str(found["failure"]),
        "errors": str(found["error"]),
        "time": f"{sum(float(case.attrib['time']) for case in cases):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, skipped="0")
    if session.date:
        suite.set("timestamp", printable(session.date))
    properties = SubElement(suite, "properties")
    for key, value in summary.conditions(session):
        SubElement(properties, "property", name=key, value=value)
    suite.extend(cases)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _case(comparison: Comparison, suite: str) -> Element:
    name, seconds = printable(comparison.problem), comparison.ours.seconds or 0
    case = Element("testcase", name=name, classname=suite, time=f"{seconds:.3f}")
    explanation = printable(comparison.explanation)
    if tag := _TAGS.get(comparison.verdict):
        SubElement(case, tag, type=comparison.verdict.value, message=explanation).text = explanation
    lines = [f"{label}: {cell}" for label, cell in labelled_cells(comparison).items()]
    lines += [explanation, *map(printable, comparison.comments)]
    SubElement(case, "system-out").text = "\n".join(filter(None, lines))
    return case
