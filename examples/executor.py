"""Walks the planner's steps with an arm, reports each, and recovers from failed picks.

Start the node, then run this file. `Arm` only pretends: put your MoveIt calls there.
"""

import argparse
from collections import Counter
from typing import Any

from jra_planner.ros import PlannerClient

ATTEMPTS = 2  # Picks of one item before it is skipped.


class Arm:
    """Poses are geometry_msgs/PoseStamped in the base frame, as MoveIt takes them."""

    def __init__(self, failing_picks: set[int], failing_places: set[int]) -> None:
        self._failing = {"pick": failing_picks, "place": failing_places}
        self._counts: Counter[str] = Counter()

    def pick(self, pose: Any) -> bool:
        # With moveit_py:
        #     arm.set_start_state_to_current_state()
        #     arm.set_goal_state(pose_stamped_msg=pose, pose_link="tool0")
        #     robot.execute(arm.plan().trajectory, controllers=[])
        # Then close the gripper, and return whether it holds the item.
        return self._succeeds("pick")

    def place(self, pose: Any) -> bool:
        # Move as above, and open the gripper. Return False if the placeholder cannot be used.
        return self._succeeds("place")

    def _succeeds(self, action: str) -> bool:
        self._counts[action] += 1
        return self._counts[action] not in self._failing[action]


def serve_stop(planner: PlannerClient, arm: Arm, plan: Any) -> Any:
    """Carry out the reached stop's steps, and return the plan after them."""
    failures: Counter[str] = Counter()
    holding = None
    # Any report may change the plan, so always take the first step of the latest one.
    while plan.steps and plan.steps[0].stop == plan.reached_stop:
        step = plan.steps[0]
        planner.report_step(step.item_id, "started", step.placeholder_id)
        if holding != step.item_id and not arm.pick(step.pick):
            failures[step.item_id] += 1
            outcome = "pick_failed" if failures[step.item_id] < ATTEMPTS else "skipped"
        elif arm.place(step.place):
            holding, outcome = None, "placed"
        else:
            holding, outcome = step.item_id, "placeholder_blocked"
        print(f"stop {step.stop}: {step.item_id} -> {step.placeholder_id}: {outcome}")
        plan = planner.report_step(step.item_id, outcome, step.placeholder_id)
        if holding and holding not in [later.item_id for later in plan.steps]:
            # No placeholder is left for it: put it back on the table here.
            holding, plan = None, planner.report_step(holding, "skipped")
    return plan


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("node", nargs="?", default="/jra_planner")
    tables = [[(0.5, 0.1), (0.4, -0.3)], [(-0.4, 0.3), (0.1, 0.5), (0.3, 0.4)]]
    arm = Arm(failing_picks={1, 4, 5}, failing_places={2})
    with PlannerClient(parser.parse_args().node) as planner:
        planner.start_mission(expected_items=5)
        for index, table in enumerate(tables):
            # Drive to the stop and detect its items here. With an index, a retry is harmless.
            plan = serve_stop(planner, arm, planner.add_stop(table, index))
        for entry in plan.left_behind:
            print(f"left behind: {entry.item_id} ({entry.reason})")
