"""The planner's parameters. scripts/write_parameters.py makes docs/parameters.md from these."""

from collections.abc import Iterable

from ..mission.settings import MATCH_DISTANCE, UNREPORTED_STEPS
from ..model import fields
from ..solvers import SOLVERS
from . import types
from .declarations import Parameter, Table
from .executor import EXECUTOR

LIVE = {  # They can be changed while the node runs.
    "solver": Parameter(
        types.one_of("solver", SOLVERS),
        "auto",
        "The [solver](usage.md#solvers). If it is missing or refuses, the node logs why and uses "
        "`auto`.",
    ),
    "time_limit": Parameter(
        types.LIMIT,
        5.0,
        "Seconds for one solve, after which the best plan so far is used. 0: no limit. Commands "
        "and `read_config` have no limit unless the file sets one.",
    ),
    "unreported_steps": Parameter(
        types.one_of("unreported_steps", UNREPORTED_STEPS),
        "placed",
        "What such steps count as when their stop closes. `placed` means presumed so.",
    ),
    "expected_items": Parameter(
        types.COUNT,
        0,
        "Items in a mission, for look-ahead, from the next mission on. 0: not known.",
    ),
    "match_distance": Parameter(
        types.AMOUNT,
        MATCH_DISTANCE,
        "Metres that an item without an id may move between scans and stay the same item.",
    ),
    "detections.max_age": Parameter(
        types.AMOUNT, 0.0, "Seconds after which detections are too old to capture. 0: any age."
    ),
    "detections.min_score": Parameter(
        types.AMOUNT,
        0.0,
        "On `~/detections_3d`, a detection whose best score is lower is left out.",
    ),
    "detections.tracked": Parameter(
        types.FLAG,
        False,
        "Take the ids on `~/detections_3d` as the items' ids. Set it only for a tracker: "
        "detectors number each frame anew.",
    ),
    "transform_timeout": Parameter(
        types.seconds_up_to(10), 0.5, "Seconds to wait for tf2's transform into `base_frame`."
    ),
}
SETUP = {
    "base_frame": Parameter(
        types.TEXT,
        "base_link",
        "The frame of the tray and the plans. Other poses are [transformed](perception.md#frames).",
    ),
    "journal": Parameter(types.TEXT, "", "The file that keeps the mission across restarts."),
    "cost_function": Parameter(
        types.TEXT,
        "",
        "`module:function` on `PYTHONPATH`, from two poses to a [cost](usage.md#custom-costs). "
        "Unset: distance.",
    ),
}
TRAY = {
    "start": Parameter(types.POSE, [0.0, 0.0, 0.0], "The arm's first pose."),
    "goal": Parameter(types.POSE, None, "The arm's last pose. Unset: the start."),
    "tray.rows": Parameter(
        types.COUNT, 3, "Rows of a grid, whose placeholders are named `p0`, `p1`, ... row by row."
    ),
    "tray.columns": Parameter(types.COUNT, 6, "The grid's columns, along the tray's x."),
    "tray.pitch": Parameter(types.PITCH, 0.09, "Metres between placeholders."),
    "tray.xyz": Parameter(
        types.POSITION, [0.0, 0.0, 0.0], "The tray's origin, at the grid's centre."
    ),
    "tray.rpy": Parameter(types.ROTATION, [0.0, 0.0, 0.0], "The tray's orientation."),
    "tray.ids": Parameter(types.NAMES, None, "Placeholders, instead of the grid."),
    "tray.<id>.xyz": Parameter(types.POSITION, None, "Its position in the tray's frame."),
    "tray.<id>.rpy": Parameter(types.ROTATION, None, "Its orientation in the tray's frame."),
    "tray.<id>.accepts": Parameter(types.LIST, None, "The item types that it takes. Unset: any."),
    "tray.<id>.stops": Parameter(
        types.LIST, None, "The stops at which it may be filled. Unset: any."
    ),
}
# Each arm.<keyword> goes to `Arm` under that keyword. Further parts of a name make a mapping.
ARM = {
    "arm.urdf": Parameter(types.FILE, "", "A URDF or xacro file. Unset: `robot_description`."),
    "robot_description": Parameter(
        types.TEXT, "", "The URDF's text. Unset: the node waits for the topic of this name."
    ),
    "arm.xacro_args": Parameter(types.LIST, None, "Each `name:=value`, for the URDF and the SRDF."),
    "arm.tip": Parameter(
        types.TEXT,
        "",
        "The link that grasps. The chain runs to it from the link `base_frame`, through revolute, "
        "continuous and prismatic joints. Unset: there is no arm.",
    ),
    "arm.home": Parameter(
        types.NUMBERS,
        None,
        "Required. Joint values from the base to the tip. They replace `start` and `goal`.",
    ),
    "arm.velocity_scale": Parameter(
        types.PER_JOINT,
        None,
        "A share of the speed limits. Unset: that in `arm.joint_limits`, or 1.",
    ),
    "arm.acceleration": Parameter(
        types.PER_JOINT, None, "Unset: that in `arm.joint_limits`, or full speed in 0.5 s."
    ),
    "arm.joint_limits": Parameter(
        types.FILE,
        "",
        "MoveIt's `joint_limits.yaml`. It [changes the URDF's limits](arm.md#joint-limits).",
    ),
    "arm.grasp.xyz": Parameter(
        types.NUMBERS,
        None,
        "The tip's position in the item's or placeholder's frame. Unset: zeros.",
    ),
    "arm.grasp.rpy": Parameter(
        types.NUMBERS, None, "The tip's roll, pitch and yaw in that frame. Unset: from above."
    ),
    "arm.symmetry": Parameter(
        types.NUMBER,
        1,
        "n: the grasp may be turned about that frame's z by multiples of 360°/n, at pick and at "
        "place independently. Use 2 for two fingers. With 0 it may be turned by any angle, as for "
        "a suction cup, a round item, or an arm with no wrist roll.",
    ),
    "arm.upright": Parameter(
        types.FLAG,
        False,
        "If true, only the position and heading of an item's pose count, so a tilted or flipped "
        "estimate is set upright.",
    ),
    "arm.clearance": Parameter(
        types.NUMBER,
        None,
        "Metres that joints from the third on stay above the target, which rests on something.",
    ),
    "arm.srdf": Parameter(
        types.FILE, "", "MoveIt's SRDF. With it, no posture is in self-collision."
    ),
    "arm.obstacles": Parameter(
        types.LIST,
        None,
        "Boxes in the base frame that no posture touches: their names, or six numbers each for "
        "centre and size. Named boxes need not be listed.",
    ),
    "arm.obstacles.<name>.xyz": Parameter(types.NUMBERS, None, "The box's centre."),
    "arm.obstacles.<name>.size": Parameter(types.NUMBERS, None, "Its lengths along x, y and z."),
    "arm.obstacles.<name>.rpy": Parameter(types.NUMBERS, None, "Its roll, pitch and yaw."),
    "arm.other_joints.<joint>": Parameter(
        types.NUMBER,
        None,
        "Where a joint off the chain stands, such as an open finger. Unset: it follows the joint "
        "that it mimics, or rests as near to 0 as it can.",
    ),
    "arm.plan_motions": Parameter(
        types.FLAG,
        False,
        "Also [plan the motions](motions.md). It needs `arm.srdf` and `arm.item_size`. "
        "The parameters below count only with it.",
    ),
    "arm.item_size": Parameter(
        types.NUMBERS, None, "An item is a box with these three lengths, centred on its pose."
    ),
    "arm.item_sizes.<type>": Parameter(types.NUMBERS, None, "The same for items of one type."),
    "arm.approach": Parameter(
        types.NUMBER, 0.1, "Metres of the straight line on which an empty gripper comes and goes."
    ),
    "arm.approach_axis": Parameter(
        types.NUMBERS, None, "Its direction away from the grasp, in the target's frame. Unset: z."
    ),
    "arm.lift": Parameter(
        types.NUMBER,
        None,
        "Metres that an item rises and sinks along the target's z. Unset: `arm.approach`.",
    ),
    "arm.padding": Parameter(
        types.NUMBER,
        0.005,
        "Metres kept from obstacles and items. On the straight lines only contact counts.",
    ),
    "arm.stow": Parameter(
        types.NUMBERS,
        None,
        "The joint values while the base drives. Unset: the arm stays at the end of its last line.",
    ),
}
PARAMETERS = Table(LIVE | SETUP | TRAY | ARM)


def check_spelling(names: Iterable[str], most: int = 20) -> list[str]:
    """Complaints about names that neither node nor ROS has. Tray and arm check their own."""
    known = [*PARAMETERS.defaults(), *EXECUTOR, "use_sim_time", "start_type_description_service"]
    prefixes = ("tray.", "arm.", "qos_overrides.")
    strangers = [n for n in names if n not in known and not n.startswith(prefixes)]
    return [fields.unknown("parameter", name, known) for name in strangers[:most]]
