"""A mission's state as plain data. It is the journal's format: change it with its version."""

from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...model import fields
from ...model.obstacle import read_obstacles
from ...model.plan import Joints, Plan
from ...model.pose import Pose
from ...model.problem import Item, Stop, read_items, read_placeholders
from ..state import Caveat, PlanFreshness, State
from ..steps import Cause, LeftItem, MissionStep, StepState

_TEXTS = ("mission_id", "opening")
_COUNTS = ("expected_items", "revision")
_NAMES = ("closed", "failed", "blocked", "full", "doubtful", "receipts")
_POSES = {"start": "start", "goal": "goal", "arm": "arm_pose"}  # Keys and their fields.
_JOINTS = ("pick_joints", "place_joints")


def state_to_dict(state: State) -> dict[str, Any]:
    plan = state.plan
    plain = (*_TEXTS, *_COUNTS, *_NAMES, "reached", "serials", "finished", "joints")
    return {
        **{key: getattr(state, key) for key in plain},
        **{key: getattr(state, name).to_data() for key, name in _POSES.items()},
        "placeholders": [placeholder.to_dict() for placeholder in state.placeholders],
        "stops": [[item.to_dict() for item in stop] for stop in state.stops],
        "obstacles": [[box.to_dict() for box in stop.obstacles] for stop in state.stops],
        "standing_obstacles": [box.to_dict() for box in state.standing_obstacles],
        "standing_frame": state.standing_frame,
        "picked": state.in_hand and _step_to_dict(state.in_hand),
        "moves": [_step_to_dict(step) for step in state.open_steps],
        "done": [_step_to_dict(step) for step in state.done],
        "left": [_left_to_list(entry) for entry in state.left],
        "metric": state.model_fingerprint,
        "heard": state.reported_outcomes,
        "plan": plan and (replace(plan, motions=()) if plan.motions else plan).to_dict(),
        "standing": state.freshness.value,
        "caveat": state.caveat.name.lower(),
    }


def state_from_dict(data: dict[str, Any]) -> State:
    values: dict[str, Any] = {key: fields.string(data[key]) for key in _TEXTS}
    values |= {key: fields.count(data[key]) for key in _COUNTS}
    values |= {key: fields.each(data[key], fields.string) for key in _NAMES}
    values |= {name: Pose.from_data(data[key]) for key, name in _POSES.items()}
    # Version 2 has no obstacles, and no picked step.
    boxes, picked = data.get("obstacles") or [()] * len(data["stops"]), data.get("picked")
    stops = zip(fields.each(data["stops"], read_items), boxes, strict=True)
    state = State(
        placeholders=read_placeholders(data["placeholders"]),
        reached=fields.count(data["reached"] + 1) - 1,
        stops=tuple(Stop(*each) for each in stops),
        standing_obstacles=read_obstacles(data.get("standing_obstacles", ())),
        standing_frame=fields.string(data.get("standing_frame", "")),
        picked=_step_from_dict(picked) if picked else None,
        serials=fields.each(data["serials"], fields.count),
        open_steps=fields.each(data["moves"], _step_from_dict),
        done=fields.each(data["done"], _step_from_dict),
        reported_outcomes=fields.each(data["heard"], fields.string),
        left=fields.each(data["left"], _left_from_list),
        plan=None if data["plan"] is None else Plan.from_dict(data["plan"]),
        freshness=PlanFreshness(data["standing"]),
        caveat=Caveat[fields.string(data["caveat"]).upper()],
        finished=tuple((fields.string(a), fields.string(b)) for a, b in data["finished"]),
        model_fingerprint=fields.string(data["metric"]),
        joints=_joints(data, "joints"),
        **values,
    )
    _check(state)
    return state


def _check(state: State) -> None:
    if len(state.serials) != len(state.stops) or (state.reached >= 0 and not state.stops):
        raise InputError("its stops are incomplete")
    if state.has_plan and state.plan is None:
        raise InputError("its plan is missing")
    named = state.unusable().union(
        [step.placeholder for step in state.open_steps if step.placeholder]
    )
    if strangers := named - {placeholder.id for placeholder in state.placeholders}:
        raise InputError(f"its tray has no placeholder {fields.shown(min(strangers))}")


def _left_to_list(entry: LeftItem) -> list[Any]:
    step = entry.step
    return [step.stop, step.item.to_dict(), step.placeholder, entry.cause.value, entry.reason]


def _left_from_list(data: list[Any]) -> LeftItem:
    stop, item, placeholder, cause, reason = data
    step = MissionStep(fields.count(stop), Item.from_dict(item), fields.string(placeholder))
    return LeftItem(step, Cause(cause), fields.string(reason))


def _step_to_dict(step: MissionStep) -> dict[str, Any]:
    return {
        "stop": step.stop,
        "item": step.item.to_dict(),
        "placeholder": step.placeholder,
        "state": step.state.value,
        **{key: getattr(step, key) for key in _JOINTS if getattr(step, key)},
    }


def _step_from_dict(data: dict[str, Any]) -> MissionStep:
    return MissionStep(
        fields.count(data["stop"]),
        Item.from_dict(data["item"]),
        fields.string(data["placeholder"]),
        StepState(data["state"]),
        *[_joints(data, key) for key in _JOINTS],
    )


def _joints(data: dict[str, Any], key: str) -> Joints:
    return fields.each(data.get(key, ()), float)
