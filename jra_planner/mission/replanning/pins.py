"""Checks the steps that a new plan must keep against today's cost model."""

from ...planning.cost_model import CostModel, Waypoint
from ..copying import replace
from ..state import State
from ..steps import MissionStep, StepState


def with_valid_pins(state: State, model: CostModel) -> State:
    """A pin that is out of reach cannot stay. If it may be done, its placeholder is in doubt."""
    model.check_tray(state.placeholders)
    start = at = model.locate(
        state.position, state.arm_pose != state.start, state.model_fingerprint
    )
    steps, doubtful = [], list(state.doubtful)
    for step in state.fixed_steps():
        valid = _in_reach(state, step, at, model)
        if valid is not None:
            steps.append(valid)
            at = state.path_of([valid])[-1] if valid.placeholder else at
        elif state.may_be_done_unseen(step):
            doubtful.append(step.placeholder)
    if not state.open_steps and start.joints == state.joints:
        return state
    return replace(state, joints=start.joints, open_steps=tuple(steps), doubtful=tuple(doubtful))


def _in_reach(
    state: State, step: MissionStep, at: Waypoint, model: CostModel
) -> MissionStep | None:
    may_be_held = step.state is StepState.STARTED or not step.placeholder
    pick = model.reach(at, Waypoint(step.item.pose, step.pick_joints), is_item=True)
    if pick is None:
        if not may_be_held:
            return None
        fits = len(step.pick_joints) == len(at.joints)  # The item may be seen in the hand.
        pick = Waypoint(step.item.pose, step.pick_joints if fits else at.joints)
    if step.placeholder:
        target = Waypoint(state.placeholder(step.placeholder).pose, step.place_joints)
        if place := model.reach(pick, target, is_item=False):
            return replace(step, pick_joints=pick.joints, place_joints=place.joints)
    if not may_be_held:
        return None
    return replace(step, placeholder="", pick_joints=pick.joints, place_joints=())
