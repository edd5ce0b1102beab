"""The examples and the manual's code run, its links resolve, and it names all that is public."""

import importlib
import re
import runpy
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = sorted(ROOT.glob("*.md")) + MANUAL
PUBLIC = [
    "clusdp",
    "clusdp.solver",
    "clusdp.converters",
    "clusdp.converters.polynomial",
    "clusdp.sdpa_io",
    "clusdp.sdpa_io.pmp",
    "clusdp.sdpa_io.sdp",
    "clusdp.compat_suite.verify",
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def code_of(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def links_of(page):
    """The file and the anchor of each relative link."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose_of(page))):
        if not re.match(r"\w+:", link):
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs a page's code as one session, in a folder that has the clone's examples."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {}
        with mpmath.workprec(53):  # as in a new process, and a page may change it
            for code in code_of(page):
                exec(compile(code, name_of(page), "exec"), names)
        return names

    return run


@pytest.mark.parametrize("page", [page for page in MANUAL if code_of(page)], ids=name_of)
def test_code_runs_and_its_assertions_hold(page, run):
    if page.stem == "cvxpy":
        pytest.importorskip("cvxpy", reason="the extra cvxpy is not installed")
    run(page)


def test_readme_prints_the_digits_that_it_promises(run, capsys):
    run(ROOT / "README.md")

    # The spare digits depend on where the last step lands.
    [shown] = re.findall(r"```text\n(1\.6\d+)\n```", (ROOT / "README.md").read_text("utf-8"))
    for text in (shown, capsys.readouterr().out.strip()):
        decimals = len(text.partition(".")[2])
        assert decimals >= 50
        ratio, unit = Fraction(text), Fraction(1, 10**decimals)
        assert (2 * (ratio - unit) - 1) ** 2 < 5 < (2 * (ratio + unit) - 1) ** 2


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    for target, anchor in links_of(page):
        assert target.exists(), target
        assert not anchor or anchors_of(target).count(anchor) == 1, f"{target}#{anchor}"


def test_index_leads_to_every_page():
    index = ROOT / "docs" / "README.md"
    assert {target for target, _ in links_of(index)} | {index} >= set(MANUAL)


@pytest.mark.parametrize("module", PUBLIC)
def test_api_page_names_everything_public(module):
    page = (ROOT / "docs/reference/api.md").read_text("utf-8")
    package = importlib.import_module(module)
    assert f"`{module}`" in page
    for name in package.__all__:
        assert getattr(package, name)
        assert re.search(rf"`{name}\b", page), name


def test_polynomial_example_prints_the_minimum(capsys):
    runpy.run_path(str(ROOT / "examples" / "polynomial_minimum.py"))

    status, minimum = capsys.readouterr().out.split()
    assert status == "optimal"
    assert abs(Fraction(minimum) ** 3 + Fraction(27, 16)) < 1e-53
