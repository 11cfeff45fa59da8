"""Reports the node's health on /diagnostics, once a second."""

import time
from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...mission.state import State

PERIOD = 1.0


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._due = 0.0
        self._changes = self._refusals = 0
        self._trouble: tuple[bytes, str] | None = None

    def note_change(self, warnings: list[str]) -> None:
        """Its warnings show until the next one."""
        self._changes += 1
        self._trouble = (DiagnosticStatus.WARN, " ".join(warnings)) if warnings else None

    def note_refusal(self, message: str, is_fault: bool) -> None:
        """It shows until the next accepted change."""
        self._refusals += 1
        self._trouble = DiagnosticStatus.ERROR if is_fault else DiagnosticStatus.WARN, message

    def tick(self, state: State, failure: str) -> None:
        """`failure` says why replanning fails, for as long as it does."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + 0.95 * PERIOD
        plan = state.current_plan()
        is_short = plan.status in ("partial", "infeasible")
        level = DiagnosticStatus.WARN if is_short else DiagnosticStatus.OK
        level, message = self._trouble or (level, plan.reason or plan.status)
        if failure:
            level, message = DiagnosticStatus.ERROR, f"replanning failed: {failure}"
        counts = Counter(entry.state for entry in state.tray().values())
        values = {
            "mission_id": state.mission_id,
            "revision": state.revision,
            "reached_stop": state.reached,
            "status": plan.status,
            "solver": plan.solver,
            "solve_time": plan.solve_time,
            "gap": plan.gap,
            "open_steps": len(plan.steps),
            "full_placeholders": len(state.done) + len(state.full) + len(state.doubtful),
            "presumed_placeholders": counts["presumed"],
            "blocked_placeholders": len(state.blocked),
            "left_behind": len(plan.left_behind),
            "changes": self._changes,
            "refusals": self._refusals,
        }
        name = self._node.get_fully_qualified_name()
        status = DiagnosticStatus(level=level, message=message)
        status.name, status.hardware_id = f"{name[1:]}: mission", name
        status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)
