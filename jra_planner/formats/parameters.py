"""The node's parameters, apart from the tray's."""

from collections.abc import Mapping
from typing import Any

from ..model import arm_parameters, fields, tray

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
}
READ_ONLY: dict[str, tuple[Any, str]] = {
    "base_frame": ("base_link", "The frame of all poses."),
    "journal": ("", "The file that keeps the mission across restarts. Empty: none."),
    "cost_function": ("", "module:function, from two poses to a cost. Empty: distance."),
    **tray.PARAMETERS,
}
ARM = arm_parameters.PARAMETERS  # Read-only too.


def check_spelling(given: Mapping[str, Any]) -> list[str]:
    """A complaint about each name that is neither ours nor ROS's.

    The tray and the arm check their own.
    """
    known = [*CHANGEABLE, *READ_ONLY, *ARM, "robot_description"]
    known += ["use_sim_time", "start_type_description_service"]
    prefixes = ("tray.", "arm.", "qos_overrides.")
    strangers = [n for n in given if n not in known and not n.startswith(prefixes)]
    return [fields.unknown("parameter", name, known) for name in strangers]
