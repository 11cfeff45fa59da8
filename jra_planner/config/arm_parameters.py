"""The names of the arm's parameters, which config files and the arm both check."""

import re
from collections.abc import Iterable
from typing import Any

from ..model import fields

# Name: default and description.
PARAMETERS: dict[str, tuple[Any, str]] = {
    "arm.urdf": ("", "A URDF or xacro file. Empty with arm.tip set: robot_description."),
    "arm.xacro_args": (None, "Arguments for a URDF or SRDF that is xacro, each as name:=value."),
    "arm.tip": ("", "The link that grasps; the chain runs from base_frame to it. Empty: no arm."),
    "arm.home": (None, "Joint values at the start and the end. They replace start and goal."),
    "arm.velocity_scale": (
        None,
        "A share of the speed limits: one number, or one a joint. Unset: arm.joint_limits', or 1.",
    ),
    "arm.acceleration": (
        None,
        "One number, or one a joint. Unset: arm.joint_limits', or full speed in half a second.",
    ),
    "arm.joint_limits": ("", "MoveIt's joint_limits.yaml. Empty: the URDF's limits."),
    "arm.grasp.xyz": (None, "The tip's position in the item's or placeholder's frame. Unset: 0."),
    "arm.grasp.rpy": (None, "The tip's roll, pitch and yaw in that frame. Unset: from above."),
    "arm.symmetry": (
        1,
        "n: the grasp may turn about that frame's z in steps of 360°/n. 0: freely.",
    ),
    "arm.upright": (False, "Only the position and heading of an item's pose count, not its tilt."),
    "arm.clearance": (None, "Metres that joints from the third on stay above the target."),
    "arm.srdf": ("", "MoveIt's SRDF, which turns the self-collision check on."),
    "arm.obstacles": (None, "Boxes in the base frame: their names, or centre and size of each."),
}
OBSTACLE_PARAMETERS = {  # As arm.obstacles.<obstacle>.<name>
    "xyz": "The box's centre in the base frame, in metres.",
    "size": "The box's full lengths along its x, y and z, in metres.",
    "rpy": "The box's roll, pitch and yaw in the base frame, in radians.",
}
OBSTACLE = re.compile(r"arm\.obstacles\.([^.]+)\.([^.]+)")


def misspelt(names: Iterable[str]) -> list[str]:
    """A complaint about each name under `arm` that is not a parameter."""
    complaints = []
    for name in names:
        if name.split(".")[0] == "arm" and name not in PARAMETERS:
            known = list(PARAMETERS)
            if name.startswith("arm.obstacles."):
                known = [f"arm.obstacles.{name.split('.')[2]}.{key}" for key in OBSTACLE_PARAMETERS]
            if name not in known or ".." in name:
                complaints.append(fields.unknown("parameter", name, known))
    return complaints
