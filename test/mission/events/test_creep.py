"""The base slides and turns between two scans of one stop."""

import cmath
import math
import random

import pytest
from straight_line import line_mission, scan_without_ids

from jra_planner import Mission


def tray(count):
    return [{"position": [-0.3 - k // 6 * 0.05, k % 6 * 0.05]} for k in range(count)]


def seen(spots, names, draw, slide=0, turn=0):
    def noisy(at):
        return [x + draw.uniform(-0.002, 0.002) for x in (at.real, at.imag)]

    return [
        {**names[k], "position": noisy(at * cmath.rect(1, turn) + slide)} for k, at in spots.items()
    ]


@pytest.mark.parametrize("share_with_ids", [0, 0.4, 1])
@pytest.mark.parametrize("columns", [1, 2, 5])
def test_exactly_the_steps_done_are_presumed(columns, share_with_ids):
    for seed in range(25):
        draw = random.Random(seed)
        count, pitch = draw.choice([2, 3, 4, 6, 9, 14]), draw.uniform(0.04, 0.1)
        spots = {k: complex(0.4 + k % columns * pitch, k // columns * pitch) for k in range(count)}
        types = draw.choice([[""], ["cup", "can"]])
        names = [
            {"id": f"t{k}" * (draw.random() < share_with_ids), "type": draw.choice(types)}
            for k in spots
        ]
        mission = Mission(tray(count))
        steps = mission.add_stop(seen(spots, names, draw)).steps
        done = draw.randint(0, count - 2)
        for step in steps[:done]:
            at = complex(*mission.items[step.item].pose.position[:2])
            spots = {k: spot for k, spot in spots.items() if abs(spot - at) > 0.01}
        anywhere = cmath.rect(draw.uniform(0, 0.1), draw.uniform(0, math.tau))
        slide = draw.choice([pitch, -pitch, pitch * 1j, -pitch * 1j, anywhere, anywhere])
        plan = mission.add_stop(seen(spots, names, draw, slide, draw.uniform(-0.05, 0.05)), 0)
        assert (mission.placed, plan.steps) == (steps[:done], steps[done:]), seed


def test_lone_item_on_the_spot_of_a_placed_neighbour_does_not_inherit_its_step():
    mission = line_mission()
    first, second = mission.add_stop(scan_without_ids(1, 1.05)).steps
    spot = mission.items[first.item].pose.position[0]
    assert mission.add_stop(scan_without_ids(spot), 0).steps == (second,)


def test_lone_item_that_slides_onto_a_guess_does_not_take_it_back():
    mission = line_mission()
    steps = mission.add_stop(scan_without_ids(1, 1.05)).steps
    for step in steps[::-1]:
        mission.add_stop(scan_without_ids(mission.items[step.item].pose.position[0]), 0)
    assert mission.tray[steps[0].placeholder].state == "presumed"


def test_items_gives_each_step_its_item_as_last_seen():
    mission = line_mission()
    mission.add_stop(scan_without_ids(1, 3))
    mission.report_step("s0-i0", "placed")
    mission.add_stop(scan_without_ids(3.01), 0)
    spots = {name: item.pose.position[0] for name, item in mission.items.items()}
    assert spots == {"s0-i0": 1, "s0-i1": 3.01}


@pytest.mark.parametrize(("spot", "steps"), [(1.03, 0), (1.3, 1)])
def test_nudged_started_item_without_an_id_leaves_no_silent_phantom(spot, steps, caplog):
    mission = line_mission()
    mission.add_stop(scan_without_ids(1))
    mission.report_step("s0-i0", "started")
    mission.add_stop(scan_without_ids(spot), 0)
    assert len(mission.report_step("s0-i0", "placed").steps) == steps
    assert "started 's0-i0'" in caplog.text


@pytest.mark.parametrize(("slide", "presumed"), [(0, 0), (0.035, 1)])
def test_spot_takes_a_guess_back_only_if_the_base_stood_still(slide, presumed):
    mission = line_mission()
    mission.add_stop(scan_without_ids(1, 3, 5))
    mission.add_stop(scan_without_ids(3 + slide, 5 + slide), 0)
    mission.add_stop(scan_without_ids(1 + slide, 3 + slide, 5 + slide), 0)
    assert len(mission.placed) == presumed


@pytest.mark.parametrize(
    ("slide", "unreported", "warns"),
    [
        (0.06, "placed", True),
        (0.03, "placed", False),
        (-0.06, "placed", False),
        (0.06, "missed", False),
    ],
)
def test_slide_that_may_be_a_placing_and_a_delivery_warns(slide, unreported, warns, caplog):
    mission = line_mission(unreported_steps=unreported)
    steps = mission.add_stop(scan_without_ids(1, 1.06, 1.12)).steps
    row = [mission.items[step.item].pose.position[0] for step in steps]
    assert row[0] == 1
    mission.add_stop(scan_without_ids(*[x + slide for x in row]), 0)
    assert (mission.placed, mission.plan.steps) == ((), steps)
    assert ("read as a slide" in caplog.text) == warns
    assert (f"full: {steps[0].placeholder}. If so, say it with update_tray" in caplog.text) == warns
