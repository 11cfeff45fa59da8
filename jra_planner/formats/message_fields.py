"""Reads the core's values out of messages: rclpy's, or those that rosbags decodes from a bag."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..errors import FrameError, InputError
from ..model import fields, limits
from ..model.obstacle import Obstacle
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, read_placeholders
from ..model.tray import Tray


def check_frame_id(frame: str, base_frame: str) -> None:
    if frame and frame.lstrip("/") != base_frame.lstrip("/"):
        raise FrameError(
            f"Poses are in {fields.shown(frame)}, but this node plans in "
            f"'{base_frame}'. Transform them, or set base_frame."
        )


def stamp_of(header: Any) -> int:
    """In nanoseconds."""
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def pose_from(message: Any) -> Pose:
    p, q = message.position, message.orientation
    return Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def item_from(message: Any) -> Item:
    return Item(message.id, pose_from(message.pose), message.type)


def items_from(messages: Sequence[Any]) -> tuple[Item, ...]:
    limits.check_count(len(messages), limits.ITEMS, "items")
    return fields.at("items", fields.each, messages, item_from)


def obstacle_from(message: Any) -> Obstacle:
    size = message.size
    return Obstacle(message.id, pose_from(message.pose), (size.x, size.y, size.z))


def obstacles_from(messages: Sequence[Any], prefix: str = "box") -> tuple[Obstacle, ...]:
    """A box without an id gets `prefix` and its number."""
    way_out = ". Merge some, or leave out those beyond reach."
    limits.check_count(len(messages), limits.OBSTACLES, "obstacles", way_out)
    boxes = fields.at("obstacles", fields.each, messages, obstacle_from)
    return tuple(box if box.id else replace(box, id=f"{prefix}{k}") for k, box in enumerate(boxes))


def placeholders_from(messages: Sequence[Any]) -> tuple[Placeholder, ...]:
    def read(m: Any) -> Placeholder:
        return Placeholder(m.id, pose_from(m.pose), tuple(m.accepts), tuple(map(int, m.stops)))

    limits.check_count(len(messages), limits.PLACEHOLDERS, "placeholders")
    return fields.at("placeholders", fields.each, messages, read)


def stops_from(messages: Sequence[Any]) -> list[tuple[Item, ...]]:
    """The stops of a whole problem, which must be in order."""
    limits.check_count(len(messages), limits.STOPS, "stops")
    limits.check_count(sum(len(stop.items) for stop in messages), limits.ITEMS, "items")
    stops = []
    for k, stop in enumerate(messages):
        if stop.index not in (-1, k):
            raise InputError(f"stops[{k}].index: is {stop.index}. List the stops in order, from 0.")
        stops.append(fields.at(f"stops[{k}]", items_from, stop.items))
    return stops


def tray_from(setup: Any) -> Tray:
    start, goal = (fields.at(end, pose_from, getattr(setup, end)) for end in ("start", "goal"))
    return Tray(read_placeholders(placeholders_from(setup.placeholders)), start, goal)
