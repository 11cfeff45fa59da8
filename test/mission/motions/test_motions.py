"""What a mission promises about its motions, and how it refuses bad input."""

import math

import numpy as np
import pytest

pytest.importorskip("coal")

from driven_shift import check_plan
from true_cell import TrueCell, load_cell

from jra_planner import ConflictError, InputError, Mission
from jra_planner.mission.events.scene import set_obstacles
from jra_planner.model import limits

pytestmark = pytest.mark.needs_numba
TRAY = [{"id": f"p{k}", "position": [0.45, 0.12 * k - 0.12, 0.03]} for k in range(3)]
TABLE = {"id": "table", "position": [0.175, -0.625, 0.05], "size": [1.05, 0.65, 0.04]}
A, B = {"id": "a", "position": [0.35, -0.45, 0.1]}, {"id": "b", "position": [0.1, -0.55, 0.1]}


def lid_over(position):
    return {"id": "lid", "position": [*position[:2], position[2] + 0.06], "size": [0.1, 0.1, 0.002]}


def kinds(plan):
    return [motion.kind for motion in plan.motions]


@pytest.fixture
def arm():
    return load_cell("ur5-table")[0]


@pytest.fixture
def mission(arm):
    mission = Mission(TRAY, arm=arm)
    mission.add_stop([A, B], obstacles=[TABLE])
    return mission


@pytest.fixture
def cell():
    cell = TrueCell(load_cell("ur5-table")[1], TRAY)
    cell.table, cell.obstacles = {"a": A, "b": B}, [TABLE]
    return cell


@pytest.fixture
def held(mission, cell):
    """The step whose item is in hand."""
    step = mission.plan.steps[0]
    cell.drive(mission.plan.motions[0])
    cell.grasp()
    mission.report_step(step.item, "picked")
    return step


def test_motions_begin_with_the_next_one_to_drive(mission):
    item, motions = mission.plan.steps[0].item, mission.plan.motions
    assert kinds(mission.plan) == ["fetch", "carry", "fetch", "carry", "park"]
    assert mission.report_step(item, "started").motions == motions
    assert mission.report_step(item, "picked").motions == motions[1:]
    assert mission.report_step(item, "placed").motions == motions[2:]


def test_no_fetch_is_given_out_if_its_carry_cannot_be(mission):
    item = mission.plan.steps[0].item
    mission.report_step(item, "started")
    roof = {"position": [0.45, 0, 0.09], "size": [0.2, 0.4, 0.002]}
    plan = mission.add_stop([A, B], 0, obstacles=[TABLE, roof])
    assert plan.status == "partial" and not plan.motions


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_halted_carry_goes_on_from_where_the_arm_is(mission, cell, held, share):
    cell.drive(mission.plan.motions[0], share)
    plan = mission.update_joints(dict(zip(mission.plan.joint_names, cell.joints, strict=True)))
    check_plan(plan, held.item)
    cell.drive(plan.motions[0])
    cell.place(held.placeholder)


def test_noise_at_a_grasp_is_not_taken_for_a_collision(mission, cell, held):
    for error in np.vstack([np.eye(6), -np.eye(6)]) * 0.008:
        start = mission.update_joints(cell.joints + error).motions[0].positions[0]
        assert start == pytest.approx(cell.joints + error, abs=0.01)


def test_the_arm_can_leave_a_placeholder_that_it_finds_blocked(mission, cell, held):
    cell.drive(mission.plan.motions[0], 0.95)
    mission.report_step(held.item, "placeholder_blocked", held.placeholder)
    plan = mission.update_joints(cell.joints)
    cell.drive(plan.motions[0])
    cell.place(plan.steps[0].placeholder)
    assert held.placeholder not in cell.tray


def test_an_item_with_no_placeholder_is_put_back_and_then_avoided(mission, cell, held):
    cell.drive(mission.plan.motions[0], 0.5)
    mission.update_joints(cell.joints)
    mission.add_stop(list(cell.table.values()), 0)
    plan = mission.update_tray(blocked=["p0", "p1", "p2"])
    assert kinds(plan) == ["put_back"]
    cell.drive(plan.motions[0])
    cell.put_back()
    cell.drive(mission.report_step(held.item, "skipped").motions[0])
    mission.update_tray(["p0", "p1", "p2"])
    assert {step.item for step in mission.report_step(held.item, "retry").steps} == {"a", "b"}


def test_a_second_pick_shows_that_the_first_item_has_left_the_hand(mission, held):
    other = mission.plan.steps[1].item
    plan = mission.report_step(other, "picked")
    assert mission.tray[held.placeholder].state == "presumed"
    assert [(m.kind, m.item) for m in plan.motions] == [("carry", other), ("park", "")]
    assert mission.report_step(held.item, "picked") == plan


def test_a_silent_executor_is_not_sent_on_when_a_box_covers_its_placeholder(mission):
    first = mission.plan.steps[0]
    lid = lid_over(TRAY[int(first.placeholder[1])]["position"])
    plan = mission._apply(set_obstacles, [TABLE, lid])
    assert [step.item for step in plan.steps[:1]] in ([], [first.item])
    assert first.placeholder not in [step.placeholder for step in plan.steps]


@pytest.mark.parametrize("state", ["full", "presumed"])
def test_a_full_or_presumed_placeholder_holds_an_item(mission, state):
    first = mission.plan.steps[0]
    if state == "full":
        mission.update_tray(full=[first.placeholder])
    else:
        mission.add_stop([], obstacles=[TABLE])
    assert mission.tray[first.placeholder].state == state
    with pytest.raises(InputError, match=f"the item in '{first.placeholder}'"):
        mission.update_joints(np.add(first.place_joints, [0.05, 0, 0, 0, 0, 0]))


def test_a_rescan_without_obstacles_keeps_them(mission):
    mission.add_stop([A, B], 0, obstacles=[TABLE, lid_over(A["position"])])
    [entry] = mission.add_stop([A], 0).left_behind
    assert entry.item == "a" and "'lid'" in entry.reason
    assert kinds(mission.add_stop([A], 0, obstacles=[TABLE])) == ["fetch", "carry", "park"]


@pytest.mark.parametrize("time_limit", [None, 0])
def test_a_restart_makes_the_same_motions_again(arm, tmp_path, time_limit):
    options = {"arm": arm, "journal": tmp_path / "journal", "time_limit": time_limit}
    wall = {"position": [0.3, -0.32, 0.15], "size": [0.5, 0.01, 0.3]}
    with Mission(TRAY, **options) as mission:
        plan = mission.add_stop([B], obstacles=[TABLE, wall])
    with Mission(TRAY, **options) as mission:
        assert plan.motions and mission.plan == plan


@pytest.mark.parametrize(
    ("obstacles", "message"),
    [
        ([TABLE | {"size": [1, 1]}], r"obstacles\[0\].size: expected 3 lengths"),
        ([TABLE | {"size": [1, 0, 1]}], "lengths above 0"),
        ([TABLE | {"position": [0, math.nan, 0]}], r"obstacles\[0\].*NaN"),
        ([TABLE] * (limits.OBSTACLES + 1), "Merge some"),
        ([{"id": "wall", "position": [0.4, 0, 0.4], "size": [0.2, 1, 1]}], "'wall'.*Correct"),
    ],
)
def test_bad_obstacles_change_nothing(mission, obstacles, message):
    before = mission.plan
    with pytest.raises(InputError, match=message):
        mission.add_stop([A], obstacles=obstacles)
    assert mission.plan is before


@pytest.mark.parametrize(
    ("joints", "message"),
    [
        ([0, 0, 0], "joints: .*6"),
        ([-14, -97, 94, -87, -90, -14], "Give radians"),
        ([0, math.nan, 0, 0, 0, 0], r"joints\[1\].*nan"),
        ({"elbow_joint": 1.0}, "no value for .*shoulder_pan_joint"),
        ([0, 0.3, 0, 0, 0, 0], "in collision.*'deck'.*Move it clear"),
    ],
)
def test_bad_joints_change_nothing(mission, joints, message):
    before = mission.plan
    with pytest.raises(InputError, match=message):
        mission.update_joints(joints)
    assert mission.plan is before


def test_joints_are_refused_without_motions():
    with pytest.raises(ConflictError, match=r"Set arm\.plan_motions"):
        Mission(TRAY).update_joints([0] * 6)


def test_an_item_of_unknown_size_changes_nothing():
    tray = [{"id": "p", "position": [0.45, 0, 0.04]}]
    mission = Mission(tray, arm=load_cell("ur5-table", has_default_size=False)[0])
    before = mission.plan
    with pytest.raises(InputError, match=r"'a' has type 'cup'.*arm\.item_sizes\.cup"):
        mission.add_stop([A | {"type": "cup"}], obstacles=[TABLE])
    assert mission.plan is before


def test_a_forgotten_table_gives_a_warning(arm, caplog):
    Mission(TRAY, arm=arm).add_stop([A])
    assert "Nothing is known beneath" in caplog.text


def test_items_on_a_table_on_each_other_or_on_the_deck_give_no_warning(arm, caplog):
    on_a = {"id": "top", "position": [0.35, -0.45, 0.16]}
    on_deck = {"id": "c", "position": [0.33, 0.22, 0.03]}
    plan = Mission(TRAY, arm=arm).add_stop([A, on_a, on_deck], obstacles=[TABLE])
    order = [step.item for step in plan.steps]
    assert order.index("top") < order.index("a")
    assert not caplog.records
