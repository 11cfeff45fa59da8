"""Runs the examples in the docs. Those that need a node are run in ros/."""

import inspect
import json
import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import matplotlib
import pytest
from command import JRA_PLANNER
from reference import random_problem, route_cost

import jra_planner
from jra_planner import Problem, solve
from jra_planner.solvers import SOLVERS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language="python"):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p) and p.name != "robot.md"], ids=lambda p: p.name
)
def test_python_examples_run(page, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    for code in blocks(page):
        exec(code, {})
    assert page.name != "README.md" or capsys.readouterr().out.startswith("optimal")


def test_readme_command_plans_what_it_is_given():
    (text,) = re.findall(r"jra-planner solve - <<END\n(.*?)END", PAGES[0].read_text(), re.DOTALL)
    output = subprocess.check_output([*JRA_PLANNER, "solve", "-"], input=text, text=True)
    assert output.startswith("plan: optimal") and output.count("->") == 2


def test_api_reference_is_current_and_whole():
    page = runpy.run_path(str(ROOT / "scripts" / "write_api.py"))["page"]()
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == page, "Run scripts/write_api.py."
    assert [name for name in jra_planner.__all__ if f"`{name}`" not in page] == []


@pytest.mark.parametrize("name", [n for n in jra_planner.__all__ if not n.endswith("Error")])
def test_docstring_of_a_public_name_covers_its_signature(name):
    public = getattr(jra_planner, name)
    text, signature = inspect.getdoc(public), inspect.signature(public)
    assert [p for p in signature.parameters if f"\n    {p}: " not in text] == []
    assert "Args:" not in text or "Raises:" in text
    if inspect.isfunction(public) and signature.return_annotation is not None:
        assert "Returns:" in text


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert section in [h.lower().replace("'", "").replace(" ", "-") for h in headings]
