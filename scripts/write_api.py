#!/usr/bin/env python3
"""Writes docs/api.md from the docstrings of the public names."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jra_planner
from jra_planner import errors

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
# Read as text, since importing them needs ROS.
FOLDER = Path(jra_planner.__file__).with_name("ros") / "client"
CLIENTS = {"PlannerClient": FOLDER / "client.py", "ExecutorClient": FOLDER / "executor_client.py"}
GROUPS = {
    "Planning": ["solve", "simulate", "warm_up", "Mission", "Arm"],
    "Input": ["Problem", "Stop", "Item", "Obstacle", "Placeholder", "Pose"],
    "Output": ["Plan", "Step", "Motion", "LeftBehind"],
    "Files and pictures": ["read_problems", "read_config", "Config", "plot"],
    "The node": list(CLIENTS),
}
INTERNAL = {"Pose.from_data", "Stop.from_data"}  # They have docstrings, but are no promise.
OPENING = """# API reference

<!-- Made from the docstrings by scripts/write_api.py. Edit those, and run it. -->

Import these from `jra_planner`, and the two clients from `jra_planner.ros`. All else is internal,
but for the [solver contract](adding-a-solver.md). [Concepts](concepts.md) explains the words, and
[formats](formats.md) the JSON forms."""

Definition = ast.FunctionDef | ast.ClassDef


def page() -> str:
    index = ["| Group | Names |", "|---|---|"]
    parts = []
    for group, names in GROUPS.items():
        index.append(f"| {group} | {', '.join(f'[`{n}`](#{n.lower()})' for n in names)} |")
        parts.append(f"## {group}")
        for name in names:
            parts.extend(_entry(name, *_definition_of(name)))
    index.append("| [Errors](#errors) | `PlannerError` and its kinds |")
    return "\n\n".join([OPENING, "\n".join(index), *parts, "## Errors", _errors()]) + "\n"


def _definition_of(name: str) -> tuple[Definition, dict[str, Any]]:
    """With its module's constants."""
    module = None if name in CLIENTS else inspect.getmodule(getattr(jra_planner, name))
    tree = ast.parse(inspect.getsource(module) if module else CLIENTS[name].read_text("utf-8"))
    (node,) = (n for n in tree.body if isinstance(n, Definition) and n.name == name)
    return node, vars(module) if module else {}


def _entry(name: str, node: Definition, constants: dict[str, Any]) -> Iterator[str]:
    yield f"{'####' if '.' in name else '###'} {name}"
    if (parameters := _parameters(node, constants)) is not None:
        call = f"{node.name}({', '.join(parameters)})"
        yield textwrap.fill(call, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    yield from _markdown(ast.get_docstring(node) or "")
    for member in node.body if isinstance(node, ast.ClassDef) else ():
        if isinstance(member, ast.FunctionDef) and ast.get_docstring(member):
            full_name = f"{name}.{member.name}"
            if not member.name.startswith("_") and full_name not in INTERNAL:
                yield from _entry(full_name, member, constants)


def _parameters(node: Definition, constants: dict[str, Any]) -> list[str] | None:
    """None for what a user never calls: a property, or a class that only comes as a result."""

    def shown(name: str, default: ast.expr | None) -> str:
        if isinstance(default, ast.Name):
            return f"{name}={constants[default.id]!r}"
        return f"{name}={ast.unparse(default)}" if default else name

    if isinstance(node, ast.ClassDef):
        if "Args:" not in (ast.get_docstring(node) or ""):
            return None
        for member in node.body:
            if isinstance(member, ast.FunctionDef) and member.name in ("__init__", "__new__"):
                return _parameters(member, constants)
        fields = [member for member in node.body if isinstance(member, ast.AnnAssign)]
        return [shown(ast.unparse(field.target), field.value) for field in fields]
    if "property" in map(ast.unparse, node.decorator_list):
        return None
    given = node.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
    leading = [shown(a.arg, d) for a, d in zip(given.args, defaults, strict=True)]
    named = [shown(a.arg, d) for a, d in zip(given.kwonlyargs, given.kw_defaults, strict=True)]
    return [p for p in leading if p not in ("self", "cls")] + ["*"] * bool(named) + named


def _markdown(docstring: str) -> Iterator[str]:
    for paragraph in docstring.split("\n\n"):
        title, _, body = paragraph.partition(":\n")
        if title == "Returns":
            yield f"Returns: {' '.join(body.split())}"
        elif title in ("Args", "Attributes", "Raises"):
            rows = [entry.split(": ", 1) for entry in re.split(r"\n {4}(?=\S)", body.strip())]
            heading = {"Args": "Argument | Meaning", "Attributes": "Attribute | Meaning"}
            lines = [f"| `{name}` | {' '.join(text.split())} |" for name, text in rows]
            yield "\n".join([f"| {heading.get(title, 'Raises | When')} |", "|---|---|", *lines])
        else:
            yield paragraph


def _errors() -> str:
    lines = ["| Error | Is a | Meaning |", "|---|---|---|"]
    for name, kind in vars(errors).items():
        if name in jra_planner.__all__:
            bases = ", ".join(f"`{base.__name__}`" for base in kind.__bases__)
            lines.append(f"| `{name}` | {bases} | {kind.__doc__} |")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
