"""Turns what a user hands to `PlannerClient` into messages.

Every value is checked here, because rclpy may abort the process on a field of the wrong type.
"""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from builtin_interfaces.msg import Time as TimeMessage
from geometry_msgs import msg as geometry
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from jra_planner import msg

from ...errors import FrameError, InputError
from ...formats import message_fields
from ...model import fields
from ...model.obstacle import Obstacle
from ...model.pose import Pose
from ...model.problem import Item, Placeholder
from .. import conversions

SAME_TIME = 0.1  # Seconds between stamps that may belong to one scan.


class PoseReader:
    """Reads the poses of one request, and finds the one header that they share.

    A pose that names no frame is in `frame`, or else in the base frame.
    """

    def __init__(self, frame: str = "", stamp: Any = None) -> None:
        self._frame = fields.at("frame", fields.text, frame)
        self._named = {self._frame.lstrip("/")} if self._frame else set()
        self._has_unnamed = False
        self._stamps = set() if stamp is None else {fields.at("stamp", _nanoseconds, stamp)}

    def items(self, values: Any) -> list[msg.Item]:
        return self._each("items", values, self._item)

    def obstacles(self, values: Any) -> list[msg.Obstacle]:
        return read_list("obstacles", values, self._obstacle)

    def tray(self, placeholders: Any, start: Any, goal: Any) -> dict[str, Any]:
        """The fields that StartMission and Solve share."""
        values = {"placeholders": self._each("placeholders", placeholders, self._placeholder)}
        for name, pose in (("start", start), ("goal", goal)):
            if pose is not None:
                values[name] = [fields.at(name, self._pose, pose)]
        return values

    def header(self, base_frame: str) -> Header:
        """The frame of all that was read, and its newest stamp."""
        frames = set(self._named)
        if self._has_unnamed and not self._frame:
            frames.add(base_frame.lstrip("/"))
        if len(frames) > 1:
            listed = " and ".join(map(fields.shown, sorted(frames)))
            raise FrameError(f"Poses are in several frames: {listed}. Transform them into one.")
        header = Header(frame_id=next(iter(self._named), ""))
        header.stamp.sec, header.stamp.nanosec = divmod(max(self._stamps, default=0), 10**9)
        return header

    def doubts(self, base_frame: str) -> list[str]:
        """Warnings about all that was read."""
        stamps = self._stamps - {0}
        spread = (max(stamps) - min(stamps)) / 1e9 if stamps else 0.0
        if spread <= SAME_TIME or self._named <= {base_frame.lstrip("/")}:
            return []
        return [
            f"The poses' stamps lie {spread:.2f} s apart, but all are transformed at the newest."
        ]

    def _each(self, place: str, values: Any, read: Callable[[Any], Any]) -> list[Any]:
        if isinstance(values, geometry.PoseArray):
            self._note(values.header)  # Even an empty one has a stamp.
            values = [geometry.PoseStamped(header=values.header, pose=p) for p in values.poses]
        return read_list(place, values, read)

    def _item(self, value: Any) -> msg.Item:
        if isinstance(value, msg.Item):
            value = message_fields.item_from(value)
        if not isinstance(value, Item | dict):
            return msg.Item(pose=self._pose(value))
        self._has_unnamed = True
        return conversions.item_to_msg(Item.from_dict(value))

    def _obstacle(self, value: Any) -> msg.Obstacle:
        if isinstance(value, msg.Obstacle):
            value = message_fields.obstacle_from(value)
        return conversions.obstacle_to_msg(Obstacle.from_dict(value))

    def _placeholder(self, value: Any) -> msg.Placeholder:
        if isinstance(value, msg.Placeholder):
            pose = message_fields.pose_from(value.pose)
            value = Placeholder(value.id, pose, tuple(value.accepts), tuple(value.stops))
        if not isinstance(value, Placeholder | dict):
            return msg.Placeholder(pose=self._pose(value))
        self._has_unnamed = True
        return conversions.placeholder_to_msg(Placeholder.from_dict(value))

    def _pose(self, value: Any) -> geometry.Pose:
        if isinstance(value, geometry.PoseStamped):
            self._note(value.header)
            value = value.pose
        else:
            self._has_unnamed = True
        if not isinstance(value, geometry.Pose):
            return conversions.pose_to_msg(Pose.from_data(value))
        p, q = value.position, value.orientation
        if all(type(number) is float for number in (p.x, p.y, p.z, q.x, q.y, q.z, q.w)):
            return value  # The node checks the numbers.
        return conversions.pose_to_msg(message_fields.pose_from(value))

    def _note(self, header: Header) -> None:
        if header.frame_id:
            self._named.add(fields.at("frame_id", fields.text, header.frame_id).lstrip("/"))
        else:
            self._has_unnamed = True
        self._stamps.add(message_fields.stamp_of(header))


def stop_index(value: Any) -> int:
    if isinstance(value, Integral | float) and value == msg.Stop.NEXT:
        return int(value)
    return fields.at("index", fields.count, value)


def joint_state(value: Any) -> JointState:
    if isinstance(value, JointState):
        return JointState(
            name=read_list("name", value.name, fields.string), position=value.position
        )
    if not isinstance(value, Mapping) or not all(isinstance(v, Real) for v in value.values()):
        raise InputError(
            f"expected a JointState, or a number for each joint's name, got {fields.shown(value)}"
        )
    names = read_list("name", list(value), fields.string)
    return JointState(name=names, position=list(map(float, value.values())))


def _nanoseconds(stamp: Any) -> int:
    if isinstance(stamp, Time):
        return int(stamp.nanoseconds)
    if not isinstance(stamp, TimeMessage):
        raise InputError(f"expected a header's stamp or an rclpy Time, got {fields.shown(stamp)}")
    return message_fields.stamp_of(Header(stamp=stamp))


def read_list(place: str, values: Any, read: Callable[[Any], Any]) -> list[Any]:
    is_scalar = isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) == 0
    if isinstance(values, Iterable) and not is_scalar:
        values = list(values)
    return list(fields.at(place, fields.each, values, read))
