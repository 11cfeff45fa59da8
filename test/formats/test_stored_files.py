"""What users stored must always open. Never regenerate these fixtures."""

import json
import shutil
import zlib
from pathlib import Path

import pytest

from jra_planner import Arm, Mission, Plan, Step, solve
from jra_planner.config.tray import read_tray
from jra_planner.errors import ConflictError
from jra_planner.reading import read_problems

FIXTURES = Path(__file__).parents[1] / "fixtures"
(PROBLEM,) = read_problems(FIXTURES / "problem.json")
WITH_ARMS = FIXTURES / "c23e120"  # Synthetic files, written by that release.


def test_stored_plan_opens_whole_and_is_still_the_optimum():
    stored = json.loads((FIXTURES / "plan.json").read_text())
    plan = Plan.from_dict(stored)
    assert plan.to_dict().items() >= stored.items()
    assert (solve(PROBLEM).steps, solve(PROBLEM).cost) == (plan.steps, pytest.approx(plan.cost))


def test_stored_bag_opens_whole():
    pytest.importorskip("rosbags")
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


# Both version 1 journals hold one story. At stop 0, a is reported placed and b is not. Stop 1 has
# four items without ids: the first is skipped, the pick of the second fails, and the third is
# started. Stop 2 is a forecast. Last, a placeholder is blocked: in the Mission's, that of the
# started step.
ROW = [{"position": [k, 0]} for k in range(8)]
STOP_0 = [{"id": "a", "position": [0, 1]}, {"id": "b", "position": [1, 1]}]
VERSION_1 = {
    "mission_v1.journal": (ROW, "p1", "p4", "s1-i2>p3 s1-i1>p5 s1-i3>p6 later>p2", 16.577728),
    "node_v1.journal": (
        read_tray({}).placeholders,
        "p16",
        "p6",
        "s1-i2>p4 s1-i3>p17 s1-i1>p11 later>p9",
        34.652316,
    ),
}


def resumed(name, tray, folder):
    return Mission(tray, journal=shutil.copyfile(FIXTURES / name, folder / "journal"))


def pairs(steps):
    return " ".join(f"{step.item}>{step.placeholder}" for step in steps)


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_journal_opens_whole(name, tmp_path):
    tray, place_of_b, blocked, steps, cost = VERSION_1[name]
    with resumed(name, tray, tmp_path) as mission:
        plan = mission.plan
        assert (plan.name, plan.revision, plan.status) == ("stored", 8, "optimal")
        assert (pairs(plan.steps), plan.cost) == (steps, pytest.approx(cost))
        assert pairs(mission.placed) == f"a>p0 b>{place_of_b}"
        assert [(entry.item, entry.reason) for entry in plan.left_behind] == [("s1-i0", "skipped")]
        assert mission.tray[blocked].state == "blocked"
        assert mission.add_stop(STOP_0, index=0) is plan
        assert mission.add_stop([{"position": [x, 1]} for x in (2, 3, 4, 5)], index=1) is plan
        assert mission.report_step("s1-i2", "started") is plan
        assert mission.report_step("s1-i1", "pick_failed") is plan
        with pytest.raises(ConflictError, match="'p0' is taken by 'a'"):
            mission.report_step("s1-i3", "placed", "p0")


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_journal_carries_on(name, tmp_path):
    tray, place_of_b, blocked, _, _ = VERSION_1[name]
    with resumed(name, tray, tmp_path) as mission:
        held = mission.plan.steps[0]
        mission.report_step(held.item, "placed")
        plan = mission.add_stop([{"position": [x, 1.001]} for x in (6, 5, 3, 2)], index=1)
        (new,) = {step.item for step in plan.steps} - {"s1-i1", "s1-i3", "later"}
        assert (len(plan.steps), new in ("s1-i0", "s1-i2")) == (4, False)
        taken = {"p0", place_of_b, blocked, held.placeholder}
        assert taken.isdisjoint(step.placeholder for step in plan.steps)
        plan = mission.update_tray(free=["p0"])
    with Mission(tray, journal=tmp_path / "journal") as mission:
        assert (mission.plan.revision, mission.plan.steps) == (plan.revision, plan.steps)
        assert pairs(mission.placed) == f"b>{place_of_b} {pairs([held])}"


def test_version_2_journal_opens_whole_and_carries_on(tmp_path):
    """The same story, but s1-i3 has vanished, and the operator has freed p2 and filled p7."""
    with resumed("mission_v2.journal", ROW, tmp_path) as mission:
        plan = mission.plan
        assert (plan.name, plan.revision, plan.status) == ("stored", 11, "optimal")
        assert pairs(plan.steps) == "s1-i2>p4 s1-i1>p5 later>p2"
        assert pairs(mission.placed) == "a>p0 b>p1"
        states = " ".join(entry.state for entry in mission.tray.values())
        assert states == "full presumed planned free planned planned blocked full"
        assert [(entry.item, entry.reason) for entry in plan.left_behind] == [("s1-i0", "skipped")]
        assert mission.add_stop([*STOP_0, {"id": "c", "position": [2, 1]}], index=0) is plan
        assert mission.report_step("s1-i2", "started") is plan
        assert mission.report_step("s1-i1", "pick_failed") is plan
        assert mission.report_step("c", "placed") is plan
        plan = mission.add_stop([{"position": [x, 1]} for x in (2, 3, 5, 6)], index=1)
        assert {e.item for e in plan.steps + plan.left_behind} == {
            *(f"s1-i{k}" for k in range(5)),
            "later",
        }


def test_journal_keeps_an_id_that_new_input_may_not_have(tmp_path):
    odd, journal = "caf\xc3\x89", tmp_path / "journal"  # UTF-8, misread as Latin-1.
    lines = (FIXTURES / "mission_v1.journal").read_bytes().splitlines()
    records = [line[9:].replace(b'"s1-i2"', json.dumps(odd).encode()) for line in lines]
    journal.write_bytes(b"".join(b"%08x %s\n" % (zlib.crc32(line), line) for line in records))
    with Mission(ROW, journal=journal) as mission:
        assert mission.plan.steps[0].item == odd
        assert odd not in [step.item for step in mission.report_step(odd, "placed").steps]


def stored_json(name):
    return json.loads((WITH_ARMS / name).read_text())


def sample_arm():
    pytest.importorskip("pinocchio")
    return Arm("package://jra_planner/config/sample_arm.urdf", "tool", [0, 0, 1.57, 0, 1.57, 0])


@pytest.mark.parametrize("name", ["problem.json", "bag"])
def test_problem_of_c23e120_opens_whole(name):
    if name == "bag":
        pytest.importorskip("rosbags")
    (problem,) = read_problems(WITH_ARMS / name)
    assert problem.to_dict() == stored_json("problem.json")


@pytest.mark.parametrize("name", ["plan.json", "arm_plan.json"])
def test_plan_of_c23e120_opens_whole_and_is_still_the_optimum(name):
    stored = stored_json(name)
    assert Plan.from_dict(stored).to_dict().items() >= stored.items()
    (problem,) = read_problems(WITH_ARMS / "problem.json")
    plan = solve(problem, arm=sample_arm() if "joint_names" in stored else None)
    assert plan.cost == pytest.approx(stored["cost"], rel=1e-4)


def test_journal_with_an_arm_opens_whole_and_carries_on(tmp_path):
    """p4 is blocked, 007 is placed, crème is started, and b is a forecast."""
    (problem,) = read_problems(WITH_ARMS / "problem.json")
    last = Plan.from_dict(stored_json("arm_journal_plan.json"))
    journal = shutil.copyfile(WITH_ARMS / "arm.journal", tmp_path / "journal")
    with Mission(problem.placeholders, journal=journal, arm=sample_arm()) as mission:
        plan = mission.plan
        assert (plan.name, plan.revision, plan.steps) == (last.name, last.revision, last.steps)
        assert (plan.cost, pairs(mission.placed)) == (pytest.approx(last.cost), "007>p0")
        states = " ".join(entry.state for entry in mission.tray.values())
        assert states == "full planned free planned blocked"
        assert mission.report_step("crème", "started") is plan
        assert pairs(mission.report_step("crème", "placed").steps) == "b>p1"
