"""Reads items out of a vision_msgs/Detection3DArray."""

import math
from functools import partial
from typing import Any

from std_msgs.msg import Header

from ...config.configuration import Configuration
from ...errors import FrameError, InputError
from ...formats.message_fields import pose_from, stamp_of
from ...model import fields, limits
from ...model.problem import Item


def header_of(array: Any) -> Header:
    """What the array's header leaves empty comes from its detections: some fill only theirs."""
    headers = [array.header, *[detection.header for detection in array.detections]]
    return Header(
        frame_id=next((header.frame_id for header in headers if header.frame_id), ""),
        stamp=(array.header if stamp_of(array.header) else max(headers, key=stamp_of)).stamp,
    )


def items_of(array: Any, config: Configuration) -> tuple[Item, ...]:
    min_score, is_tracked = config["detections.min_score"], config["detections.tracked"]
    read = partial(_item, header_of(array).frame_id, min_score, is_tracked)
    read_all = fields.at("detections", fields.each, array.detections, read)
    items = tuple(item for item in read_all if item is not None)
    limits.check_count(len(items), limits.ITEMS, "detections")
    return items


def _item(frame: str, min_score: float, is_tracked: bool, detection: Any) -> Item | None:
    if any(math.isnan(result.hypothesis.score) for result in detection.results):
        raise InputError("a score is NaN")
    best = max(detection.results, key=lambda result: result.hypothesis.score, default=None)
    if min_score and (best is None or best.hypothesis.score < min_score):
        return None
    if (own := detection.header.frame_id) and own.lstrip("/") != frame.lstrip("/"):
        raise FrameError(
            f"is in {fields.shown(own)}, but the array is in {fields.shown(frame)}. "
            "Send them all in one frame."
        )
    poses = [best.pose.pose, detection.bbox.center] if best else [detection.bbox.center]
    # No item lies at its frame's very origin, so that is a pose that was left empty.
    pose = next((p for p in poses if p.position.x or p.position.y or p.position.z), None)
    if pose is None:
        raise InputError("has no position. Fill its best hypothesis's pose, or bbox.center.")
    kind = best.hypothesis.class_id if best else ""
    return Item(detection.id if is_tracked else "", pose_from(pose), kind)
