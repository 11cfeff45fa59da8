"""Imports point only leftwards in the drawing of docs/architecture.md, and never in a circle."""

import ast
import importlib
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# From left to right. Parts in the same layer do not import each other.
LAYERS = [
    {"errors"},
    {"model", "_runtime"},
    {"solvers", "arm"},
    {"motion"},
    {"planning", "costs"},
    {"mission", "execution", "physics"},
    {"config", "formats", "plots"},  # To the side: nothing above this line uses them.
    {"reading"},
    {"ros"},
    {"cli"},
    {"__main__"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
WITHIN_A_LAYER = {("config", "formats")}
# These are built from msg/, srv/ and action/, and have no source.
GENERATED = {f"jra_planner.{name}" for name in ("msg", "srv", "action")}
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "jra_planner").rglob("*.py")
}


def imports_of(file):
    """Each imported name in full, also from within functions and under TYPE_CHECKING."""
    package = ".".join(file.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def graph():
    """The modules of the package that each of them imports."""

    def module_of(name):
        return (
            name if not name or name in {*FILES, *GENERATED} else module_of(name.rpartition(".")[0])
        )

    return {
        name: set(map(module_of, imports_of(file))) & set(FILES) for name, file in FILES.items()
    }


def test_imports_point_only_leftwards(graph):
    def is_allowed(module, imported):
        user, used = module.split(".")[1], imported.partition(".")[2].partition(".")[0]
        if not used:
            return RANK[user] >= RANK["cli"]
        return user == used or RANK[used] < RANK[user] or (user, used) in WITHIN_A_LAYER

    pairs = [(a, b) for a in graph if a != "jra_planner" for b in graph[a]]
    assert [pair for pair in pairs if not is_allowed(*pair)] == []


def test_no_modules_import_each_other_in_a_circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_compiler_imports_no_kernel(graph):
    solvers = "jra_planner.solvers."
    used = {
        name
        for module in graph
        if module.startswith(f"{solvers}compiler")
        for name in graph[module]
    }
    assert {n.split(".")[2] for n in used if n.startswith(solvers)} == {"compiler", "contract"}


@pytest.mark.parametrize(
    "name",
    ["costs.Legs", "errors.ConflictError", "solvers.contract.Budget", "solvers.greedy.solve"],
)
def test_imports_named_in_released_docs_work(name):
    module, _, attribute = name.rpartition(".")
    assert callable(getattr(importlib.import_module(f"jra_planner.{module}"), attribute))
