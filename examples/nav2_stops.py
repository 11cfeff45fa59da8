"""Drives to a table with Nav2, has the executor clear it, and drives on.

Start the planner, the executor and Nav2, then run this file. Put your perception in `look`, and
your map's poses in `TABLE` and `STATION`. With --without-nav2 the base only pretends to drive. The
tests run it that way, against the simulated arm; the calls to Nav2 have not been run.
"""

import argparse
import math
import sys

from jra_planner import Item, Obstacle, PlannerError, Pose
from jra_planner.ros import ExecutorClient, PlannerClient

TABLE, STATION = (2.0, 0.5, 0.0), (0.0, 0.0, math.pi)  # x, y and heading, in the map.


class PretendBase:
    def drive_to(self, x: float, y: float, heading: float) -> None:
        print(f"driving to {x}, {y} (not really)")


class Nav2Base:
    def __init__(self, namespace: str) -> None:
        import rclpy
        from nav2_simple_commander.robot_navigator import BasicNavigator

        rclpy.init()
        self._navigator = BasicNavigator(namespace=namespace)
        self._navigator.waitUntilNav2Active()

    def drive_to(self, x: float, y: float, heading: float) -> None:
        from geometry_msgs.msg import PoseStamped
        from nav2_simple_commander.robot_navigator import TaskResult

        goal = PoseStamped()
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "map", x, y
        turn = goal.pose.orientation
        turn.z, turn.w = math.sin(heading / 2), math.cos(heading / 2)
        is_accepted = self._navigator.goToPose(goal)
        while is_accepted and not self._navigator.isTaskComplete():  # Each call waits a little.
            pass
        if not is_accepted or self._navigator.getResult() != TaskResult.SUCCEEDED:
            sys.exit(f"Nav2 did not reach {x}, {y}.")


def look() -> tuple[list[Item], list[Obstacle]]:
    """What the camera sees, in the base frame."""
    table = Obstacle("table", Pose((0.55, 0.0, 0.03)), size=(0.5, 0.8, 0.04))
    return [Item("a", Pose((0.45, -0.2, 0.08)))], [table]


def serve(base: Nav2Base | PretendBase, planner: PlannerClient, executor: ExecutorClient) -> None:
    base.drive_to(*TABLE)
    items, obstacles = look()
    planner.add_stop(items, obstacles=obstacles)
    result = executor.run_stop()  # It raises unless the arm is parked, so the base then stays.
    for item, placeholder in zip(result.placed_items, result.placeholders, strict=True):
        print(f"placed {item} in {placeholder}")
    for entry in result.left_behind:
        print(f"left {entry.item_id} behind: {entry.reason}")
    base.drive_to(*STATION)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--namespace", default="")
    parser.add_argument("--without-nav2", action="store_true")
    options = parser.parse_args()
    base = PretendBase() if options.without_nav2 else Nav2Base(options.namespace)
    with (
        PlannerClient(f"{options.namespace}/jra_planner", timeout=60) as planner,
        ExecutorClient(f"{options.namespace}/jra_executor", timeout=60) as executor,
    ):
        try:
            serve(base, planner, executor)
        except PlannerError as error:
            sys.exit(str(error))
