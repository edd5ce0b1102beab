"""The reports of a comparison, read back by parsers that did not write them."""

import io
import pty
import re
import sys
import termios
from contextlib import suppress
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from sessions import agreeing, mixed, named_throughout, session

from clusdp.compat_suite import reports
from clusdp.compat_suite.reports.text import width

# As a file is named, and as it must be shown.
AWKWARD = {
    '<script>"&amp;': '<script>"&amp;',
    "$\\bad{$ $x$": "$\\bad{$ $x$",
    "1. *a*|_b_`c`": "1. *a*|_b_`c`",
    "![a](b) ~~c~~]]>": "![a](b) ~~c~~]]>",
    "\x1b[2J\n\0\x9b": r"\x1b[2J\n\x00\x9b",
    "\udcff\ufffe\u202e": r"\xff\ufffe\u202e",
    "問題 é": "問題 é",
}
awkward = pytest.mark.parametrize(("name", "shown"), AWKWARD.items(), ids=range(len(AWKWARD)))


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(markup.encode().decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self.tags[-1], data))

    def within(self, tag):
        return [text for parent, text in self.texts if parent == tag]


def rendered(markdown):
    return Page(MarkdownIt().enable(["table", "strikethrough"]).render(markdown))


def tabulate(stream, whole):
    with reports.terminal.Table(stream) as table:
        table.start(whole, [one.problem for one in whole.comparisons])
        for one in whole.comparisons:
            table.running(one.problem, one.peer.solver)
            table.row(one)
        table.finish(whole)


def plain(whole, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    tabulate(stream, whole)
    return stream.buffer.getvalue().decode()


def on_terminal(whole, columns, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, device = pty.openpty()
    termios.tcsetwinsize(device, (24, columns))
    with open(device, "w", encoding="utf-8") as stream:
        tabulate(stream, whole)
    output = b""
    with open(screen, "rb", 0) as reader, suppress(OSError):
        while piece := reader.read(4096):
            output += piece
    return re.sub(r"\x1b\[\d+m", "", output.decode()).replace("\r\n", "\n")


def test_plain_table_has_every_figure_and_reason():
    text = plain(mixed())
    rows = {line.split()[0]: " ".join(line.split()[1:]) for line in text.splitlines() if line}
    assert rows["same"] == "agree pdOPT pdOPT 40 40 all - yes yes 0.500 4.00 21 21 8.00"
    assert rows["wrong"].startswith("differ pdOPT pdOPT 40 20 24.9 1 yes no")  # 3e-25 / √5
    assert rows["slow"].startswith("failed pdOPT timed out 40 - - - yes - 0.500 60.0")
    assert "  sdpa_gmp: killed by signal 11" in text
    assert "or does better, on 3 of 6 problems" in text
    assert "4.00 times as fast (geometric mean over 2 problems" in text
    assert not {"\r", "\x1b"} & set(text)


@pytest.mark.parametrize("columns", [50, 80, 140])
def test_terminal_shows_progress_and_no_line_wraps(columns, monkeypatch):
    output = on_terminal(session(agreeing("問題" * 40), agreeing("next")), columns, monkeypatch)
    assert "1/2" in output
    assert all(width(line) <= columns for line in re.split(r"\n|\r\x1b\[K", output))
    left = [line.rpartition("\r\x1b[K")[2] for line in output.split("\n")]
    assert not any("[" in line for line in left)
    assert [line.split()[-1] for line in left if " agree " in line] == ["8.00", "8.00"]


@awkward
def test_names_stay_text_on_a_terminal(name, shown):
    text = plain(named_throughout(name))
    assert sum(line.startswith(f"{shown}  ") for line in text.splitlines()) == 2
    assert text.replace("\n", "").isprintable()
    assert plain(named_throughout(name), "ascii").isascii()


def test_junit_tells_failures_from_errors():
    suite = ElementTree.fromstring(reports.junit(mixed()).encode()).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["6", "1", "2"]
    assert [case.get("name") for case in suite.iterfind("*[failure]")] == ["wrong"]
    assert [case.get("name") for case in suite.iterfind("*[error]")] == ["crash", "slow"]
    assert "sdpa_gmp does not verify" in suite.find("*/failure").get("message")


@awkward
def test_names_stay_text_in_junit(name, shown):
    root = ElementTree.fromstring(reports.junit(named_throughout(name)).encode())
    assert [case.get("name") for case in root.iter("testcase")] == [shown, shown]
    assert root.find(".//system-out").text.endswith(f"\n{shown}")


def test_markdown_has_a_row_for_each_problem():
    page = rendered(reports.markdown(mixed()))
    rows = [dict(zip(page.within("th"), page.within("td")[at:], strict=False)) for at in (0, 60)]
    assert page.tags.count("tr") == 7
    assert (rows[0]["problem"], rows[0]["seconds, peer"]) == ("same", "4.00")
    assert (rows[1]["problem"], rows[1]["phase, peer"]) == ("crash", "crashed")


@awkward
def test_names_stay_text_in_markdown(name, shown):
    page = rendered(reports.markdown(named_throughout(name)))
    assert page.tags == rendered(reports.markdown(named_throughout("plain"))).tags
    assert page.within("td").count(shown) == 3
    assert page.within("p")[0].startswith(f"{shown} agrees with {shown}")


def test_page_starts_with_the_verdict_and_needs_nothing_else():
    markup = reports.html(mixed())
    page = Page(markup)
    assert page.within("h1") == ["clusdp agrees with sdpa_gmp, or does better, on 3 of 6 problems"]
    assert page.within("h2") == ["Conditions", "Problems", "Speed", "Convergence"]
    assert page.attributes.count(("role", "img")) == 2 + 5  # one problem has no log
    targets = [f"#{value}" for key, value in page.attributes if key == "id"]
    assert [value for key, value in page.attributes if key.endswith(("href", "src"))] == targets
    assert not re.search(r"<script|<link|url\(|@import|://", markup)


def test_page_plots_values_beyond_doubles():
    markup = reports.html(session(agreeing(decades=11)))
    plot = ElementTree.fromstring(re.search(r"<article.*?(<svg.*?</svg>)", markup)[1])
    labels = {text.text: float(text.get("y")) for text in plot.iter("text")}
    per_decade = (labels["1e-400"] - labels["1"]) / 400
    heights = [
        list(map(float, path.get("d").replace("L", " ").split()[1::2]))
        for path in plot.iter("path")
        if path.get("d").count("M") == 1
    ]
    # Each side's μ falls from 1e8 to 1e-432.
    assert (
        sum((line[-1] - line[0]) / per_decade == pytest.approx(440, abs=1) for line in heights) == 2
    )


def test_page_grows_by_a_few_kilobytes_a_problem():
    few, many = (len(reports.html(session(*[agreeing()] * count))) for count in (2, 27))
    assert (many - few) / 25 < 5000


@pytest.fixture(scope="module")
def harmless_tags():
    return Page(reports.html(named_throughout("plain"))).tags


@awkward
def test_names_stay_text_in_the_page(name, shown, harmless_tags):
    page = Page(reports.html(named_throughout(name)))
    assert page.tags == harmless_tags
    assert page.within("a") == [shown, shown]
    assert page.within("pre") == [shown]
    assert shown in page.within("text")
    assert ("aria-label", f"Convergence on {shown}") in page.attributes


@pytest.mark.parametrize("report", [plain, reports.junit, reports.markdown, reports.html])
def test_interrupted_and_empty_sessions_do_not_read_as_success(report):
    assert "1 of 1 problem before the run was interrupted" in report(
        session(agreeing(), interrupted=True)
    )
    assert "No problem was compared" in report(session(interrupted=True))


def test_only_the_page_needs_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    for call in (reports.require_plotting, lambda: reports.html(mixed())):
        with pytest.raises(ValueError, match="pip install matplotlib"):
            call()
    assert all("crash" in report(mixed()) for report in (plain, reports.junit, reports.markdown))
