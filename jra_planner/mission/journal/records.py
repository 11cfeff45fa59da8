"""A mission's state as plain data. It is the journal's format: change it with its version."""

import functools
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...model import fields
from ...model.plan import Joints, Plan
from ...model.pose import Pose
from ...model.problem import Item, Placeholder, read_items, read_placeholders
from ..state import Caveat, PlanFreshness, State
from ..steps import Cause, LeftItem, MissionStep, StepState

_TEXTS = ("mission_id", "metric", "opening")
_COUNTS = ("expected_items", "revision")
_NAMES = ("closed", "failed", "blocked", "full", "doubtful", "receipts")
_POSES = ("start", "goal", "arm")
_JOINTS = ("pick_joints", "place_joints")


def state_to_dict(state: State) -> dict[str, Any]:
    plain = (*_TEXTS, *_COUNTS, *_NAMES, "reached", "serials", "finished", "joints")
    return {
        **{key: getattr(state, key) for key in plain},
        **{key: getattr(state, key).to_data() for key in _POSES},
        "placeholders": _tray_to_list(state.placeholders),
        "stops": [[item.to_dict() for item in stop] for stop in state.stops],
        "moves": [_step_to_dict(step) for step in state.open_steps],
        "done": [_step_to_dict(step) for step in state.done],
        "left": [_left_to_list(entry) for entry in state.left],
        "heard": state.reported_outcomes,
        "plan": state.plan and state.plan.to_dict(),
        "standing": state.freshness.value,
        "caveat": state.caveat.name.lower(),
    }


def state_from_dict(data: dict[str, Any]) -> State:
    values: dict[str, Any] = {key: fields.string(data[key]) for key in _TEXTS}
    values |= {key: fields.count(data[key]) for key in _COUNTS}
    values |= {key: fields.each(data[key], fields.string) for key in _NAMES}
    values |= {key: Pose.from_data(data[key]) for key in _POSES}
    state = State(
        placeholders=read_placeholders(data["placeholders"]),
        reached=fields.count(data["reached"] + 1) - 1,
        stops=fields.each(data["stops"], read_items),
        serials=fields.each(data["serials"], fields.count),
        open_steps=fields.each(data["moves"], _step_from_dict),
        done=fields.each(data["done"], _step_from_dict),
        reported_outcomes=fields.each(data["heard"], fields.string),
        left=fields.each(data["left"], _left_from_list),
        plan=None if data["plan"] is None else Plan.from_dict(data["plan"]),
        freshness=PlanFreshness(data["standing"]),
        caveat=Caveat[fields.string(data["caveat"]).upper()],
        finished=tuple([(fields.string(a), fields.string(b)) for a, b in data["finished"]]),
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


def _remembering(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """By identity: most of a state's values live on in the next, and hashing them is slow."""
    known: dict[int, tuple[Any, Any]] = {}

    @functools.wraps(convert)
    def remembered(value: Any) -> Any:
        if (entry := known.get(id(value))) is None:
            if len(known) > 2_000:
                known.clear()
            entry = known[id(value)] = value, convert(value)
        return entry[1]

    return remembered


@_remembering
def _tray_to_list(placeholders: tuple[Placeholder, ...]) -> list[Any]:
    return [placeholder.to_dict() for placeholder in placeholders]


@_remembering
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
