"""News about the scene at the reached stop: its obstacles, and where the arm really is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...arm import values
from ...errors import ConflictError, InputError
from ...model import fields
from ...model.problem import Stop
from ...planning.flow import Warn
from ..settings import Settings
from ..state import PlanFreshness, State
from ..surroundings import surroundings_of

ON_PLAN = 1e-3  # Radians from a motion's end, within which the plan's bound still holds.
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
    if joints == state.joints:
        return state
    after, plan = replace(state, joints=joints), state.plan
    check_arm_is_free(after, settings, "Move it clear, or correct the obstacles and the items.")
    if plan is None or state.freshness not in (PlanFreshness.CURRENT, PlanFreshness.ADVANCED):
        return after.next_revision()
    rests = [state.joints, *(motion.positions[-1] for motion in plan.motions[:1])]
    if np.abs(np.subtract(rests, joints)).max(axis=1).min() > ON_PLAN:
        plan = replace(plan, status="feasible", lower_bound=None)
    return after.next_revision(PlanFreshness.ADVANCED, plan=plan)


def check_arm_is_free(
    state: State,
    settings: Settings,
    way_out: str = "Correct the stop, or say where the arm is with update_joints or get_motion.",
) -> None:
    model = settings.motions
    if model and (fault := model.fault_at(state.joints, surroundings_of(state))):
        where = "at its joints" if state.joints and state.joints != model.arm.home else "at home"
        raise InputError(f"the arm is in collision {where}: {fault}. {way_out}")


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
