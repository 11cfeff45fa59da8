"""Walks the planner's steps with an arm: reports each, rescans after a failed pick, and unloads.

Start the node, then run this file. `Arm` and `Table` only pretend: put your MoveIt calls and your
perception there.
"""

import argparse
import math
from collections import Counter

from geometry_msgs.msg import PoseStamped
from jra_planner.msg import Plan

from jra_planner.ros import PlannerClient

ATTEMPTS = 2  # Picks of one item before it is skipped.


class Table:
    """The items in reach at one stop."""

    def __init__(self, *positions: tuple[float, float]) -> None:
        self._positions = list(positions)

    def scan(self) -> list[tuple[float, float]]:
        # Return what the camera sees now. A PoseArray in the base frame will do as it is.
        return list(self._positions)

    def touch(self, pose: PoseStamped, is_lifted: bool) -> None:
        """The gripper takes the item at `pose` away, or else nudges it."""
        at = pose.pose.position
        x, y = min(self._positions, key=lambda position: math.dist(position, (at.x, at.y)))
        self._positions.remove((x, y))
        if not is_lifted:
            self._positions.append((x + 0.005, y))


class Arm:
    """Poses are geometry_msgs/PoseStamped in the base frame, as MoveIt takes them."""

    def __init__(self, failing_picks: set[int], failing_places: set[int]) -> None:
        self._failing = {"pick": failing_picks, "place": failing_places}
        self._counts: Counter[str] = Counter()

    def pick(self, pose: PoseStamped, table: Table) -> bool:
        # With moveit_py:
        #     arm.set_start_state_to_current_state()
        #     arm.set_goal_state(pose_stamped_msg=pose, pose_link="tool0")
        #     robot.execute(arm.plan().trajectory, controllers=[])
        # Then close the gripper, and return whether it holds the item.
        is_lifted = self._succeeds("pick")
        table.touch(pose, is_lifted)
        return is_lifted

    def place(self, pose: PoseStamped) -> bool:
        # Move as above, and open the gripper. Return False if the placeholder cannot be used.
        return self._succeeds("place")

    def _succeeds(self, action: str) -> bool:
        self._counts[action] += 1
        return self._counts[action] not in self._failing[action]


def serve_stop(planner: PlannerClient, arm: Arm, table: Table, plan: Plan) -> Plan:
    """Carry out the reached stop's steps, and return the plan after them."""
    failures: Counter[str] = Counter()
    holding = None
    # Any report may change the plan, so always take the first step of the latest one.
    while plan.steps and plan.steps[0].stop == plan.reached_stop:
        step = plan.steps[0]
        planner.report_step(step.item_id, "started", step.placeholder_id)
        if holding != step.item_id and not arm.pick(step.pick, table):
            failures[step.item_id] += 1
            outcome = "pick_failed" if failures[step.item_id] < ATTEMPTS else "skipped"
        elif arm.place(step.place):
            holding, outcome = None, "placed"
        else:
            holding, outcome = step.item_id, "placeholder_blocked"
        print(f"stop {step.stop}: {step.item_id} -> {step.placeholder_id}: {outcome}")
        plan = planner.report_step(step.item_id, outcome, step.placeholder_id)
        if outcome == "pick_failed":
            # The item may have moved. The same index corrects the stop, and items keep their ids.
            plan = planner.add_stop(table.scan(), plan.reached_stop)
            print(f"stop {step.stop}: rescanned")
        if holding and holding not in [later.item_id for later in plan.steps]:
            # No placeholder is left for it: put it back on the table here.
            holding, plan = None, planner.report_step(holding, "skipped")
    return plan


def unload(planner: PlannerClient) -> None:
    """Free the placeholders that were emptied. The mission goes on, and blocks stay."""
    loaded = [p.id for p in planner.get_tray().placeholders if p.state in (p.FULL, p.PRESUMED)]
    # Wait here until they are really empty.
    planner.update_tray(free=loaded)
    print(f"unloaded: {', '.join(loaded)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("node", nargs="?", default="/jra_planner")
    tables = [Table((0.5, 0.1), (0.4, -0.3)), Table((-0.4, 0.3), (0.1, 0.5), (0.3, 0.4))]
    arm = Arm(failing_picks={1, 4, 5}, failing_places={2})
    with PlannerClient(parser.parse_args().node) as planner:
        planner.start_mission(expected_items=5)
        for index, table in enumerate(tables):
            # Drive to the stop here. With an index, a retry is harmless.
            plan = serve_stop(planner, arm, table, planner.add_stop(table.scan(), index))
            if index == 0:  # The unloading station lies between the two tables.
                unload(planner)
        for entry in plan.left_behind:
            print(f"left behind: {entry.item_id} ({entry.reason})")
