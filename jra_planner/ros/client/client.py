"""Calls the planner node from Python, with no ROS plumbing."""

import logging
import threading
import time
from collections.abc import Iterable
from numbers import Real
from typing import Any, SupportsIndex

from std_srvs.srv import Trigger

from jra_planner import msg, srv

from ...errors import InputError, PlannerError, RosError
from ...mission.events.reports import OUTCOMES
from ...model import fields
from ...model.problem import Problem
from ..error_codes import error_of
from . import arguments
from .connection import RESEND_AFTER, Connection, timed_out
from .stop_stamps import StopStamps

POLL = 0.02  # Seconds between looks at a plan that is not ready.
_SERVICES = {
    "add_stop": srv.AddStop,
    "report_step": srv.ReportStep,
    "start_mission": srv.StartMission,
    "update_tray": srv.UpdateTray,
    "capture_stop": Trigger,
    "recapture_stop": Trigger,
    "add_stop_with_obstacles": srv.AddStopWithObstacles,
    "set_obstacles": srv.SetObstacles,
    "get_motion": srv.GetMotion,
    "check_motion": srv.CheckMotion,
    "solve": srv.Solve,
    "get_tray": srv.GetTray,
    "get_arm_plan": srv.GetArmPlan,
    "get_plan": srv.GetPlan,  # Last: see Connection.shake_hands.
}
_log = logging.getLogger("jra_planner")


class _Call(threading.local):
    """A thread's latest call."""

    deadline = 0.0
    warnings: tuple[str, ...] = ()


class PlannerClient:
    """Each method blocks until the node has answered, and a change until it has its plan.

    It is safe to call from any thread, and from inside a callback of your own node. A pose is a
    position in metres (a list or array), a `Pose`, or a Pose or PoseStamped message.

    Args:
        planner: The node's full name.
        timeout: Seconds for one call, the wait for its new plan included.

    Raises:
        PlannerError: From any method, the kind that matches the node's refusal.
        RosError: From any method, if the answer or the new plan does not come in time.
    """

    def __init__(self, planner: str = "/jra_planner", timeout: float = 10.0) -> None:
        self.timeout = timeout
        self._base_frame: str | None = None  # Known from a handshake until a call goes unanswered.
        self._call, self._stamps = _Call(), StopStamps()
        self._connection = connection = Connection(planner)
        self._clients = {
            name: connection.node.create_client(kind, f"{connection.planner}/{name}")
            for name, kind in _SERVICES.items()
        }

    @property
    def warnings(self) -> list[str]:
        """Those of this thread's last call. They also go to the logger `jra_planner`."""
        return list(self._call.warnings)

    def start_mission(
        self,
        mission_id: str = "",
        expected_items: int = 0,
        placeholders: Any = (),
        start: Any = None,
        goal: Any = None,
    ) -> msg.Plan:
        """Empty the tray. Whatever is not given comes from the node's parameters.

        `placeholders` is a PoseArray, or holds poses, `Placeholder`s, their JSON form or messages.
        """
        self._begin()
        poses = arguments.PoseReader()
        request = srv.StartMission.Request(
            mission_id=fields.at("mission_id", fields.text, mission_id),
            expected_items=fields.at("expected_items", fields.count, expected_items),
            **poses.tray(placeholders, start, goal),
        )
        request.header = poses.header(self._connect("start_mission"))
        reply = self._send("start_mission", request)
        self._stamps.note_new_mission()
        return self._finished(reply.plan)

    def add_stop(
        self,
        items: Any,
        index: SupportsIndex = -1,
        forecast: bool = False,
        frame: str = "",
        stamp: Any = None,
        obstacles: Any = None,
    ) -> msg.Plan:
        """Add, correct or reach a stop. After a `RosError`, the same call again is a resend.

        Args:
            items: A PoseArray, an n x 2 or n x 3 array, or a list of poses, `Item`s, their JSON
                form or Item messages. The stop takes the frame and newest stamp of stamped poses.
            index: The stop's number from 0, or -1 for the next.
            forecast: Whether the stop still lies ahead.
            frame: That of the poses that name none. By default, the base frame.
            stamp: When the items were seen, as a header's stamp or an rclpy Time. Poses in
                another frame are transformed at that time; with no stamp, at the latest.
            obstacles: This stop's own, in the items' frame, and given as for `set_obstacles`.
                None keeps those that it has.
        """
        self._begin()
        poses = arguments.PoseReader(frame, stamp)
        items, number = poses.items(items), arguments.stop_index(index)
        name, boxes = "add_stop", {}
        if obstacles is not None:
            name, boxes = "add_stop_with_obstacles", {"obstacles": poses.obstacles(obstacles)}
        base_frame = self._connect(name)
        header = poses.header(base_frame)
        self._warn(poses.doubts(base_frame))
        stop = msg.Stop(header=header, index=number, forecast=bool(forecast), items=items)
        is_stamped = bool(header.stamp.sec or header.stamp.nanosec)
        # In another frame, the stamp says which transform holds, so none may be made up.
        gets_stamp = not is_stamped and header.frame_id in ("", base_frame.lstrip("/"))
        if gets_stamp:
            self._stamps.stamp(stop)
        request = _SERVICES[name].Request(stop=stop, **boxes)
        try:
            return self._finished(self._send(name, request, is_stamped or gets_stamp).plan)
        except RosError:
            if gets_stamp:
                self._stamps.note_unanswered(stop)
            raise

    def set_obstacles(self, boxes: Any, frame: str = "", stamp: Any = None) -> msg.Plan:
        """Replace the standing obstacles, which hold at the reached stop and at all later ones.

        Args:
            boxes: `Obstacle`s, their JSON form or Obstacle messages.
            frame: Theirs; by default, the base frame. They are transformed anew at each stop.
            stamp: The time of the transform for the reached stop. By default, the latest.

        Raises:
            ConflictError: If the node plans no motions.
        """
        self._begin()
        poses = arguments.PoseReader(frame, stamp)
        request = srv.SetObstacles.Request(obstacles=poses.obstacles(boxes))
        request.header = poses.header(self._connect("set_obstacles"))
        return self._finished(self._send("set_obstacles", request, resends=True).plan)

    def get_motion(self, joint_state: Any = None) -> srv.GetMotion.Response:
        """The next motion at the reached stop, and the one after it. Waits for the plan.

        Args:
            joint_state: Where the arm is: a JointState, or a mapping from names to positions.
                By default, where the plan has it.

        Raises:
            ConflictError: If the node plans no motions.
        """
        self._begin()
        request = srv.GetMotion.Request()
        if joint_state is not None:
            request.joint_state = fields.at("joint_state", arguments.joint_state, joint_state)
        return self._ask("get_motion", request, resends=True)

    def check_motion(self, motion: msg.Motion, elapsed: float = 0.0) -> srv.CheckMotion.Response:
        """Whether a motion is still safe and useful, after `elapsed` seconds of it."""
        self._begin()
        if not isinstance(motion, msg.Motion):
            raise InputError(f"motion: expected one from get_motion, got {fields.shown(motion)}")
        seconds = float(fields.at("elapsed", fields.amount, elapsed))
        request = srv.CheckMotion.Request(motion=motion, elapsed=seconds)
        return self._ask("check_motion", request, resends=True)

    def capture_stop(self) -> msg.Plan:
        """Make the next stop from the node's latest detections."""
        return self._capture("capture_stop")

    def recapture_stop(self) -> msg.Plan:
        """Correct the reached stop from the node's latest detections."""
        return self._capture("recapture_stop")

    def report_step(self, item: str, outcome: str, placeholder: str = "") -> msg.Plan:
        """As `Mission.report_step`. Waits for the new plan, if that takes a while."""
        self._begin()
        if not isinstance(outcome, str) or outcome.lower() not in OUTCOMES:
            raise InputError(fields.unknown("outcome", outcome, OUTCOMES))
        request = srv.ReportStep.Request(
            item_id=fields.at("item", fields.text, item),
            placeholder_id=fields.at("placeholder", fields.text, placeholder),
            outcome=getattr(srv.ReportStep.Request, outcome.upper()),
        )
        return self._finished(self._ask("report_step", request, resends=True).plan)

    def update_tray(
        self, free: Iterable[str] = (), full: Iterable[str] = (), blocked: Iterable[str] = ()
    ) -> msg.Plan:
        """Say which placeholders are free, full or blocked, by id. Waits for the new plan."""
        self._begin()
        request = srv.UpdateTray.Request()
        for name, ids in (("free", free), ("full", full), ("blocked", blocked)):
            setattr(request, name, arguments.read_list(name, ids, fields.text))
        return self._finished(self._ask("update_tray", request).plan)

    def get_plan(self) -> msg.Plan:
        """The plan as it stands. It never waits for a solve, so its status may be PLANNING."""
        self._begin()
        return self._get("get_plan").plan

    def get_arm_plan(self) -> msg.ArmPlan:
        """The plan with its joint targets. Waits while a solve is under way.

        Raises:
            ConflictError: If the node has no arm.
        """
        self._begin()
        late = f"The arm's plan was not ready within {self.timeout:g} s. Call get_arm_plan again"
        return self._await_plan("get_arm_plan", self._get("get_arm_plan").plan, late)

    def get_placed(self) -> list[msg.Step]:
        """The steps of what the tray holds or is presumed to hold, in order."""
        self._begin()
        return list(self._get("get_plan").placed)

    def get_tray(self) -> msg.Tray:
        """Each placeholder's state and item."""
        self._begin()
        return self._get("get_tray").tray

    def solve(self, problem: Problem, solver: str = "", time_limit: float = 0.0) -> msg.Plan:
        """Plan a whole problem, without touching the mission."""
        self._begin()
        if not isinstance(time_limit, Real):
            raise InputError(f"time_limit: expected seconds, got {fields.shown(time_limit)}")
        poses = arguments.PoseReader()
        request = srv.Solve.Request(
            name=problem.name,
            stops=[msg.Stop(items=poses.items(stop)) for stop in problem.stops],
            solver=fields.at("solver", fields.text, solver),
            time_limit=float(time_limit),
            **poses.tray(problem.placeholders, problem.start, problem.goal),
        )
        return self._ask("solve", request).plan

    def close(self) -> None:
        """End the client's own ROS node. The mission goes on."""
        self._connection.close()

    def __enter__(self) -> "PlannerClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _begin(self) -> None:
        self._call.deadline, self._call.warnings = time.monotonic() + self.timeout, ()

    def _capture(self, name: str) -> msg.Plan:
        self._begin()
        reply = self._ask(name, Trigger.Request())
        if not reply.success:
            raise PlannerError(reply.message)
        self._warn(reply.message.split("\nWarning: ")[1:])
        return self._finished(self._get("get_plan").plan)

    def _finished(self, plan: msg.Plan) -> msg.Plan:
        """The plan after an accepted change."""
        self._stamps.note_progress()
        late = (
            f"The change was accepted, but its plan was not ready within {self.timeout:g} s. "
            "Call get_plan until its status is not PLANNING"
        )
        return self._await_plan("get_plan", plan, late)

    def _await_plan(self, service: str, plan: Any, late: str) -> Any:
        """Ask again while it is PLANNING, since its empty steps would read as "done"."""
        deadline = self._call.deadline
        self._call.deadline += RESEND_AFTER  # The last look gets time for its answer.
        while plan.status == plan.PLANNING:
            if time.monotonic() > deadline:
                raise RosError(f"{late}, or lower time_limit.")
            time.sleep(POLL)
            plan = self._get(service).plan
        if plan.cost < 0 and plan.status != plan.INFEASIBLE:  # The rest of an older plan.
            self._warn([plan.reason])
        return plan

    def _get(self, name: str) -> Any:
        return self._ask(name, _SERVICES[name].Request(), resends=True)

    def _ask(self, name: str, request: Any, resends: bool = False) -> Any:
        self._connect(name)
        return self._send(name, request, resends)

    def _connect(self, name: str) -> str:
        """Make sure that the service can answer, and return the node's base frame."""
        frame, client = self._base_frame, self._clients[name]
        if frame is None or not client.service_is_ready():
            self._base_frame = None
            left = round(max(0.0, self._call.deadline - time.monotonic()), 2)
            reply = self._connection.shake_hands(self._clients["get_plan"], left, client)
            self._base_frame = frame = reply.plan.header.frame_id
        return frame

    def _send(self, name: str, request: Any, resends: bool = False) -> Any:
        client = self._clients[name]
        replies = self._connection.ask(client, request, self._call.deadline, resends)
        if not replies:
            self._base_frame = None  # The node may have been restarted.
            raise timed_out(f"{client.srv_name} did not answer", self.timeout)
        accepted = [reply for reply in replies if not getattr(reply, "error_code", 0)]
        if not accepted:
            raise error_of(replies[0].error_code, replies[0].error_msg)
        for reply in accepted:
            self._warn(getattr(reply, "warnings", []))
        return accepted[-1]

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self._call.warnings:
                self._call.warnings += (warning,)
                _log.warning("%s", warning)
