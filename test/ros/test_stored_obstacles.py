"""Standing boxes in a moving frame, and obstacles in journals and bags. None of it needs a node."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from jra_planner import Item, Obstacle, Problem, read_problems
from jra_planner.formats.bags import bags
from jra_planner.mission.driver import Driver
from jra_planner.mission.events.messages import StopMessage, receive_stop
from jra_planner.mission.events.obstacles import lacks_standing, set_standing
from jra_planner.mission.events.reports import report_step
from jra_planner.mission.journal.journal import Journal
from jra_planner.mission.settings import Settings
from jra_planner.mission.state import new_state
from jra_planner.model.problem import Stop

STORED = Path(__file__).parents[1] / "fixtures/obstacles"
IN_MAP = Obstacle("table", (5, 2, 0.03), (0.5, 0.8, 0.04))
TABLE = replace(IN_MAP, pose=(0.55, 0, 0.03))
CARTON = Obstacle("carton", (0.44, 0.1, 0.15), (0.14, 0.1, 0.2))
A, B = Item("a", (0.42, -0.24, 0.08)), Item("b", (0.58, 0.27, 0.08))
TRAY = [{"id": f"p{k}", "position": (-0.42, 0.09 * k, 0.03)} for k in range(2)]
PROBLEM = Problem(
    (0, 0, 0), TRAY, [Stop([A], [TABLE, CARTON]), Stop(), Stop([B], [TABLE])], name="m"
)
needs_rosbags = pytest.mark.skipif(not bags.available(), reason="rosbags is not installed")


def test_forecast_gets_no_boxes_of_a_moving_frame_until_it_is_reached():
    driver = Driver(new_state(TRAY, (0, 0, 0)), Settings(), None)
    driver.apply(receive_stop, StopMessage((A,), 0, False), None)
    driver.apply(receive_stop, StopMessage((B,), 1, True, obstacles=(CARTON,)), None)
    driver.apply(set_standing, (IN_MAP,), "map", (TABLE,), False)
    assert [stop.obstacles for stop in driver.state.stops] == [(TABLE,), (CARTON,)]
    driver.apply(report_step, "b", "started", "")
    assert lacks_standing(driver.state)
    crept = replace(TABLE, pose=(0.56, 0, 0.03))
    driver.apply(receive_stop, StopMessage((B,), 1, False, standing=(crept,)), None)
    assert driver.state.stops[0].obstacles == (crept, CARTON)


def test_version_3_journal_opens_with_its_obstacles_and_the_item_in_hand(tmp_path):
    journal = Journal(shutil.copy(STORED / "mission_v3.journal", tmp_path), PROBLEM.placeholders)
    journal.close()
    state = journal.resumed
    assert (state.standing_obstacles, state.standing_frame) == ((IN_MAP,), "map")
    assert state.stops[0].obstacles == (TABLE, CARTON)
    assert state.in_hand.item == A and len(state.in_hand.pick_joints) == 6


@needs_rosbags
def test_stored_bag_opens_with_its_obstacles():
    assert read_problems(STORED / "bag") == [PROBLEM]


@needs_rosbags
@pytest.mark.parametrize("lead", [bags.LEAD, -bags.LEAD, -10 * bags.SPACING])
def test_obstacles_find_their_stop_in_any_order(tmp_path, monkeypatch, lead):
    monkeypatch.setattr(bags, "LEAD", lead)
    plain = Problem((0, 0, 0), TRAY, [[A]], name="plain")
    bags.write_bag(tmp_path / "bag", [PROBLEM, plain], live=True)
    assert read_problems(tmp_path / "bag") == [PROBLEM, plain]


@needs_rosbags
def test_missions_with_one_id_keep_their_own_obstacles(tmp_path):
    plain = Problem((0, 0, 0), TRAY, [[A]], name="m")
    bags.write_bag(tmp_path / "bag", [plain, PROBLEM, plain], live=False)
    assert read_problems(tmp_path / "bag") == [plain, PROBLEM, plain]
