"""The node's parameters, apart from the tray's."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..formats.documents.plain_yaml import NULLS
from ..model import fields, tray
from . import arm_parameters

LONGEST_TRANSFORM_TIMEOUT = 10.0  # Seconds.

# Name: default and description.
CHANGEABLE: dict[str, tuple[Any, str]] = {
    "solver": ("auto", "auto, gurobi, mip, paper, shaking or greedy."),
    "time_limit": (
        5.0,
        "Seconds for one solve, after which the best plan so far is used. 0: none.",
    ),
    "unreported_steps": ("placed", "What they count as when their stop closes: placed or missed."),
    "expected_items": (
        0,
        "Items in a mission, for look-ahead, from the next mission on. 0: not known.",
    ),
    "match_distance": (0.02, "Metres within which a rescanned item with no id is the same item."),
    "detections.max_age": (0.0, "Seconds after which detections are too old to capture. 0: any."),
    "detections.min_score": (0.0, "3D detections whose best score is lower are left out."),
    "detections.tracked": (False, "Whether a 3D detection's id names the same item in each frame."),
    "transform_timeout": (0.5, "Seconds to wait for tf2's transform into base_frame, up to 10."),
}
READ_ONLY: dict[str, tuple[Any, str]] = {
    "base_frame": ("base_link", "The frame of the tray and the plans."),
    "journal": ("", "The file that keeps the mission across restarts. Empty: none."),
    "cost_function": ("", "module:function, from two poses to a cost. Empty: distance."),
    **tray.PARAMETERS,
}
ARM = arm_parameters.PARAMETERS  # Read-only too.
ALL = CHANGEABLE | READ_ONLY | ARM
DESCRIPTION = {"robot_description": ("", "The URDF's text, for an arm whose arm.urdf is empty.")}


def without_nulls(given: Mapping[str, Any]) -> dict[str, Any]:
    """`ros2 param dump` writes null for what is unset, and ROS reads that back as text.

    A parameter that may be unset is left out. Any other stays as None, for its reader to refuse.
    So does an empty list: `tray.ids: []` must not become the default grid.
    """
    table, values = ALL | DESCRIPTION, {}
    for name, value in given.items():
        if value not in NULLS:
            values[name] = value
        elif name not in table or table[name][0] not in (None, ""):
            values[name] = None
    return values


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, got {fields.shown(value)}")
    return value


def transform_timeout(value: Any) -> float:
    if (seconds := fields.amount(value)) > LONGEST_TRANSFORM_TIMEOUT:
        raise InputError(f"expected at most {LONGEST_TRANSFORM_TIMEOUT:g} seconds, got {seconds:g}")
    return seconds


def check_spelling(given: Mapping[str, Any], most: int = 20) -> list[str]:
    """Complaints about the first names that are neither ours nor ROS's.

    The tray and the arm check their own.
    """
    known = [*ALL, *DESCRIPTION]
    known += ["use_sim_time", "start_type_description_service"]
    prefixes = ("tray.", "arm.", "qos_overrides.")
    strangers = [n for n in given if n not in known and not n.startswith(prefixes)]
    return [fields.unknown("parameter", name, known) for name in strangers[:most]]
