"""Walks the planner's steps with an arm: reports each, rescans after a failed pick, and unloads.

This is the loop for an arm that your own MoveIt drives. To have the planner's motions driven
through ros2_control instead, you need no loop: see docs/executor.md and nav2_stops.py.

Start the node, then run this file. `Arm` and `Table` only pretend: put your MoveIt calls and your
perception there. If the node has an arm, the goals are joint values, and otherwise poses.
"""

import argparse
import math
from collections import Counter

from geometry_msgs.msg import PoseStamped
from jra_planner.msg import Plan, Step

from jra_planner.errors import ConflictError
from jra_planner.ros import PlannerClient

ATTEMPTS = 2  # Picks of one item before it is skipped.
Goal = PoseStamped | dict[str, float]  # In the base frame, or a value for each joint.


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
    """Takes goals as MoveIt does."""

    def __init__(self, failing_picks: set[int], failing_places: set[int]) -> None:
        self._failing = {"pick": failing_picks, "place": failing_places}
        self._counts: Counter[str] = Counter()

    def move(self, goal: Goal) -> None:
        # With moveit_py:
        #     arm.set_start_state_to_current_state()
        #     if isinstance(goal, dict):  # Not the tip's pose: IK might choose a slower posture.
        #         state = RobotState(robot.get_robot_model())
        #         state.joint_positions = goal
        #         arm.set_goal_state(robot_state=state)
        #     else:
        #         arm.set_goal_state(pose_stamped_msg=goal, pose_link="tool0")
        #     robot.execute(arm.plan().trajectory, controllers=[])
        if isinstance(goal, dict):
            print("  joint goal:", *[f"{name}={value:.3f}" for name, value in goal.items()])

    def pick(self, goal: Goal, pose: PoseStamped, table: Table) -> bool:
        self.move(goal)
        # Close the gripper, and return whether it holds the item.
        is_lifted = self._succeeds("pick")
        table.touch(pose, is_lifted)
        return is_lifted

    def place(self, goal: Goal) -> bool:
        self.move(goal)
        # Open the gripper. Return False if the placeholder cannot be used.
        return self._succeeds("place")

    def _succeeds(self, action: str) -> bool:
        self._counts[action] += 1
        return self._counts[action] not in self._failing[action]


def goals(planner: PlannerClient, step: Step) -> tuple[Goal, Goal]:
    """Where to pick and to place. Ask once the step is started, since that pins its placeholder."""
    try:
        plan = planner.get_arm_plan()
    except ConflictError:  # The node has no arm.
        return step.pick, step.place
    started = next(other for other in plan.steps if other.item_id == step.item_id)
    return (
        dict(zip(plan.joint_names, started.pick_joints, strict=True)),
        dict(zip(plan.joint_names, started.place_joints, strict=True)),
    )


def serve_stop(planner: PlannerClient, arm: Arm, table: Table, plan: Plan) -> Plan:
    """Carry out the reached stop's steps, and return the plan after them."""
    failures: Counter[str] = Counter()
    holding = None
    # Any report may change the plan, so always take the first step of the latest one.
    while plan.steps and plan.steps[0].stop == plan.reached_stop:
        step = plan.steps[0]
        planner.report_step(step.item_id, "started", step.placeholder_id)
        pick, place = goals(planner, step)
        if holding != step.item_id and not arm.pick(pick, step.pick, table):
            failures[step.item_id] += 1
            outcome = "pick_failed" if failures[step.item_id] < ATTEMPTS else "skipped"
        elif arm.place(place):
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


def unload(planner: PlannerClient, index: int) -> None:
    """Free the placeholders that were emptied. The mission goes on, and blocks stay."""
    # The station is a stop with no items. Else the freed room would go to the last table's.
    planner.add_stop([], index)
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
        for index, table in zip((0, 2), tables, strict=True):
            # Drive to the stop here. With an index, a retry is harmless.
            plan = serve_stop(planner, arm, table, planner.add_stop(table.scan(), index))
            if index == 0:  # The unloading station lies between the two tables.
                unload(planner, 1)
        for entry in plan.left_behind:
            print(f"left behind: {entry.item_id} ({entry.reason})")
