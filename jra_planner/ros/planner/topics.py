"""Publishes the mission on its latched topics."""

from dataclasses import replace

from rclpy.node import Node

from jra_planner import msg

from ...mission.state import State
from .. import qos
from ..conversions import PlanWriter
from .arm_plans import ArmOutputs, NoArmOutputs


class Topics:
    def __init__(self, node: Node, writer: PlanWriter, arm: ArmOutputs | NoArmOutputs) -> None:
        self._writer, self._arm = writer, arm
        self._plans = qos.latched_publisher(node, msg.Plan, "~/plan")
        self._trays = qos.latched_publisher(node, msg.Tray, "~/tray")
        self._plan_of: State | None = None
        self._tray_of: State | None = None

    def repeat_plan(self) -> None:
        """Whoever resends a stop on a topic is waiting for its plan."""
        if self._plan_of is not None and self._plan_of.has_plan:
            self._plan_of = replace(self._plan_of)  # A copy, so that it counts as new.

    def publish(self, state: State) -> None:
        if state is not self._plan_of and (state.has_plan or self._withdraws_steps(state)):
            self._plan_of = state
            self._plans.publish(self._writer.mission_plan(state))
            self._arm.publish(state)
        if state is not self._tray_of:
            self._tray_of = state
            self._trays.publish(self._writer.tray(state))

    def _withdraws_steps(self, state: State) -> bool:
        """An unfinished plan goes out only if the latched one has a step that is no longer safe."""
        shown = self._plan_of
        if shown is None or (shown.mission_id, shown.reached) != (state.mission_id, state.reached):
            return False
        safe = {(step.item.id, step.placeholder) for step in state.current_steps() + state.done}
        return any(
            step.stop == state.reached and (step.item.id, step.placeholder) not in safe
            for step in shown.current_steps()
        )
