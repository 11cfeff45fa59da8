"""Makes messages from the core's values. `formats.message_fields` goes the other way."""

import functools
from collections.abc import Sequence
from typing import Any, get_args

from geometry_msgs import msg as geometry
from std_msgs.msg import Header

from jra_planner import msg

from ..mission.state import State
from ..mission.steps import MissionStep, StepState
from ..model import limits
from ..model.obstacle import Obstacle
from ..model.plan import Plan, Status
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Problem

NO_COST = -1.0


def pose_to_msg(pose: Pose) -> Any:
    _fill(message := geometry.Pose(), pose)
    return message


def _fill(message: Any, pose: Pose) -> None:
    p, q = message.position, message.orientation
    (p.x, p.y, p.z), (q.x, q.y, q.z, q.w) = pose.position, pose.orientation


def item_to_msg(item: Item) -> Any:
    return msg.Item(id=item.id, type=item.type, pose=pose_to_msg(item.pose))


def obstacle_to_msg(box: Obstacle) -> Any:
    message = msg.Obstacle(id=box.id, pose=pose_to_msg(box.pose))
    message.size.x, message.size.y, message.size.z = box.size
    return message


def placeholder_to_msg(entry: Placeholder) -> Any:
    pose, accepts, stops = pose_to_msg(entry.pose), list(entry.accepts), list(entry.stops)
    return msg.Placeholder(id=entry.id, pose=pose, accepts=accepts, stops=stops)


@functools.lru_cache(maxsize=limits.PLACEHOLDERS)  # Each change sends the whole tray again.
def _tray_entry(name: str, state: str, item: str) -> Any:
    code = getattr(msg.PlaceholderState, state.upper())
    return msg.PlaceholderState(id=name, state=code, item_id=item)


class PlanWriter:
    """Builds plan messages. Each is valid until the next is built, so send it at once.

    Making the nested messages of a plan takes longer than solving it, so they are reused.
    """

    def __init__(self, base_frame: str, clock: Any) -> None:
        self._header, self._clock = Header(frame_id=base_frame), clock
        self._message = msg.Plan(header=self._header)
        self._pool: list[Any] = []
        self._written: State | None = None  # Whose plan the message holds.

    def mission_plan(self, state: State) -> Any:
        if state is not self._written:
            steps = self._steps(state.current_steps(), state.placeholders)
            self._write(state.current_plan(), steps, state.reached)
            self._written = state
        self._stamp()
        return self._message

    def placed_steps(self, state: State) -> list[Any]:
        self._stamp()
        return self._steps(state.done, state.placeholders)

    def tray(self, state: State) -> Any:
        tray = msg.Tray(header=self._header, mission_id=state.mission_id, revision=state.revision)
        tray.placeholders = [_tray_entry(name, p.state, p.item) for name, p in state.tray().items()]
        self._stamp()
        return tray

    def problem_plan(self, problem: Problem, plan: Plan) -> Any:
        seen = {(k, item.id): item for k, stop in enumerate(problem.stops) for item in stop}
        steps = [MissionStep(s.stop, seen[s.stop, s.item], s.placeholder) for s in plan.steps]
        self._write(plan, self._steps(steps, problem.placeholders), -1)
        self._stamp()
        return self._message

    def _stamp(self) -> None:
        stamp = self._header.stamp
        stamp.sec, stamp.nanosec = divmod(self._clock.now().nanoseconds, 10**9)

    def _steps(self, steps: Sequence[MissionStep], tray: Sequence[Placeholder]) -> list[Any]:
        self._written = None
        while len(self._pool) < len(steps):
            self._pool.append(step := msg.Step())
            step.pick.header = step.place.header = self._header
        poses = {placeholder.id: placeholder.pose for placeholder in tray}
        for out, step in zip(self._pool, steps, strict=False):
            out.stop, out.item_id, out.placeholder_id = step.stop, step.item.id, step.placeholder
            _fill(out.pick.pose, step.item.pose)
            _fill(out.place.pose, poses[step.placeholder])
            out.started = step.state is StepState.STARTED
        return self._pool[: len(steps)]

    def _write(self, plan: Plan, steps: list[Any], reached: int) -> None:
        out = self._message
        out.mission_id, out.revision, out.reached_stop = plan.name, plan.revision, reached
        out.status, out.reason = getattr(msg.Plan, plan.status.upper()), plan.reason
        out.cost = NO_COST if plan.cost is None else float(plan.cost)
        out.lower_bound = NO_COST if plan.lower_bound is None else float(plan.lower_bound)
        out.solve_time, out.solver, out.steps = plan.solve_time, plan.solver, steps
        out.left_behind = [
            msg.LeftBehind(stop=e.stop, item_id=e.item, reason=e.reason) for e in plan.left_behind
        ]


def status_name(plan: Any) -> str:
    return next(name for name in get_args(Status) if getattr(msg.Plan, name.upper()) == plan.status)
