"""`~/get_motion` and `~/check_motion`."""

from typing import TYPE_CHECKING, Any

from ...config.configuration import Configuration
from ...errors import ConflictError
from ...mission.driving import next_motions, objection_to, unplaced_item
from ...mission.events.scene import update_joints
from ...model import fields
from ..motion_messages import joints_from, motion_from, motion_to_msg
from .call_order import CallQueue
from .obstacles import NO_MOTIONS, Obstacles
from .served_mission import ServedMission

if TYPE_CHECKING:
    from ...planning.cost_models.motion_time import MotionTime


class Motions:
    def __init__(
        self, config: Configuration, mission: ServedMission, calls: CallQueue, obstacles: Obstacles
    ) -> None:
        self._config, self._mission = config, mission
        self._calls, self._obstacles = calls, obstacles

    async def get(self, request: Any, response: Any) -> None:
        model, mission = self._model(), self._mission
        joints = joints_from(request.joint_state, model.joint_names)
        await self._obstacles.catch_up()
        await self._calls.wait()
        if joints:
            await mission.change(update_joints, joints, is_fact=True)
        while not mission.state.has_plan:
            await mission.woken
            await self._obstacles.catch_up()
        state = mission.state
        progress, motions, response.reason = next_motions(state, model)
        response.status = getattr(response, progress.name)
        response.motions = [motion_to_msg(each, state, model.joint_names) for each in motions[:2]]
        response.mission_id, response.revision = state.mission_id, state.revision
        response.reached_stop, response.unplaced_item = state.reached, unplaced_item(state)
        response.item_in_hand = state.in_hand.item.id if state.in_hand else ""

    async def check(self, request: Any, response: Any) -> None:
        model, state, given = self._model(), self._mission.state, request.motion
        motion = fields.at("motion", motion_from, given, model.joint_names)
        elapsed = fields.at("elapsed", fields.amount, request.elapsed)
        if given.mission_id == state.mission_id:
            response.reason = objection_to(state, model, motion, given.placeholder_id, elapsed)
        else:
            response.reason = f"the mission is now '{state.mission_id}'"
        response.is_valid, response.revision = not response.reason, state.revision

    def _model(self) -> "MotionTime":
        if (model := self._config.settings.motions) is None:
            raise ConflictError(NO_MOTIONS)
        return model
