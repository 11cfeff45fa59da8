"""A mission's state as plain data. It is the journal's format: change it with its version."""

from typing import Any

from ..model.plan import LeftBehind, Plan
from ..model.pose import Pose
from ..model.problem import Item, read_items, read_placeholders
from .state import Move, State

_PLAIN = ("mission_id", "expected_items", "revision", "reached", "firm", "intact")
_NAMES = ("closed", "failed", "blocked")
_MOVES = ("placed", "started", "moves")


def state_to_dict(state: State) -> dict[str, Any]:
    return {
        **{key: getattr(state, key) for key in _PLAIN + _NAMES},
        **{key: [_move_to_dict(move) for move in getattr(state, key)] for key in _MOVES},
        "placeholders": [placeholder.to_dict() for placeholder in state.placeholders],
        "arm": state.arm.to_data(),
        "goal": state.goal.to_data(),
        "stops": [[item.to_dict() for item in stop] for stop in state.stops],
        "left": [entry.to_dict() for entry in state.left],
        "plan": state.plan and state.plan.to_dict(),
    }


def state_from_dict(data: dict[str, Any]) -> State:
    values = {key: data[key] for key in _PLAIN}
    values |= {key: tuple(data[key]) for key in _NAMES}
    values |= {key: tuple(map(_move_from_dict, data[key])) for key in _MOVES}
    return State(
        placeholders=read_placeholders(data["placeholders"]),
        arm=Pose.from_data(data["arm"]),
        goal=Pose.from_data(data["goal"]),
        stops=tuple(map(read_items, data["stops"])),
        left=tuple(LeftBehind(**entry) for entry in data["left"]),
        plan=data["plan"] and Plan.from_dict(data["plan"]),
        **values,
    )


def _move_to_dict(move: Move) -> dict[str, Any]:
    return {"stop": move.stop, "item": move.item.to_dict(), "placeholder": move.placeholder}


def _move_from_dict(data: dict[str, Any]) -> Move:
    return Move(data["stop"], Item.from_dict(data["item"]), data["placeholder"])
