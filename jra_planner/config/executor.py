"""The executor's parameters. scripts/write_parameters.py makes docs/parameters.md from these."""

from . import types
from .declarations import Parameter, Table

EXECUTOR = Table(
    {
        "controllers": Parameter(
            types.FILE,
            "",
            "Required. MoveIt's `moveit_controllers.yaml`, which names the actions of the arm and "
            "the gripper. A relative path may start at the parameter file's folder.",
        ),
        "gripper.open": Parameter(
            types.FINITE,
            None,
            "Required. The gripper's position when open, as in `arm.other_joints`.",
        ),
        "gripper.closed": Parameter(
            types.FINITE,
            None,
            "Required. Its position when closed on nothing. An item must stop it short of that.",
        ),
        "gripper.effort": Parameter(
            types.AMOUNT,
            None,
            "The most effort of a grasp. Unset: `max_effort` in the controllers file, or else 0, "
            "which leaves it to the controller.",
        ),
        "gripper.controller": Parameter(
            types.TEXT, "", "The gripper's name in the controllers file, if that has several."
        ),
        "planner": Parameter(
            types.TEXT, "jra_planner", "The planner node, from the executor's namespace."
        ),
        "path_tolerance": Parameter(
            types.POSITIVE,
            0.1,
            "Radians or metres that a joint may lag or stray before its controller aborts.",
        ),
        "timeouts.joint_states": Parameter(
            types.POSITIVE, 0.5, "Seconds without news of a joint, after which the arm brakes."
        ),
        "timeouts.planner": Parameter(
            types.POSITIVE,
            2.0,
            "Seconds without any answer from the planner, after which the arm brakes. A long solve "
            "does not count.",
        ),
        "timeouts.controllers": Parameter(
            types.POSITIVE,
            10.0,
            "Seconds to wait for a node or an action to appear, for a grasp to end, and for a "
            "motion that is overdue.",
        ),
    }
)
