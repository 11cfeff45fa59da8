"""The node's services and `~/stops`. Each converts, calls the mission and converts back."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup, ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from jra_planner import msg, srv

from ...config.configuration import Configuration
from ...errors import ConflictError, InputError, UnknownIdError
from ...formats import message_fields
from ...mission.events.messages import StopMessage, receive_stop, start_mission
from ...mission.events.obstacles import Boxes
from ...mission.events.reports import OUTCOMES, report_step
from ...mission.events.tray_updates import update_tray
from ...mission.state import new_state
from ...model import fields
from ...model.pose import Pose
from ...model.problem import Item, Placeholder, Problem
from .. import conversions, qos
from ..error_codes import code_of
from .call_order import Call, CallQueue
from .motions import Motions
from .obstacles import Obstacles
from .served_mission import ServedMission
from .solve_queue import SolveQueue

Handler = Callable[[Any, Any], Awaitable[None]]
_OUTCOMES = {getattr(srv.ReportStep.Request, name.upper()): name for name in OUTCOMES}
_MOVING_FORECAST = (
    "The forecast is in {frame}, which can move against the base. Its poses count as seen from "
    "where the base was at their stamp, so send it with a new stamp on arrival."
)


class Services:
    def __init__(self, node: Node, config: Configuration, mission: ServedMission) -> None:
        self._node, self._config, self._mission = node, config, mission
        self._solves, self._calls = SolveQueue(mission.wake), CallQueue(config, mission)
        self._obstacles = obstacles = Obstacles(node, config, mission, self._calls)
        motions = Motions(config, mission, self._calls, obstacles)
        self._writer = mission.writer
        self._placed_writer = conversions.PlanWriter(config.base_frame, node.get_clock())
        # Its own group: the next stop on the topic waits in the queue until this one has its plan.
        in_turn, together = MutuallyExclusiveCallbackGroup(), ReentrantCallbackGroup()
        node.create_subscription(
            msg.Stop, "~/stops", self._on_stop, qos.STOP_QUEUE, callback_group=in_turn
        )
        node.create_subscription(
            msg.StopObstacles,
            "~/obstacles",
            obstacles.on_message,
            qos.STOP_QUEUE,
            callback_group=together,
        )
        offer = partial(node.create_service, callback_group=together)
        for name in ("capture_stop", "recapture_stop"):
            offer(Trigger, f"~/{name}", partial(self._reply_to_capture, name))
        offer(srv.GetArmPlan, "~/get_arm_plan", self._get_arm_plan)
        for kind, name, handler in (
            (srv.SetObstacles, "set_obstacles", obstacles.replace_standing),
            (srv.GetMotion, "get_motion", motions.get),
            (srv.CheckMotion, "check_motion", motions.check),
            (srv.AddStopWithObstacles, "add_stop_with_obstacles", self._add_stop_with_obstacles),
            (srv.Solve, "solve", self._solve),
            (srv.GetTray, "get_tray", self._get_tray),
            (srv.GetPlan, "get_plan", self._get_plan),
            (srv.StartMission, "start_mission", self._start_mission),
            (srv.UpdateTray, "update_tray", self._update_tray),
            (srv.ReportStep, "report_step", self._report_step),
            (srv.AddStop, "add_stop", self._add_stop),
        ):
            offer(kind, f"~/{name}", partial(self._reply, name, handler))

    def close(self) -> None:
        self._solves.close()

    async def _add_stop(self, request: Any, response: Any) -> None:
        response.warnings = await self._take_stop(request.stop)

    async def _add_stop_with_obstacles(self, request: Any, response: Any) -> None:
        own = message_fields.obstacles_from(request.obstacles)
        response.warnings = await self._take_stop(request.stop, own=own)

    async def _on_stop(self, stop: Any) -> None:
        try:
            await self._take_stop(stop, bool(self._node.get_parameter("use_sim_time").value))
        except Exception as error:
            self._mission.refuse("stops", error)

    async def _capture(self, is_rescan: bool) -> str:
        async with self._calls.turn() as call:
            reached = self._mission.state.reached
            if is_rescan and reached < 0:
                raise ConflictError("no stop has been reached yet. Call capture_stop first.")
            scan = self._mission.detections.latest(self._config["detections.max_age"])
            items = scan.items(self._config)
            transform = await self._calls.transform(scan.header, call)
            stamp = message_fields.stamp_of(scan.header)
            standing = await self._obstacles.standing_at(stamp, False, call)
        index = reached if is_rescan else msg.Stop.NEXT
        message = StopMessage(transform.each(items), index, False, scan.receipt, standing=standing)
        with scan.take():
            warnings = await self._receive(message, scan=scan)
        summary = f"Stop {self._mission.state.reached} has {len(items)} items."
        return "\nWarning: ".join([summary, *warnings])

    async def _report_step(self, request: Any, _response: Any) -> None:
        await self._calls.wait()
        self._check_mission(request.mission_id)
        if request.outcome not in _OUTCOMES:
            choices = ", ".join(f"{code} ({name.upper()})" for code, name in _OUTCOMES.items())
            raise InputError(f"outcome: is {request.outcome}. Choose from {choices}.")
        report = request.item_id, _OUTCOMES[request.outcome], request.placeholder_id
        await self._mission.change(report_step, *report, is_fact=True)

    async def _update_tray(self, request: Any, response: Any) -> None:
        await self._calls.wait()
        self._check_mission(request.mission_id)
        lists = request.free, request.full, request.blocked
        response.warnings = await self._mission.change(update_tray, *lists, is_fact=True)

    async def _start_mission(self, request: Any, _response: Any) -> None:
        async with self._calls.turn() as call:
            tray = await self._tray_of(request, call)
        expected = request.expected_items or self._config.expected_items
        fresh = new_state(*tray, request.mission_id, expected)
        self._config.model.check_tray(fresh.placeholders)
        await self._mission.change(start_mission, fresh)

    async def _get_plan(self, _request: Any, response: Any) -> None:
        state = self._mission.state
        response.placed = self._placed_writer.placed_steps(state)
        response.blocked_placeholders = list(state.blocked)

    def _get_arm_plan(self, _request: Any, response: Any) -> Any:
        self._mission.arm_outputs.reply(self._mission.state, response)
        return response

    async def _get_tray(self, _request: Any, response: Any) -> None:
        state = self._mission.state
        response.tray = self._writer.tray(state)
        response.placeholders = [conversions.placeholder_to_msg(p) for p in state.placeholders]

    async def _solve(self, request: Any, response: Any) -> None:
        call = Call()  # It changes nothing, so it takes no turn.
        placeholders, start, goal = await self._tray_of(request, call)
        stops = await self._stops_of(request, call)
        problem = Problem(start, placeholders, stops, goal, request.name)
        settings = self._config.settings
        solver, limit = request.solver or settings.solver, request.time_limit or settings.time_limit
        job = self._solves.submit(problem, replace(settings, solver=solver, time_limit=limit))
        while not job.done():
            await self._mission.woken
        response.plan = self._writer.problem_plan(problem, job.result())

    # What they share

    async def _reply(self, name: str, handler: Handler, request: Any, response: Any) -> Any:
        try:
            await handler(request, response)
        except Exception as error:
            response.error_code = code_of(error)
            response.error_msg = self._mission.refuse(name, error)
        if name != "solve" and hasattr(response, "plan"):
            response.plan = self._writer.mission_plan(self._mission.state)
        return response

    async def _reply_to_capture(self, name: str, _request: Any, response: Any) -> Any:
        try:
            response.message = await self._capture(is_rescan=name == "recapture_stop")
            response.success = True
        except Exception as error:
            response.message = self._mission.refuse(name, error)
        return response

    def _check_mission(self, mission_id: str) -> None:
        current = self._mission.state.mission_id
        if mission_id not in ("", current):
            raise UnknownIdError(f"the mission is '{current}', not {fields.shown(mission_id)}")

    async def _tray_of(
        self, request: Any, call: Call
    ) -> tuple[tuple[Placeholder, ...], Pose, Pose | None]:
        """What the request leaves out is configured, and so in the base frame already."""
        placeholders = message_fields.placeholders_from(request.placeholders)
        start, goal = (
            [fields.at(end, message_fields.pose_from, pose) for pose in getattr(request, end)]
            for end in ("start", "goal")
        )
        transform, tray = await self._calls.transform(request.header, call), self._config.tray
        return (
            transform.each(placeholders) or tray.placeholders,
            transform.pose(start[0]) if start else tray.start,
            transform.pose(goal[0]) if goal else tray.goal,
        )

    async def _stops_of(self, request: Any, call: Call) -> list[tuple[Item, ...]]:
        """A stop that names no frame is in the request's, at its own stamp if it has one."""
        stops = message_fields.stops_from(request.stops)
        for k, header in enumerate(stop.header for stop in request.stops):
            if not header.frame_id:
                header.frame_id = request.header.frame_id
                if not message_fields.stamp_of(header):
                    header.stamp = request.header.stamp
            try:
                stops[k] = (await self._calls.transform(header, call)).each(stops[k])
            except InputError as error:
                raise fields.located(f"stops[{k}]", error) from None
        return stops

    async def _take_stop(
        self, stop: Any, may_rewind: bool = False, own: Boxes | None = None
    ) -> list[str]:
        stamp = message_fields.stamp_of(stop.header)
        items, setup = message_fields.items_from(stop.items), None
        async with self._calls.turn() as call:
            transform = await self._calls.transform(stop.header, call)
            standing = await self._obstacles.standing_at(stamp, stop.forecast, call)
        if stop.setup:
            tray = fields.at("setup[0]", message_fields.tray_from, stop.setup[0])
            setup = new_state(
                transform.each(tray.placeholders),
                transform.pose(tray.start),
                tray.goal and transform.pose(tray.goal),
                stop.mission_id,
                stop.setup[0].expected_items,
            )
            fields.at("setup[0]", self._config.model.check_tray, setup.placeholders)
        doubts = []
        if stop.forecast and not transform.is_fixed:
            doubts.append(_MOVING_FORECAST.format(frame=fields.shown(stop.header.frame_id)))
        message = StopMessage(
            transform.each(items),
            stop.index,
            stop.forecast,
            stamp,
            stop.mission_id,
            setup=setup,
            may_rewind=may_rewind,
            obstacles=own and transform.each(own),
            standing=standing,
            brings_obstacles=own is not None,
        )
        return await self._receive(message, doubts=doubts)

    async def _receive(self, message: StopMessage, **options: Any) -> list[str]:
        with self._obstacles.added_to(message) as whole:
            return await self._mission.change(
                receive_stop, whole, self._config.new_state, **options
            )
