"""The planner node, as the executor calls it."""

import time
from collections.abc import Mapping
from typing import Any, get_args

from rclpy.node import Node

from jra_planner import msg, srv

from ...errors import InputError
from ...execution.faults import ExecutionError, Fault
from ...execution.protocols import Leg, Outlook, Receipt, Status
from ...model.plan import Joints
from .. import qos
from ..error_codes import error_of
from ..motion_messages import motion_from
from .spinner import Spinner
from .trajectories import trajectory_of

HEARTBEAT = 0.25  # Seconds between signs of life that are asked for.
RESEND_AFTER = 1.0  # Seconds until a reply counts as lost. It doubles with each copy.
_SERVICES = {
    "get_motion": srv.GetMotion,
    "check_motion": srv.CheckMotion,
    "report_step": srv.ReportStep,
    "get_plan": srv.GetPlan,
    "get_arm_plan": srv.GetArmPlan,  # Last: once it is answered, the planner sees all our clients.
}
_STATUSES = {getattr(srv.GetMotion.Response, name.upper()): name for name in get_args(Status)}


class RemotePlanner:
    def __init__(self, node: Node, spinner: Spinner, config: Mapping[str, Any]) -> None:
        self._spinner, self._log = spinner, node.get_logger()
        self._timeout, self._discovery = config["timeouts.planner"], config["timeouts.controllers"]
        try:
            self._name = name = node.resolve_topic_name(config["planner"])
        except Exception as error:  # rclpy has several types for this.
            raise InputError(f"planner: '{config['planner']}' is no node's name") from error
        # The tray is published at each change, even while the plan is still being made.
        node.create_subscription(msg.Tray, f"{name}/tray", self._note_change, qos.LATCHED)
        self._clients = {
            n: node.create_client(kind, f"{name}/{n}") for n, kind in _SERVICES.items()
        }
        self._watched: Leg | None = None
        self._checks: list[Any] = []  # Of the watched leg, and not yet answered.
        self._asked = self._heard = 0.0
        self._has_changed = False

    def connect(self, mission_id: str) -> list[str]:
        """Returns the arm's joints. From now on, reports are for this mission alone."""
        clients = self._clients.values()
        if not self._spinner.wait(
            lambda: all(client.service_is_ready() for client in clients), self._discovery
        ):
            raise self._gone()
        plan = self._call("get_arm_plan", srv.GetArmPlan.Request(), self._discovery).plan
        if mission_id not in ("", plan.mission_id):
            raise ExecutionError(
                Fault.NOT_READY,
                f"The planner's mission is '{plan.mission_id}', not '{mission_id}'.",
            )
        self._mission_id, self._joints, self._stop = plan.mission_id, list(plan.joint_names), -1
        return self._joints

    def look(self, joints: Joints | None = None) -> Outlook:
        request = srv.GetMotion.Request()
        if joints:
            request.joint_state.name, request.joint_state.position = self._joints, list(joints)
        reply = self._call("get_motion", request)
        self._stop = reply.reached_stop
        return Outlook(
            _STATUSES[reply.status],
            [Leg(motion_from(each, self._joints), each.placeholder_id) for each in reply.motions],
            reply.reason,
            reply.mission_id,
            reply.revision,
            reply.reached_stop,
            reply.item_in_hand,
            reply.unplaced_item,
        )

    def report(self, item: str, outcome: str, placeholder: str = "") -> Receipt:
        request = srv.ReportStep.Request(
            mission_id=self._mission_id,
            item_id=item,
            placeholder_id=placeholder,
            outcome=getattr(srv.ReportStep.Request, outcome.upper()),
        )
        plan = self._call("report_step", request).plan
        if outcome not in ("started", "picked"):
            self._log.info(" ".join(filter(None, [item, outcome, placeholder])))
        here = [step.item_id for step in plan.steps[:1] if step.stop == plan.reached_stop]
        return Receipt(plan.revision, "".join(here))

    def check(self, leg: Leg, elapsed: float) -> str:
        return self._objection(self._call("check_motion", self._request_for(leg, elapsed)))

    def watch(self, leg: Leg, elapsed: float) -> str:
        now = time.monotonic()
        is_new = leg is not self._watched
        if answers := [] if is_new else [call.result() for call in self._checks if call.done()]:
            self._give_up("check_motion", self._checks)
            self._heard = now
            return self._objection(answers[-1])
        if is_new or (not self._checks and (self._has_changed or now - self._asked > HEARTBEAT)):
            self._has_changed, self._heard = False, now
        elif self._checks and now - self._heard > self._timeout:
            if not self._spinner.wait(lambda: any(c.done() for c in self._checks), HEARTBEAT):
                raise self._gone()
            return ""
        elif not self._checks or now - self._asked < RESEND_AFTER:
            return ""
        request, self._asked = self._request_for(leg, elapsed), now
        self._checks.append(self._clients["check_motion"].call_async(request))
        return ""

    def left_behind(self) -> list[Any]:
        """At the stop that was last looked at."""
        plan = self._call("get_plan", srv.GetPlan.Request()).plan
        return [entry for entry in plan.left_behind if entry.stop == self._stop]

    def _request_for(self, leg: Leg, elapsed: float) -> Any:
        if leg is not self._watched:
            self._give_up("check_motion", self._checks)
            motion, self._watched = leg.motion, leg
            self._message = msg.Motion(
                mission_id=self._mission_id,
                kind=getattr(msg.Motion, motion.kind.upper()),
                stop=motion.stop,
                item_id=motion.item,
                placeholder_id=leg.placeholder,
                trajectory=trajectory_of(motion, self._joints, self._joints, {}),
            )
        return srv.CheckMotion.Request(motion=self._message, elapsed=float(elapsed))

    def _objection(self, reply: Any) -> str:
        reason = "" if reply.is_valid else str(reply.reason or reply.error_msg)
        if reason:
            self._log.warning(f"The motion is called off: {reason}")
        return reason

    def _call(self, name: str, request: Any, timeout: float = 0.0) -> Any:
        """It waits for as long as the planner answers anything. A repeat changes nothing."""
        client, pulse = self._clients[name], self._clients["get_plan"]
        calls = [client.call_async(request)]
        pulses: list[Any] = []
        heard = sent = time.monotonic()
        pause = RESEND_AFTER
        try:
            while not self._spinner.wait(lambda: any(call.done() for call in calls), HEARTBEAT):
                now = time.monotonic()
                if any(call.done() for call in pulses):
                    heard = now
                    self._give_up("get_plan", pulses)
                elif pulses and now - heard > max(timeout, self._timeout):
                    raise self._gone()
                pulses.append(pulse.call_async(srv.GetPlan.Request()))
                if now - sent > pause:
                    calls.append(client.call_async(request))
                    sent, pause = now, 2 * pause
            reply = next(call.result() for call in calls if call.done())
        finally:
            self._give_up(name, calls)
            self._give_up("get_plan", pulses)
        if reply.error_code:
            raise error_of(reply.error_code, f"The planner refused {name}: {reply.error_msg}")
        return reply

    def _give_up(self, name: str, calls: list[Any]) -> None:
        for call in calls:
            if not call.done():
                self._clients[name].remove_pending_request(call)
        calls.clear()

    def _note_change(self, _tray: Any) -> None:
        self._has_changed = True

    def _gone(self) -> ExecutionError:
        return ExecutionError(
            Fault.PLANNER_FAILED,
            f"The planner {self._name} does not answer. Start it, and send a new goal.",
        )
