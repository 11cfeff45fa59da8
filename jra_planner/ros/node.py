"""The planner node. It converts, calls the mission and converts back.

One thread runs every callback, so the mission needs no lock. A callback that must wait for a long
solve is a coroutine: it yields the thread, and a guard condition resumes it.
"""

import traceback
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup, ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.serialization import serialize_message
from rclpy.task import Future
from std_srvs.srv import Trigger

from jra_planner import msg, srv

from ..errors import ConflictError, InputError, PlannerError, UnknownIdError, describe
from ..formats import message_fields
from ..mission.driver import Driver
from ..mission.journal import Journal
from ..mission.messages import StopMessage, receive_stop, start_mission
from ..mission.reports import OUTCOMES, report_step
from ..mission.state import State, new_state
from ..mission.stops import add_stop
from ..mission.tray_updates import update_tray
from ..model import fields
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Problem
from . import conversions, qos
from .configuration import Configuration
from .detections import Detections
from .diagnostics import Diagnostics
from .error_codes import code_of
from .markers import Markers
from .solve_queue import SolveQueue
from .topics import Topics

TICK = 0.2  # Seconds between looks at markers, diagnostics, a failed replan and signals.
Handler = Callable[[Any, Any], Awaitable[None]]
_OUTCOMES = {getattr(srv.ReportStep.Request, name.upper()): name for name in OUTCOMES}


class PlannerNode(Node):
    """Construct it to check the parameters and the journal, then call `serve`."""

    def __init__(self) -> None:
        super().__init__("jra_planner")
        self.config = config = Configuration(self)
        state, journal = self._new_state(), None
        if config.journal:
            journal = Journal(config.journal, state.placeholders, config.base_frame)
            if journal.was_torn:
                self.get_logger().warning("The journal's last write was cut short, and is dropped.")
            if journal.resumed:
                state = journal.resumed
                full = len(state.done) + len(state.full)
                self.get_logger().info(
                    f"Resumed '{state.mission_id}': {full} placeholders are full."
                )
        wake = self.create_guard_condition(self._collect)
        self._driver = Driver(state, config.settings, journal, wake.trigger)
        self._solves = SolveQueue(wake.trigger)
        self._writer = conversions.PlanWriter(config.base_frame, self.get_clock())
        self._placed_writer = conversions.PlanWriter(config.base_frame, self.get_clock())
        self._woken = Future()
        self._logged_failure = ""

    def warm_up_services(self) -> None:
        """Plan a made-up stop in private, so that the first real one finds everything loaded."""
        trial = Driver(self._new_state(), self.config.settings, None)
        kinds = {entry.accepts[:1] for entry in trial.state.placeholders[:2]}
        with suppress(PlannerError):  # A real call will report it.
            items = [Item("", trial.state.arm, "".join(kind)) for kind in kinds]
            trial.apply(add_stop, items, -1, False)
            serialize_message(srv.AddStop.Response(plan=self._writer.mission_plan(trial.state)))

    def serve(self) -> None:
        """Publish the plan and offer the services."""
        self._topics, self._detections = Topics(self, self._writer), Detections(self)
        self._markers, self._diagnostics = Markers(self, self.config.base_frame), Diagnostics(self)
        self._driver.start()
        self._publish()
        self.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        # Its own group: the next stop on the topic waits in the queue until this one has its plan.
        in_turn, together = MutuallyExclusiveCallbackGroup(), ReentrantCallbackGroup()
        self.create_subscription(
            msg.Stop, "~/stops", self._on_stop, qos.STOP_QUEUE, callback_group=in_turn
        )
        for name in ("capture_stop", "recapture_stop"):
            self.create_service(
                Trigger, f"~/{name}", self._capturing(name), callback_group=together
            )
        for kind, name, handler in (
            (srv.Solve, "solve", self._solve),
            (srv.GetTray, "get_tray", self._get_tray),
            (srv.GetPlan, "get_plan", self._get_plan),
            (srv.StartMission, "start_mission", self._start_mission),
            (srv.UpdateTray, "update_tray", self._update_tray),
            (srv.ReportStep, "report_step", self._report_step),
            (srv.AddStop, "add_stop", self._add_stop),
        ):
            self.create_service(
                kind, f"~/{name}", self._replying(name, handler), callback_group=together
            )

    def close(self) -> None:
        self._solves.close()
        self._driver.close()

    # Services and topics

    async def _add_stop(self, request: Any, response: Any) -> None:
        response.warnings = await self._take_stop(request.stop)

    async def _on_stop(self, stop: Any) -> None:
        try:
            await self._take_stop(stop, bool(self.get_parameter("use_sim_time").value))
        except Exception as error:
            self._refuse("stops", error)

    async def _capture(self, is_rescan: bool) -> str:
        reached = self._driver.state.reached
        if is_rescan and reached < 0:
            raise ConflictError("no stop has been reached yet. Call capture_stop first.")
        with self._detections.take(self.config.max_age) as stop:
            stop.index = reached if is_rescan else msg.Stop.NEXT
            warnings = await self._take_stop(stop, is_captured=True)
        summary = f"Stop {self._driver.state.reached} has {len(stop.items)} items."
        return "\nWarning: ".join([summary, *warnings])

    async def _report_step(self, request: Any, _response: Any) -> None:
        self._check_mission(request.mission_id)
        if request.outcome not in _OUTCOMES:
            choices = ", ".join(f"{code} ({name.upper()})" for code, name in _OUTCOMES.items())
            raise InputError(f"outcome: is {request.outcome}. Choose from {choices}.")
        outcome = _OUTCOMES[request.outcome]
        await self._change(
            report_step, request.item_id, outcome, request.placeholder_id, is_fact=True
        )

    async def _update_tray(self, request: Any, response: Any) -> None:
        self._check_mission(request.mission_id)
        lists = request.free, request.full, request.blocked
        response.warnings = await self._change(update_tray, *lists, is_fact=True)

    async def _start_mission(self, request: Any, _response: Any) -> None:
        expected = request.expected_items or self.config.expected_items
        fresh = new_state(*self._tray_of(request), request.mission_id, expected)
        await self._change(start_mission, fresh)

    async def _get_plan(self, _request: Any, response: Any) -> None:
        state = self._driver.state
        response.placed = self._placed_writer.placed_steps(state)
        response.blocked_placeholders = list(state.blocked)

    async def _get_tray(self, _request: Any, response: Any) -> None:
        state = self._driver.state
        response.tray = self._writer.tray(state)
        response.placeholders = [conversions.placeholder_to(p) for p in state.placeholders]

    async def _solve(self, request: Any, response: Any) -> None:
        placeholders, start, goal = self._tray_of(request)
        stops = message_fields.stops_from(request.stops, self.config.base_frame)
        problem = Problem(start, placeholders, stops, goal, request.name)
        settings = self.config.settings
        settings = replace(
            settings,
            solver=request.solver or settings.solver,
            time_limit=request.time_limit or settings.time_limit,
        )
        job = self._solves.submit(problem, settings)
        while not job.done():
            await self._woken
        response.plan = self._writer.problem_plan(problem, job.result())

    # What they share

    def _replying(self, name: str, handler: Handler) -> Callable[[Any, Any], Awaitable[Any]]:
        async def reply(request: Any, response: Any) -> Any:
            try:
                await handler(request, response)
            except Exception as error:
                response.error_code, response.error_msg = code_of(error), self._refuse(name, error)
            if name not in ("solve", "get_tray"):
                response.plan = self._writer.mission_plan(self._driver.state)
            return response

        return reply

    def _capturing(self, name: str) -> Callable[[Any, Any], Awaitable[Any]]:
        async def reply(_request: Any, response: Any) -> Any:
            try:
                response.message = await self._capture(is_rescan=name == "recapture_stop")
                response.success = True
            except Exception as error:
                response.message = self._refuse(name, error)
            return response

        return reply

    def _refuse(self, name: str, error: BaseException) -> str:
        message = describe(error)
        if isinstance(error, InputError):
            self.get_logger().warning(f"{name}: {message}")
        else:
            self._log_fault(name, error)
        self._diagnostics.note_refusal(message, is_fault=not isinstance(error, InputError))
        return message

    def _log_fault(self, name: str, error: BaseException) -> None:
        lines = [] if isinstance(error, PlannerError) else traceback.format_exception(error)
        self.get_logger().error(f"{name}: {describe(error)}\n{''.join(lines)}".rstrip())

    def _check_mission(self, mission_id: str) -> None:
        current = self._driver.state.mission_id
        if mission_id not in ("", current):
            raise UnknownIdError(f"the mission is '{current}', not {fields.shown(mission_id)}")

    def _new_state(self, mission_id: str = "") -> State:
        tray = self.config.tray
        return new_state(
            tray.placeholders, tray.start, tray.goal, mission_id, self.config.expected_items
        )

    def _tray_of(self, request: Any) -> tuple[tuple[Placeholder, ...], Pose, Pose | None]:
        message_fields.check_frame(request.header, self.config.base_frame)
        tray = self.config.tray
        return (
            message_fields.placeholders_from(request.placeholders) or tray.placeholders,
            fields.at("start", message_fields.pose_from, request.start[0])
            if request.start
            else tray.start,
            fields.at("goal", message_fields.pose_from, request.goal[0])
            if request.goal
            else tray.goal,
        )

    async def _take_stop(
        self, stop: Any, may_rewind: bool = False, is_captured: bool = False
    ) -> list[str]:
        message_fields.check_frame(stop.header, self.config.base_frame)
        items, setup = message_fields.items_from(stop.items), None
        if stop.setup:
            tray = fields.at("setup[0]", message_fields.tray_from, stop.setup[0])
            expected = stop.setup[0].expected_items
            setup = new_state(tray.placeholders, tray.start, tray.goal, stop.mission_id, expected)
        stamp = message_fields.stamp_of(stop.header)
        message = StopMessage(
            items, stop.index, stop.forecast, stamp, stop.mission_id, setup, may_rewind
        )
        return await self._change(receive_stop, message, self._new_state, is_captured=is_captured)

    async def _change(
        self,
        event: Callable[..., State],
        *arguments: Any,
        is_fact: bool = False,
        is_captured: bool = False,
    ) -> list[str]:
        """Apply the event, wait for its plan unless it is a fact, and return its warnings."""
        self._publish()  # The last change's plan, if this one came right behind it.
        self._driver.settings = self.config.settings
        before = self._driver.state
        change = self._driver.apply(event, *arguments, is_fact=is_fact)
        # A placing that detections showed lies before them, so it outdates no later ones.
        if not is_captured and _has_new_placing(before, self._driver.state):
            self._detections.note_placing()
        if change.is_news:
            self._resume_waiting()
        else:
            self._topics.repeat_plan()
        self.executor.create_task(self._publish)  # After the reply, which someone is waiting for.
        while change.is_pending:
            await self._woken
        if change.error:
            raise change.error
        if change.is_news:
            self._diagnostics.note_change(change.warnings)
        for warning in change.warnings:
            self.get_logger().warning(warning)
        return change.warnings

    def _collect(self) -> None:
        self._driver.collect()
        self._publish()
        self._resume_waiting()

    def _resume_waiting(self) -> None:
        woken, self._woken = self._woken, Future()
        woken.set_result(None)
        self.executor.wake()

    def _publish(self) -> None:
        self._topics.publish(self._driver.state)

    def _tick(self) -> None:
        driver = self._driver
        driver.settings = self.config.settings
        driver.retry_if_due()
        failure = describe(driver.failure) if driver.failure else ""
        if driver.failure and failure != self._logged_failure:
            self._log_fault("replanning", driver.failure)
        self._logged_failure = failure
        self._markers.show(driver.state)
        self._diagnostics.tick(driver.state, failure)


def _has_new_placing(before: State, after: State) -> bool:
    """Whether a step has become placed or presumed."""
    if after.done == before.done:
        return False
    known = {(move.item.id, move.state) for move in before.done}
    return any((move.item.id, move.state) not in known for move in after.done)
