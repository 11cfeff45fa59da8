"""Makes messages from the core's values. `formats.message_fields` goes the other way."""

import functools
from collections.abc import Sequence
from typing import Any, get_args

from geometry_msgs import msg as geometry
from std_msgs.msg import Header

from jra_planner import msg

from ..mission.state import State
from ..mission.steps import Move, StepState
from ..model import limits
from ..model.plan import Plan, Status
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Problem

NO_COST = -1.0


def pose_to(pose: Pose) -> Any:
    (x, y, z), (qx, qy, qz, qw) = pose.position, pose.orientation
    return geometry.Pose(
        position=geometry.Point(x=x, y=y, z=z),
        orientation=geometry.Quaternion(x=qx, y=qy, z=qz, w=qw),
    )


def item_to(item: Item) -> Any:
    return msg.Item(id=item.id, type=item.type, pose=pose_to(item.pose))


def placeholder_to(entry: Placeholder) -> Any:
    return msg.Placeholder(
        id=entry.id, pose=pose_to(entry.pose), accepts=list(entry.accepts), stops=list(entry.stops)
    )


@functools.lru_cache(maxsize=limits.PLACEHOLDERS)
def _tray_entry(name: str, state: str, item: str) -> Any:
    code = getattr(msg.PlaceholderState, state.upper())
    return msg.PlaceholderState(id=name, state=code, item_id=item)


class PlanWriter:
    """Builds plan messages. Each is valid until the next is built, so send it at once.

    Making the nested messages of a plan takes longer than solving it, so they are reused.
    """

    def __init__(self, base_frame: str, clock: Any) -> None:
        self._header, self._clock = Header(frame_id=base_frame), clock
        self._pose = functools.lru_cache(maxsize=256)(pose_to)
        self._pool: list[Any] = []

    def mission_plan(self, state: State) -> Any:
        steps = self._steps(state.current_moves(), state.placeholders)
        return self._plan(state.current_plan(), steps, state.reached)

    def placed_steps(self, state: State) -> list[Any]:
        self._header.stamp = self._clock.now().to_msg()
        return self._steps(state.done, state.placeholders)

    def tray(self, state: State) -> Any:
        self._header.stamp = self._clock.now().to_msg()
        entries = [_tray_entry(name, p.state, p.item) for name, p in state.tray().items()]
        return msg.Tray(
            header=self._header,
            mission_id=state.mission_id,
            revision=state.revision,
            placeholders=entries,
        )

    def problem_plan(self, problem: Problem, plan: Plan) -> Any:
        seen = {(k, item.id): item for k, stop in enumerate(problem.stops) for item in stop}
        moves = [
            Move(step.stop, seen[step.stop, step.item], step.placeholder) for step in plan.steps
        ]
        return self._plan(plan, self._steps(moves, problem.placeholders), -1)

    def _steps(self, moves: Sequence[Move], tray: Sequence[Placeholder]) -> list[Any]:
        while len(self._pool) < len(moves):
            self._pool.append(step := msg.Step())
            step.pick.header = step.place.header = self._header
        poses = {placeholder.id: placeholder.pose for placeholder in tray}
        for step, move in zip(self._pool, moves, strict=False):
            step.stop, step.item_id, step.placeholder_id = move.stop, move.item.id, move.placeholder
            step.pick.pose = self._pose(move.item.pose)
            step.place.pose = self._pose(poses[move.placeholder])
            step.started = move.state is StepState.STARTED
        return self._pool[: len(moves)]

    def _plan(self, plan: Plan, steps: list[Any], reached: int) -> Any:
        left = [
            msg.LeftBehind(stop=e.stop, item_id=e.item, reason=e.reason) for e in plan.left_behind
        ]
        self._header.stamp = self._clock.now().to_msg()
        return msg.Plan(
            header=self._header,
            mission_id=plan.name,
            revision=plan.revision,
            status=getattr(msg.Plan, plan.status.upper()),
            reason=plan.reason,
            cost=NO_COST if plan.cost is None else float(plan.cost),
            lower_bound=NO_COST if plan.lower_bound is None else float(plan.lower_bound),
            solve_time=plan.solve_time,
            solver=plan.solver,
            reached_stop=reached,
            steps=steps,
            left_behind=left,
        )


def status_name(plan: Any) -> str:
    return next(name for name in get_args(Status) if getattr(msg.Plan, name.upper()) == plan.status)
