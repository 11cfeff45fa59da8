"""The planner node. It converts, calls the mission and converts back.

One thread runs every callback, so the mission needs no lock. A callback that must wait for a long
solve is a coroutine: it yields the thread, and a guard condition resumes it.
"""

import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup, ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rclpy.task import Future
from std_srvs.srv import Trigger

from jra_planner import msg, srv

from ..errors import ConflictError, InputError, PlannerError, UnknownIdError
from ..formats import message_fields
from ..mission.background import PATIENCE, BackgroundMission
from ..mission.journal import Journal
from ..mission.replan import replan
from ..mission.reports import OUTCOMES, report_step
from ..mission.state import State, new_state
from ..mission.stops import add_stop
from ..model import fields, limits
from ..model.plan import Plan
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Problem
from ..solve import solve_within
from ..solvers.contract import Budget
from . import conversions, qos
from .configuration import Configuration
from .diagnostics import Diagnostics
from .error_codes import code_of
from .markers import Markers

TICK = 0.2  # Seconds between looks at markers, diagnostics and signals.
Handler = Callable[[Any, Any], Awaitable[None]]


class PlannerNode(Node):
    """Construct it to check the parameters and the journal, then call `serve`."""

    def __init__(self) -> None:
        super().__init__("jra_planner")
        self.config = config = Configuration(self)
        state, journal = self._new_state(), None
        if config.journal:
            tray = {
                "frame": config.base_frame,
                "placeholders": [p.to_dict() for p in state.placeholders],
            }
            journal = Journal(config.journal, tray)
            if journal.was_torn:
                self.get_logger().warning("The journal's last write was cut short, and is dropped.")
            if journal.resumed:
                state = journal.resumed
                self.get_logger().info(
                    f"Resumed '{state.mission_id}': {len(state.placed)} placeholders are full."
                )
        self._wake = self.create_guard_condition(self._collect)
        self._mission = BackgroundMission(state, journal, self._wake.trigger)
        self._writer = conversions.PlanWriter(config.base_frame, self.get_clock())
        self._placed_writer = conversions.PlanWriter(config.base_frame, self.get_clock())
        self._woken = Future()
        self._solves, self._closing = ThreadPoolExecutor(2, "solve"), Event()
        self._detections: PoseArray | None = None
        self._opening_stop: Any = None
        self._is_plan_due = True

    def warm_up_services(self) -> None:
        """Plan a made-up stop in private, so that the first real one finds everything loaded."""
        state, settings = self._new_state(), self.config.settings
        kinds = {entry.accepts[:1] for entry in state.placeholders[:2]}
        items = [Item("", state.arm, "".join(kind)) for kind in kinds]
        state = add_stop(state, items, -1, False, settings.unreported_steps, print)
        with suppress(PlannerError):  # A real call will report it.
            plan = self._writer.mission_plan(replan(state, settings, Budget(settings.time_limit)))
            serialize_message(srv.AddStop.Response(plan=plan))

    def serve(self) -> None:
        """Publish the plan and offer the services."""
        self._plans = self.create_publisher(msg.Plan, "~/plan", qos.LATCHED)
        self._markers, self._diagnostics = Markers(self, self.config.base_frame), Diagnostics(self)
        self._mission.change(self._mission.state, self.config.settings, undoable=False)
        self._publish()
        self.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.create_subscription(
            PoseArray, "~/detections", self._keep_detections, qos_profile_sensor_data
        )
        # Its own group: the next stop on the topic waits in the queue until this one has its plan.
        in_turn, together = MutuallyExclusiveCallbackGroup(), ReentrantCallbackGroup()
        self.create_subscription(
            msg.Stop, "~/stops", self._on_stop, qos.STOP_QUEUE, callback_group=in_turn
        )
        self.create_service(Trigger, "~/capture_stop", self._capture_stop, callback_group=together)
        for kind, name, handler in (
            (srv.Solve, "solve", self._solve),
            (srv.GetPlan, "get_plan", self._get_plan),
            (srv.StartMission, "start_mission", self._start_mission),
            (srv.ReportStep, "report_step", self._report_step),
            (srv.AddStop, "add_stop", self._add_stop),
        ):
            self.create_service(
                kind, f"~/{name}", self._replying(name, handler), callback_group=together
            )

    def close(self) -> None:
        self._closing.set()
        self._solves.shutdown(wait=False, cancel_futures=True)
        self._mission.close()

    # Services and topics

    async def _add_stop(self, request: Any, response: Any) -> None:
        warnings: list[str] = []
        await self._take_stop(request.stop, warnings)
        response.warnings = warnings

    async def _on_stop(self, stop: Any) -> None:
        # In simulated time, the stop that opened a mission comes again only when a bag starts over.
        stamped = bool(stop.header.stamp.sec or stop.header.stamp.nanosec)
        rewound = (
            stamped and stop == self._opening_stop and self.get_parameter("use_sim_time").value
        )
        try:
            await self._take_stop(stop, [], rewound)
        except Exception as error:
            self._refuse("stops", error)

    def _keep_detections(self, detections: PoseArray) -> None:
        self._detections = detections

    async def _capture_stop(self, _request: Any, response: Any) -> Any:
        detections = self._detections
        try:
            if detections is None:
                raise ConflictError("no detections have arrived since the last capture")
            limits.check_count(len(detections.poses), limits.ITEMS, "detections")
            self._detections = None  # They show this stop, and must not become the next one too.
            items = [msg.Item(pose=pose) for pose in detections.poses]
            await self._take_stop(msg.Stop(header=detections.header, items=items), [])
        except Exception as error:
            self._detections = self._detections or detections
            response.message = self._refuse("capture_stop", error)
        else:
            response.success = True
            response.message = f"Stop {self._mission.state.reached} has {len(items)} items."
        return response

    async def _report_step(self, request: Any, _response: Any) -> None:
        state = self._mission.state
        if request.mission_id not in ("", state.mission_id):
            raise UnknownIdError(
                f"the mission is '{state.mission_id}', not {fields.shown(request.mission_id)}"
            )
        names = {getattr(request, name.upper()): name for name in OUTCOMES}
        if request.outcome not in names:
            choices = ", ".join(f"{code} ({name.upper()})" for code, name in names.items())
            raise InputError(f"outcome: is {request.outcome}. Choose from {choices}.")
        report = (request.item_id, names[request.outcome], request.placeholder_id)
        await self._change(
            report_step(state, *report, self.config.settings.unreported_steps), waits=False
        )

    async def _start_mission(self, request: Any, _response: Any) -> None:
        expected = request.expected_items or self.config.expected_items
        await self._change(new_state(*self._tray_of(request), request.mission_id, expected))
        self._opening_stop = None

    async def _get_plan(self, _request: Any, response: Any) -> None:
        state = self._mission.state
        response.placed = self._placed_writer.placed_steps(state)
        response.blocked_placeholders = list(state.blocked)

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

        def solve() -> Plan:
            budget = Budget(settings.time_limit, self._closing)
            return settings.with_fallback(
                lambda name: solve_within(problem, name, budget, settings.cost)
            )

        job = self._solves.submit(solve)
        if not wait([job], PATIENCE).done:
            job.add_done_callback(
                lambda _: None if self._closing.is_set() else self._wake.trigger()
            )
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
            if name != "solve":
                response.plan = self._writer.mission_plan(self._mission.state)
            return response

        return reply

    def _refuse(self, name: str, error: BaseException) -> str:
        message = str(error) if isinstance(error, PlannerError) else f"internal error: {error!r}"
        if isinstance(error, InputError):
            self.get_logger().warning(f"{name}: {message}")
        else:
            details = (
                ""
                if isinstance(error, PlannerError)
                else "\n" + "".join(traceback.format_exception(error))
            )
            self.get_logger().error(f"{name}: {message}{details}")
        self._diagnostics.note_refusal(message, is_fault=not isinstance(error, InputError))
        return message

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

    async def _take_stop(self, stop: Any, warnings: list[str], rewound: bool = False) -> None:
        message_fields.check_frame(stop.header, self.config.base_frame)
        items, state = message_fields.items_from(stop.items), self._mission.state
        if stop.setup:
            tray = fields.at("setup[0]", message_fields.tray_from, stop.setup[0])
            expected = stop.setup[0].expected_items
            state = new_state(tray.placeholders, tray.start, tray.goal, stop.mission_id, expected)
        elif rewound or stop.mission_id not in ("", state.mission_id):
            state = self._new_state(stop.mission_id or state.mission_id)
        mode = self.config.settings.unreported_steps
        await self._change(add_stop(state, items, stop.index, stop.forecast, mode, warnings.append))
        if state.revision == 0:
            self._opening_stop = stop
        for warning in warnings:
            self.get_logger().warning(warning)

    async def _change(self, state: State, waits: bool = True) -> None:
        self._publish()  # The last change's plan, if this one came right behind it.
        is_news = state is not self._mission.state
        job = self._mission.change(state, self.config.settings, undoable=waits)
        if is_news:
            self._diagnostics.note_change()
            self._resume_waiting()
        self._is_plan_due = True
        self.executor.create_task(self._publish)  # After the reply, which someone is waiting for.
        while waits and self._mission.is_solving and not (job and job.error):
            await self._woken
        if job and job.error:
            raise job.error

    def _collect(self) -> None:
        job = self._mission.collect(self.config.settings)
        if job and job.error and job.undo is None:
            self._refuse("replanning", job.error)
        elif job:
            self._publish()
        self._resume_waiting()

    def _resume_waiting(self) -> None:
        woken, self._woken = self._woken, Future()
        woken.set_result(None)
        self.executor.wake()

    def _publish(self) -> None:
        if self._is_plan_due and self._mission.state.is_planned:
            self._is_plan_due = False
            self._plans.publish(self._writer.mission_plan(self._mission.state))

    def _tick(self) -> None:
        self._markers.show(self._mission.state)
        self._diagnostics.tick(self._mission.state)
