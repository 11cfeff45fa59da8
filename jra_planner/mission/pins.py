"""Checks the steps that a new plan must keep against today's costs or arm."""

import math
from dataclasses import replace

from ..arm.arm import Arm
from ..costs import CostFunction, leg_cost
from ..model.plan import Joints
from ..model.pose import Pose
from ..solvers.with_arm.choice import check_tray
from .settings import Settings
from .state import State
from .steps import Move, StepState


def with_valid_pins(state: State, settings: Settings) -> State:
    """A pin that is out of reach cannot stay. If it may be done, its placeholder is in doubt."""
    arm, cost = settings.arm, settings.cost
    if arm is None and (state.joints or any(move.pick_joints for move in state.moves)):
        moves = [replace(move, pick_joints=(), place_joints=()) for move in state.moves]
        state = state.but(joints=(), moves=tuple(moves))
    if arm is None and cost is None:
        return state
    if arm is not None:
        check_tray(arm, state.placeholders)
        state = state.but(joints=_joints_now(state, arm))
    may_be_done = not state.heard and state.rescanned_at != state.revision
    at, joints, moves, doubtful = state.arm, state.joints, [], []
    for move in state.kept():
        target = state.placeholder(move.placeholder).pose if move.placeholder else None
        valid = _in_reach(move, target, arm, joints) if arm else _affordable(move, at, target, cost)
        if valid is not None:
            moves.append(valid)
            if target and valid.placeholder:
                at, joints = target, valid.place_joints
        elif move.placeholder and may_be_done and move.stop == state.reached:
            doubtful.append(move.placeholder)
    return state.but(moves=tuple(moves), doubtful=(*state.doubtful, *doubtful))


def _affordable(
    move: Move, at: Pose, target: Pose | None, cost: CostFunction | None
) -> Move | None:
    if target is None:
        return move
    can_place = leg_cost(move.item.pose, target, cost) < math.inf
    if move.state is StepState.STARTED:
        return move if can_place else move.to("")
    return move if can_place and leg_cost(at, move.item.pose, cost) < math.inf else None


def _in_reach(move: Move, target: Pose | None, arm: Arm, before: Joints) -> Move | None:
    """Joints that still serve are kept. The others become the nearest that do."""
    pick = arm.postures.nearest(arm.postures.item_pose(move.item.pose), move.pick_joints or before)
    if not pick and (move.state is StepState.STARTED or target is None):
        # The item may be in hand, and seen there.
        pick = move.pick_joints if len(move.pick_joints) == len(before) else before
    if not pick:
        return None
    place = arm.postures.nearest(target, move.place_joints or pick) if target else ()
    return replace(move, pick_joints=pick, place_joints=place)


def _joints_now(state: State, arm: Arm) -> Joints:
    if state.arm == state.start and state.metric != arm.fingerprint:
        return arm.home
    if state.joints and state.metric == arm.fingerprint:
        return state.joints
    return arm.postures.nearest(state.arm, state.joints) or arm.home
