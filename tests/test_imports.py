"""Imports point down only, wherever they stand: in a function, or for the type checker alone."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FRONT_DOOR = "src/clusdp"
# From the top. Those of one layer may import each other, but not in a circle.
PACKAGES = [[FRONT_DOOR, "commands"], ["compat_suite"], ["proofs"], ["converters"], ["sdpa_io"]]
SOLVER = [["driver"], ["settings", "presolve"], ["rules"], ["engine"], ["parallel"], ["arithmetic"]]
LAYERS = [*PACKAGES, ["solver"]]
FOLDERS = [folder for layer in LAYERS for folder in layer]
FOR_FILE_FORMATS = (
    "solver.arithmetic",
    "solver.precision",
    "solver.parallel.memory",
    "solver.records",
    "solver.lazy.",
)
# These close a circle, but only for a constant or an annotation.
HARMLESS = (
    f" imports {FRONT_DOOR}.__version__",
    "solver.ordering imports solver.problem.Cluster",
    "compat_suite.compare.sessions imports compat_suite.reports.terminal.Table",
)
# `Model.prove` hands its model to the function, when it is called.
SHORTHAND = "converters.polynomial.modelling.model", ("proofs.proving.prove", "proofs.proof.Proof")


def imports_in(text, package):
    """Full names, less `clusdp.`. The last part of one may be a name within a module."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name.partition(".")[2] for name in names if name.split(".")[0] == "clusdp")


@pytest.fixture(scope="module")
def edges():
    """Pairs of a module and what it imports. The front door's modules are under its folder."""
    found = set()
    for folder in FOLDERS:
        for file in (ROOT / folder).rglob("*.py"):
            parts = file.relative_to(ROOT / folder).with_suffix("").parts
            package = ".".join(["clusdp", *[folder] * (folder != FRONT_DOOR), *parts[:-1]])
            for name in imports_in(file.read_text("utf-8"), package):
                target = name if name.split(".")[0] in FOLDERS else f"{FRONT_DOOR}.{name}"
                found.add((".".join([folder, *parts]), target))
    return sorted(found - {(SHORTHAND[0], target) for target in SHORTHAND[1]})


def between_parts(edges, prefix):
    """The edges from one part of a package to another, with the names of the two."""
    for edge in edges:
        if all(name.startswith(prefix) for name in edge):
            source, target = (name.removeprefix(prefix).split(".")[0] for name in edge)
            if source != target:
                yield source, target, " imports ".join(edge)


def upward(edges, prefix, layers):
    depth = {name: number for number, layer in enumerate(layers) for name in layer}
    return [
        text
        for source, target, text in between_parts(edges, prefix)
        if source in depth and target in depth and depth[target] < depth[source]
    ]


def test_every_kind_of_import_is_seen():
    text = "import os, clusdp.a\nfrom . import b\ndef f():\n    from ...c.d import e\n"
    assert set(imports_in(text, "clusdp.solver.rules")) == {"a", "solver.rules.b", "c.d.e"}


def test_an_upward_import_is_found(edges):
    assert upward([(target, source) for source, target in edges], "", LAYERS)
    assert upward([(target, source) for source, target in edges], "solver.", SOLVER)


def test_packages_import_those_below(edges):
    assert upward(edges, "", LAYERS) == []


def test_parts_of_the_solver_import_those_below(edges):
    assert upward(edges, "solver.", SOLVER) == []


def test_file_formats_take_only_numbers_and_memory_from_the_solver(edges):
    taken = [edge for edge in edges if edge[0].startswith("sdpa_io") and "solver." in edge[1]]
    assert taken
    assert [edge for edge in taken if not edge[1].startswith(FOR_FILE_FORMATS)] == []


@pytest.mark.parametrize(
    "prefix", ["", "solver.", "converters.", "proofs.", "compat_suite.", "commands."]
)
def test_there_are_no_circles(edges, prefix):
    """Also through the modules that belong to no layer, such as `solver.problem`."""
    graph = TopologicalSorter()
    for source, target, text in between_parts(edges, prefix):
        if not text.endswith(HARMLESS):
            graph.add(source, target)
    assert list(graph.static_order())  # a circle raises CycleError, which names it
