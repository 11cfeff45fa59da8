"""What users stored with format version 1 must always open. Never regenerate these fixtures."""

import json
import shutil
from pathlib import Path

import pytest

from jra_planner import Mission, Plan, Step, solve
from jra_planner.formats import read_problems

FIXTURES = Path(__file__).parents[1] / "fixtures"
(PROBLEM,) = read_problems(FIXTURES / "problem.json")


def test_stored_plan_opens_whole_and_is_still_the_optimum():
    stored = json.loads((FIXTURES / "plan.json").read_text())
    plan = Plan.from_dict(stored)
    assert plan.to_dict().items() >= stored.items()
    assert (solve(PROBLEM).steps, solve(PROBLEM).cost) == (plan.steps, pytest.approx(plan.cost))


def test_stored_bag_opens_whole():
    assert read_problems(FIXTURES / "bag") == [PROBLEM]


def test_stored_journal_resumes(tmp_path):
    journal = shutil.copyfile(FIXTURES / "mission.journal", tmp_path / "journal")
    with Mission(PROBLEM.placeholders, journal=journal) as mission:
        plan = mission.plan
        assert (plan.name, plan.revision, plan.steps) == ("stored", 6, (Step(1, "b", "p1"),))
        assert mission.placed == (Step(0, "crème", "p0"),)
        assert [(entry.item, entry.reason) for entry in plan.left_behind] == [("7", "skipped")]
        assert mission.add_stop(PROBLEM.stops[0], index=0) is plan
        assert mission.report_step("b", "started") is plan
        assert mission.report_step("", "placeholder_blocked", "p2") is plan
