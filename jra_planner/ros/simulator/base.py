"""Stands in for the mobile base: the robot is at whichever stop the planner has reached."""

from typing import Any

from jra_planner import msg

from ...model.problem import Problem
from .. import qos
from .node import SimulatorNode


class FollowingBase:
    def __init__(self, node: SimulatorNode, problem: Problem) -> None:
        self._node, self._stops, self._log = node, problem.stops, node.get_logger()
        self._mission_id, self._reached = "", -1
        node.create_subscription(msg.Plan, "jra_planner/plan", self._follow, qos.LATCHED)

    def _follow(self, plan: Any) -> None:
        is_new = plan.mission_id != self._mission_id or plan.reached_stop < self._reached
        if is_new and self._reached >= 0:
            self._node.reset()
            self._reached = -1
            self._log.info("A new mission: the tray is empty, and the arm is at home.")
        self._mission_id = plan.mission_id
        if plan.reached_stop <= self._reached:
            return
        self._reached = index = plan.reached_stop
        if index < len(self._stops):
            self._node.robot.drive_to(self._stops[index])
            self._log.info(f"At stop {index}, with {len(self._stops[index])} items.")
        else:
            self._log.warning(f"The planner is at stop {index}, which the problem does not have.")
