"""The executor's states against a real mission. `toy_robot` fails on any unsafe act."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest

pytest.importorskip("coal")

from toy_robot import Cell, Crash

from jra_planner import Item, Mission, Obstacle, read_config
from jra_planner.execution.faults import ExecutionError, Fault

pytestmark = pytest.mark.needs_numba
ITEMS = [Item("a", (0.45, -0.2, 0.08)), Item("b", (0.5, 0.2, 0.08))]
TABLE = Obstacle("table", (0.55, 0.0, 0.03), size=(0.5, 0.8, 0.04))
NAMES = ["p2", "p8", "p17"]


@pytest.fixture(scope="module")
def config():
    return read_config(Path(__file__).resolve().parents[2] / "config" / "sample_robot.yaml")


def new_mission(config, items=ITEMS, **options):
    tray = [each for each in config.placeholders if each.id in NAMES]
    mission = Mission(tray, arm=config.arm, **options)
    if items:
        mission.add_stop(items, 0, obstacles=[TABLE])
    return mission


@pytest.fixture
def cell(config):
    return Cell(new_mission(config), config, ITEMS)


def once(cell, act, event):
    def on_step(now):
        if now == act:
            cell.on_step = lambda _: None
            event()

    cell.on_step = on_step


def crash():
    raise Crash


def run_until_crash(cell, act):
    once(cell, act, crash)
    with pytest.raises(Crash):
        cell.run()


def fault_of(cell, words):
    with pytest.raises(ExecutionError, match=words) as caught:
        cell.run()
    return caught.value.fault


def block_the_target(cell):
    cell.mission.update_tray(blocked=[cell.mission.plan.steps[0].placeholder])


def test_stop_is_done_and_parked(cell):
    placed = cell.run()
    assert {to: item for item, to in placed.items()} == cell.tray == cell.planners_tray()
    assert len(placed) == 2 and cell.acts[-3:] == ["park 3", "look", "look from joints"]


def test_only_a_report_stands_between_the_gripper_and_the_next_motion(cell):
    cell.run()
    starts = [k for k, act in enumerate(cell.acts) if act.startswith("start ")]
    assert [cell.acts[k - 1] for k in starts[1:]] == ["reported picked", "reported placed"] * 2


def test_crash_at_every_step_leaves_the_tray_exact(config, cell):
    cell.run()
    for turn, act in enumerate(cell.acts):
        again, steps = Cell(new_mission(config), config, ITEMS), count()
        again.on_step = lambda _, steps=steps, turn=turn: next(steps) == turn and crash()
        with pytest.raises(Crash):
            again.run()
        again.run()
        assert again.tray == again.planners_tray() and len(again.tray) == 2, (turn, act)


@pytest.mark.parametrize("seed", range(12))
def test_crashes_of_both_nodes_amid_changes_leave_the_tray_exact(config, tmp_path, seed):
    chance, journal = random.Random(seed), tmp_path / "journal"
    cell = Cell(new_mission(config, journal=journal), config, ITEMS)

    def disturb(act):
        is_under_way = act in ("fetch 1", "fetch 2", "carry 1", "carry 2", "reporting picked")
        if is_under_way and cell.mission.plan.steps and chance.random() < 0.15:
            block_the_target(cell)
        if chance.random() < 0.1:
            crash()

    cell.on_step = disturb
    for _ in range(200):
        with suppress(Crash):
            cell.run()
            break
        if chance.random() < 0.5:
            cell.mission.close()
            cell.mission = new_mission(config, (), journal=journal)
    cell.mission.close()
    assert cell.tray == cell.planners_tray() and cell.held is None
    assert {entry.item for entry in cell.mission.plan.left_behind} == set(cell.table)


def test_missing_item_is_tried_twice_and_skipped(cell):
    del cell.table["a"]
    assert list(cell.run()) == ["b"] and cell.acts.count("close") == 3
    assert cell.acts.count("reported pick_failed") == cell.acts.count("reported skipped") == 1


def test_cancel_brakes_and_keeps_the_grip(cell):
    once(cell, "carry 1", lambda: setattr(cell, "is_cancelled", True))
    assert fault_of(cell, "Cancelled") is Fault.CANCELLED
    assert cell.held and cell.acts[-1] == "brake"


def test_harmless_change_lets_the_motion_finish(cell):
    spare = set(NAMES) - {step.placeholder for step in cell.mission.plan.steps}
    once(cell, "carry 1", lambda: cell.mission.update_tray(blocked=spare))
    assert len(cell.run()) == 2 and "brake" not in cell.acts


@pytest.mark.parametrize("act", ["carry 1", "check carry"])
def test_item_goes_elsewhere_if_its_placeholder_is_taken_on_the_way(cell, act):
    target = cell.mission.plan.steps[0].placeholder
    once(cell, act, lambda: block_the_target(cell))
    assert len(cell.run()) == 2 and target not in cell.tray


@pytest.mark.parametrize("act", ["fetch 2", "close", "carry 2"])
def test_item_without_a_placeholder_ends_where_it_was(cell, act):
    once(cell, act, lambda: cell.mission.update_tray(blocked=NAMES))
    assert cell.run() == {} and set(cell.table) == {"a", "b"}
    assert len(cell.mission.plan.left_behind) == 2


def test_item_that_is_skipped_as_it_is_gripped_is_let_go_there(cell):
    item = cell.mission.plan.steps[0].item
    once(cell, "close", lambda: cell.mission.report_step(item, "skipped"))
    assert len(cell.run()) == 1 and list(cell.table) == [item]


@pytest.mark.parametrize("is_restarted", [True, False])
def test_lost_item_blocks_its_placeholder(cell, is_restarted):
    step = cell.mission.plan.steps[0]
    if is_restarted:
        run_until_crash(cell, "carry 2")
        cell.held = None
    else:
        once(cell, "carry 2", lambda: setattr(cell, "held", None))
    assert fault_of(cell, f"'{step.item}' is lost") is Fault.GRIPPER_FAILED
    assert cell.mission.tray[step.placeholder].state == "blocked"
    assert len(cell.run()) == 1 and cell.tray == cell.planners_tray()


@pytest.mark.parametrize("has_stop", [True, False])
def test_item_that_the_planner_forgot_stays_in_the_gripper(config, cell, has_stop):
    run_until_crash(cell, "carry 2")
    cell.mission = new_mission(config, [i for i in ITEMS if i.id in cell.table and has_stop])
    assert fault_of(cell, "does not know of") is Fault.HALTED and cell.held


def test_item_in_hand_without_a_way_keeps_its_placeholder(cell):
    step = cell.mission.plan.steps[0]
    run_until_crash(cell, "carry 2")
    cell.held, look = None, cell.look
    cell.look = lambda *joints: replace(look(*joints), status="halted", legs=(), reason="a wall")
    assert fault_of(cell, "a wall") is Fault.HALTED
    assert cell.mission.tray[step.placeholder].item == step.item


def test_next_stop_under_a_carry_ends_the_goal_with_the_grip_kept(cell):
    once(cell, "carry 1", lambda: cell.mission.add_stop([], 1))
    assert fault_of(cell, "does not know of") is Fault.HALTED and cell.held


def test_motions_that_are_always_called_off_end_the_goal(cell):
    cell.watch = lambda *_: "no"
    assert fault_of(cell, "in a row") is Fault.HALTED


def test_goal_before_any_stop_says_so(config):
    assert fault_of(Cell(new_mission(config, ()), config, ()), "No stop") is Fault.NOT_READY
