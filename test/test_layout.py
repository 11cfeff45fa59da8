"""Imports point only leftwards in the drawing of docs/architecture.md."""

import ast
import importlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "jra_planner"
BASE = {"errors", "_runtime", "model"}
SOLVING = BASE | {"costs", "solvers", "arm", "solve"}
MAY_IMPORT = {
    "errors": set(),
    "_runtime": {"errors"},
    "model": {"errors"},
    "costs": BASE,
    "arm": BASE,
    "formats": BASE,
    "plots": BASE | {"arm"},
    "solvers": BASE | {"costs", "arm"},
    "solve": SOLVING,
    "mission": SOLVING,
    "configuration": SOLVING | {"formats"},
    "ros": SOLVING | {"mission", "formats"},
    "cli": SOLVING | {"mission", "formats", "configuration", "plots", "ros"},
}


def parts_imported_by(file):
    package = ".".join(file.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                top, part, *_ = f"{module}.{alias.name}".split(".")
                if top == "jra_planner" and part not in ("msg", "srv", "__version__"):
                    yield part


def test_imports_point_only_leftwards():
    wrong = set()
    for file in PACKAGE.rglob("*.py"):
        part = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            allowed = {part, *MAY_IMPORT[part]}
            wrong |= {(file.name, name) for name in parts_imported_by(file) if name not in allowed}
    assert wrong == set()


@pytest.mark.parametrize(
    "name",
    ["costs.Legs", "errors.ConflictError", "solvers.contract.Budget", "solvers.greedy.solve"],
)
def test_imports_named_in_released_docs_work(name):
    module, _, attribute = name.rpartition(".")
    assert callable(getattr(importlib.import_module(f"jra_planner.{module}"), attribute))
