"""Runs the examples in the docs. Those that need a node are run in ros/."""

import json
import re
import sys
from pathlib import Path
from types import ModuleType

import pytest
from reference import random_problem, route_cost

from jra_planner import Problem, solve
from jra_planner.formats import parameters
from jra_planner.solvers import SOLVERS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language="python"):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p) and p.name != "robot.md"], ids=lambda p: p.name
)
def test_python_examples_run(page, capsys):
    for code in blocks(page):
        exec(code, {})
    assert page.name != "README.md" or capsys.readouterr().out.startswith("optimal")


def test_example_solver_plugs_in(monkeypatch):
    module = ModuleType("jra_planner.solvers.in_order")
    exec(blocks("docs/adding-a-solver.md")[0], vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(SOLVERS, "in_order", "")
    problem = random_problem(0, [3, 3], 2)
    plan = solve(problem, "in_order")
    assert solve(problem).cost <= plan.cost == pytest.approx(route_cost(problem, plan.steps))


def test_example_problem_has_a_plan():
    assert (
        solve(Problem.from_dict(json.loads(blocks("docs/formats.md", "json")[0]))).status
        == "optimal"
    )


def test_every_parameter_is_documented():
    manual = (ROOT / "docs" / "robot.md").read_text()
    assert [
        name for name in parameters.CHANGEABLE | parameters.READ_ONLY if f"`{name}`" not in manual
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, section in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if section:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert section in [h.lower().replace("'", "").replace(" ", "-") for h in headings]
