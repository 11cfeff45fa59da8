"""News about the scene at the reached stop: its obstacles, and where the arm really is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arm import values
from ...arm.chain import Array
from ...errors import ConflictError, InputError
from ...model import fields
from ...model.plan import Joints, Motion
from ...model.problem import Stop
from ...planning.flow import Warn
from ..settings import Settings
from ..state import PlanFreshness, State
from ..surroundings import surroundings_of
from .tray_updates import drop_maybe_held

if TYPE_CHECKING:
    from ...planning.cost_models.motion_time import MotionTime

ON_PLAN = 1e-3  # Radians from a motion's end, within which the plan's bound still holds.
MEASURING_ERROR = 0.01  # Radians that a motion may start away from the arm, as in MoveIt.
PAST_LIMIT = 0.1  # What a measured joint may be, since a soft limit lies within the hard one.


def set_obstacles(state: State, settings: Settings, warn: Warn, obstacles: Any) -> State:
    """Those of the reached stop. Unlike a rescan, it shows nothing of how far the arm has come."""
    if state.reached < 0 or (stop := Stop(state.stops[0], obstacles)) == state.stops[0]:
        return state
    for warning in settings.model.warnings_about(stop, []):
        warn(warning)
    return state.next_revision(
        stops=(stop, *state.stops[1:]), open_steps=state.steps_pinned_before()
    )


def update_joints(state: State, settings: Settings, _warn: Warn, given: Any) -> State:
    """The steps stay, as long as the arm can get to them from there."""
    model = settings.motions
    if model is None:
        raise ConflictError("the arm's joints count only for motions. Set arm.plan_motions.")
    joints = tuple(fields.at("joints", _read_joints, given, model.arm.postures.chain).tolist())
    if joints != state.joints:
        joints = _free_joints(state, model, joints)
    if joints == state.joints and not state.maybe_held():
        return state
    # An item in hand would have been reported picked by now.
    state, plan = drop_maybe_held(state), state.plan
    if plan is None or state.freshness not in (PlanFreshness.CURRENT, PlanFreshness.ADVANCED):
        return state.next_revision(joints=joints)
    rests = [state.joints, *(motion.positions[-1] for motion in plan.motions[:1])]
    if np.abs(np.subtract(rests, joints)).max(axis=1).min() > ON_PLAN:
        plan = replace(plan, status="feasible", lower_bound=None)
    return state.next_revision(PlanFreshness.ADVANCED, joints=joints, plan=plan)


def check_arm_is_free(state: State, settings: Settings) -> None:
    model = settings.motions
    if model and (fault := model.fault_at(state.joints, surroundings_of(state))):
        where = "at its joints" if state.joints and state.joints != model.arm.home else "at home"
        raise InputError(
            f"the arm is in collision {where}: {fault}. "
            "Correct the stop, or say where the arm is with update_joints or get_motion."
        )


def _free_joints(state: State, model: "MotionTime", measured: Joints) -> Joints:
    """Near a grasp, noise alone may seem to be a collision. Then the plan's joints stand in."""
    surroundings = surroundings_of(state)
    if not (fault := model.fault_at(measured, surroundings)):
        return measured
    motions = state.plan.motions[:1] if state.plan else ()
    planned = np.vstack([state.joints or measured, *map(_postures_along, motions)])
    errors = np.abs(planned - measured).max(axis=1)
    for k in 0, errors.argmin():
        joints = tuple(planned[k].tolist())
        if errors[k] <= MEASURING_ERROR and not model.fault_at(joints, surroundings):
            return joints
    raise InputError(
        f"the arm is in collision at its joints: {fault}. "
        "Move it clear, or correct the obstacles and the items."
    )


def _postures_along(motion: Motion) -> Array:
    """Dense samples of its cubics."""
    points, spans = np.array(motion.positions), np.diff(motion.times)[:, None]
    speeds, s = np.array(motion.velocities), np.linspace(0, 1, 65)[:, None, None]
    bulge = spans * s * (1 - s) * ((1 - s) * speeds[:-1] - s * speeds[1:])
    postures = points[:-1] + s * s * (3 - 2 * s) * np.diff(points, axis=0) + bulge
    return np.asarray(postures).reshape(-1, points.shape[1])


def _read_joints(given: Any, chain: Any) -> Any:
    if isinstance(given, Mapping):
        if missing := [name for name in chain.names if name not in given]:
            raise InputError(f"there is no value for {fields.listed(missing)}")
        given = [given[name] for name in chain.names]
    joints = values.for_joints(given, chain.names)
    for name, value, lower, upper in zip(
        chain.names, joints, chain.lower, chain.upper, strict=True
    ):
        if not lower - PAST_LIMIT <= value <= upper + PAST_LIMIT:
            raise InputError(
                f"{value:g} is past the limits of '{name}', {lower:g} to {upper:g}. "
                "Give radians or metres, from the base to the tip."
            )
    return joints
