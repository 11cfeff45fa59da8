"""`jra-planner status`."""

import signal
import subprocess
import sys

import pytest
from caller import msg

from jra_planner.cli.status_text import status_text
from jra_planner.ros.client.observer import Snapshot


def snapshot(positions, has_arm=False, **plan):
    placeholders = [msg.Placeholder(id=f"p{k}") for k in range(len(positions))]
    for entry, (x, y) in zip(placeholders, positions, strict=True):
        entry.pose.position.x, entry.pose.position.y = float(x), float(y)
    tray = msg.Tray(placeholders=[msg.PlaceholderState(id=entry.id) for entry in placeholders])
    tray.placeholders[0].state, tray.placeholders[0].item_id = msg.PlaceholderState.FULL, "cup"
    return Snapshot(msg.Plan(**plan), tray, placeholders, has_arm)


def drawing(positions, width):
    return status_text(snapshot(positions), width).split("blocked\n")[1].splitlines()


def grid(rows, columns):
    return [(column, row) for row in range(rows) for column in range(columns)]


def test_status_shows_the_plan_and_every_state(client, run, node):
    client.start_mission("m", placeholders=[(x / 10, y / 10) for x, y in grid(2, 3)])
    client.update_tray(full=["p0"], blocked=["p1"])
    client.add_stop([{"id": "cup", "position": [0, 0.1]}])
    client.add_stop([{"id": "can", "position": [0.2, 0]}])
    plan = client.report_step("can", "started")
    status, out, _ = run("status", "--node", node.name, "--timeout", 30)
    assert status == 0
    assert out.splitlines() == [
        f"Mission 'm', revision {plan.revision}, at stop 1",
        "Plan: optimal, cost 0.4236",  # The diagonal from p3 to p2, and back to the origin.
        "  stop 1: can -> p2 (started)",
        "",
        "Tray: . 2 free  o 1 planned  ? 1 presumed  # 1 full  x 1 blocked",
        "  ? p3 cup  . p4  . p5",
        "  # p0      x p1  o p2 can",
    ]


def test_watch_prints_each_change_until_interrupted(client, node):
    command = [sys.executable, "-m", "jra_planner", "status", "--watch", "--timeout", "30"]
    with subprocess.Popen([*command, "--node", node.name], stdout=subprocess.PIPE) as watch:
        try:
            assert b"before the first stop" in watch.stdout.readline()
            client.add_stop([{"id": "cup", "position": [0.5, 0]}])
            assert b"revision 1" in next(line for line in watch.stdout if b"Mission" in line)
        finally:
            watch.send_signal(signal.SIGINT)
        watch.communicate(timeout=30)  # Keeps the pipe open: a closed one ends the command too.
    assert watch.returncode == 130


@pytest.mark.parametrize(
    ("name", "message"),
    [("/nobody", "/nobody/get_plan did not answer"), ("no body", "is no node's name")],
)
def test_absent_node_is_an_error(run, name, message):
    status, out, err = run("status", "--node", name, "--timeout", 0.2)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    ("width", "lines"),
    [
        (30, ["  . p3      . p4  . p5", "  # p0 cup  . p1  . p2"]),
        (20, ["  . p3  . p4  . p5", "  # p0  . p1  . p2"]),
        (10, ["  . . .", "  # . ."]),
        (5, ["  ...", "  #.."]),
    ],
)
def test_drawing_drops_detail_to_fit(width, lines):
    assert drawing(grid(2, 3), width) == lines


def test_row_wider_than_the_screen_is_wrapped_whole():
    lines = drawing(grid(1, 4000), 80)
    assert max(map(len, lines)) == 80 and "".join(lines).replace(" ", "") == "#" + "." * 3999


@pytest.mark.parametrize("positions", [[(0, 0)] * 4, [(k, k) for k in range(4)]])
def test_tray_that_is_no_grid_is_listed_in_order(positions):
    assert drawing(positions, 20) == ["  # p0 cup  . p1", "  . p2      . p3"]


def test_an_arms_cost_is_in_seconds():
    shown = snapshot([(0, 0)], True, status=msg.Plan.FEASIBLE, cost=12.5, lower_bound=12.0)
    assert "Plan: feasible, cost 12.5 s, bound 12 s" in status_text(shown, 80)


def test_long_plan_leaves_the_tray_on_the_screen():
    lines = status_text(snapshot(grid(2, 3), steps=[msg.Step()] * 100), 80, 24).splitlines()
    assert len(lines) == 23 and "  ... and 84 more" in lines
