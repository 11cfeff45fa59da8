"""Reads a running node's plan and tray, for `jra-planner status`."""

import time
from dataclasses import dataclass
from typing import Any

from rclpy.exceptions import InvalidServiceNameException

from jra_planner import msg, srv

from ...errors import RosError
from .connection import Connection, timed_out

# get_plan is last: see Connection.shake_hands.
_SERVICES = {"get_tray": srv.GetTray, "get_arm_plan": srv.GetArmPlan, "get_plan": srv.GetPlan}


@dataclass(frozen=True, slots=True)
class Snapshot:
    plan: msg.Plan
    tray: msg.Tray
    placeholders: list[msg.Placeholder]
    has_arm: bool


class Observer(Connection):
    def __init__(self, planner: str, timeout: float) -> None:
        super().__init__(planner)
        self._timeout = timeout
        self._has_arm: bool | None = None  # Known from a handshake until a call goes unanswered.
        try:
            self._clients = {
                name: self.node.create_client(kind, f"{self.planner}/{name}")
                for name, kind in _SERVICES.items()
            }
        except InvalidServiceNameException as error:
            self.close()
            raise RosError(f"{planner!r} is no node's name. Give one like /jra_planner.") from error

    def look(self) -> Snapshot:
        """The plan and the tray of one revision."""
        clients = self._clients
        try:
            if self._has_arm is None:
                self.shake_hands(clients["get_plan"], self._timeout, clients["get_tray"])
                self._has_arm = not self._get("get_arm_plan").error_code
            deadline = time.monotonic() + self._timeout
            while True:
                plan, reply = self._get("get_plan").plan, self._get("get_tray")
                tray = reply.tray
                agree = (plan.mission_id, plan.revision) == (tray.mission_id, tray.revision)
                if agree or time.monotonic() > deadline:
                    return Snapshot(plan, tray, list(reply.placeholders), self._has_arm)
        except RosError as error:
            self._has_arm = None
            raise RosError(f"{error} {self._hint()}") from None

    def _get(self, name: str) -> Any:
        client, deadline = self._clients[name], time.monotonic() + self._timeout
        if replies := self.ask(client, client.srv_type.Request(), deadline, resends=True):
            return replies[-1]
        raise timed_out(f"{client.srv_name} did not answer", self._timeout)

    def _hint(self) -> str:
        planners = {
            name.removesuffix("/get_plan")
            for name, kinds in self.node.get_service_names_and_types()
            if "jra_planner/srv/GetPlan" in kinds
        }
        if others := sorted(planners - {self.planner}):
            return f"Choose another with --node: {', '.join(others)}."
        return "No other planner is in sight: check ROS_DOMAIN_ID too."
