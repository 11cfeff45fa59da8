"""Calls the planner node from Python, with no ROS plumbing."""

import time
from collections.abc import Sequence
from typing import Any

from jra_planner import msg, srv

from ..errors import InputError
from ..mission.reports import OUTCOMES
from ..model.fields import unknown
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Problem
from . import conversions
from .connection import Connection
from .error_codes import error_of

_SERVICES = {
    "add_stop": srv.AddStop,
    "report_step": srv.ReportStep,
    "start_mission": srv.StartMission,
    "solve": srv.Solve,
    "get_plan": srv.GetPlan,  # Last: see Connection.shake_hands.
}


class PlannerClient:
    """Each method blocks, and returns a `jra_planner.msg.Plan`.

    It is safe to call from any thread, and from inside a callback of your own node. A refusal
    raises the matching `PlannerError`; no answer within `timeout` seconds raises `RosError`.
    """

    def __init__(self, planner: str = "/jra_planner", timeout: float = 10.0) -> None:
        self.timeout = timeout
        self._is_connected = False
        self._connection = connection = Connection(planner)
        self._clients = {
            name: connection.node.create_client(kind, f"{connection.planner}/{name}")
            for name, kind in _SERVICES.items()
        }

    def start_mission(
        self,
        mission_id: str = "",
        expected_items: int = 0,
        placeholders: Sequence[Any] = (),
        start: Any = None,
        goal: Any = None,
    ) -> Any:
        """Empty the tray. Whatever is not given comes from the node's parameters."""
        tray = _tray(placeholders, start, goal)
        return self._call(
            "start_mission", mission_id=mission_id, expected_items=expected_items, **tray
        )

    def add_stop(
        self, items: Sequence[Any], index: int = -1, forecast: bool = False, frame: str = ""
    ) -> Any:
        """An item is a position, an `Item`, its JSON form, or an Item or Pose message."""
        stop = msg.Stop(index=index, forecast=forecast, items=[_item(item) for item in items])
        stop.header.frame_id = frame
        return self._call("add_stop", stop=stop)

    def report_step(self, item: str, outcome: str, placeholder: str = "") -> Any:
        """As `Mission.report_step`. Waits for the new plan, if that takes a while."""
        if outcome.lower() not in OUTCOMES:
            raise InputError(unknown("outcome", outcome, OUTCOMES))
        code = getattr(srv.ReportStep.Request, outcome.upper())
        deadline = time.monotonic() + self.timeout
        plan = self._call("report_step", item_id=item, outcome=code, placeholder_id=placeholder)
        while plan.status == plan.PLANNING and time.monotonic() < deadline:
            time.sleep(0.02)
            plan = self.get_plan()
        return plan

    def get_plan(self) -> Any:
        return self._call("get_plan")

    def solve(self, problem: Problem, solver: str = "", time_limit: float = 0.0) -> Any:
        """Plan a whole problem, without touching the mission."""
        stops = [msg.Stop(items=[_item(item) for item in stop]) for stop in problem.stops]
        tray = _tray(problem.placeholders, problem.start, problem.goal)
        return self._call(
            "solve",
            name=problem.name,
            stops=stops,
            solver=solver,
            time_limit=float(time_limit),
            **tray,
        )

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> "PlannerClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, name: str, /, **values: Any) -> Any:
        client, service = self._clients[name], f"{self._connection.planner}/{name}"
        deadline = time.monotonic() + self.timeout
        if not (self._is_connected and client.service_is_ready()):
            self._connection.shake_hands(self._clients["get_plan"], self.timeout)
            self._is_connected = True
        self._connection.wait(client.service_is_ready, self.timeout, f"{service} did not appear")
        future = client.call_async(client.srv_type.Request(**values))
        try:
            self._connection.wait(
                future.done, round(deadline - time.monotonic(), 1), f"{service} did not answer"
            )
        finally:
            if not future.done():
                self._is_connected = False  # The node may have been restarted.
                client.remove_pending_request(future)
        reply = future.result()
        if reply.error_code != reply.OK:
            raise error_of(reply.error_code, reply.error_msg)
        return reply.plan


def _item(item: Any) -> Any:
    if isinstance(item, msg.Item):
        return item
    if isinstance(item, Item | dict):
        return conversions.item_to(Item.from_dict(item))
    return msg.Item(pose=_pose(item))


def _pose(pose: Any) -> Any:
    is_message = hasattr(pose, "get_fields_and_field_types")
    return pose if is_message else conversions.pose_to(Pose.from_data(pose))


def _tray(placeholders: Sequence[Any], start: Any, goal: Any) -> dict[str, Any]:
    tray = [
        p
        if isinstance(p, msg.Placeholder)
        else conversions.placeholder_to(Placeholder.from_dict(p))
        for p in placeholders
    ]
    ends = {
        name: [_pose(pose)] for name, pose in (("start", start), ("goal", goal)) if pose is not None
    }
    return {"placeholders": tray, **ends}
