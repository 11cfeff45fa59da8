"""Keeps perception's latest message, and refuses it if it no longer shows the table."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Header

from ...config.configuration import Configuration
from ...errors import ConflictError
from ...formats.message_fields import pose_from, stamp_of
from ...model import fields, limits
from ...model.problem import Item
from . import detections_3d
from .rewinds import ClockRewinds

LEAD = 0.5  # Seconds by which a fresh scan's stamp may be ahead of the node's clock.


@dataclass(slots=True)
class Scan:
    message: Any  # A PoseArray or a Detection3DArray.
    header: Header
    seen_at: int  # Nanoseconds: the stamp, or else the arrival.
    rewinds: int  # How often the clock had jumped back by then.
    came_at: float = field(default_factory=time.monotonic)
    is_taken: bool = False
    came_before_placing: bool = False  # This holds whatever the clocks say.

    @property
    def receipt(self) -> int:
        """Tells a resent scan from a new one. After a jump back, the same stamp is a new one."""
        stamp = stamp_of(self.header)
        return stamp and stamp + (self.rewinds << 64)

    def items(self, config: Configuration) -> tuple[Item, ...]:
        """In the header's frame."""
        if not isinstance(self.message, PoseArray):
            return detections_3d.items_of(self.message, config)
        poses = self.message.poses
        limits.check_count(len(poses), limits.ITEMS, "detections")
        return fields.at("items", fields.each, poses, lambda pose: Item("", pose_from(pose)))

    @contextmanager
    def take(self) -> Iterator[None]:
        """A scan is given out only once, unless the block raises."""
        self.is_taken = True
        try:
            yield
        except Exception:
            self.is_taken = False
            raise


class Detections:
    """`on_arrival` is given each message's header."""

    def __init__(self, node: Node, on_arrival: Callable[[Header], None]) -> None:
        self._clock, self._on_arrival = node.get_clock(), on_arrival
        self._latest: Scan | None = None
        self._placed_at = 0
        self._absence = ""
        self._rewinds = ClockRewinds(self._clock, self._forget)
        node.create_subscription(PoseArray, "~/detections", self._keep, qos_profile_sensor_data)
        try:
            from vision_msgs.msg import Detection3DArray
        except ImportError as error:
            self._absence = f". ~/detections_3d is off until vision_msgs is installed ({error})."
        else:
            node.create_subscription(
                Detection3DArray, "~/detections_3d", self._keep, qos_profile_sensor_data
            )

    def note_placing(self, shown_by: Scan | None) -> None:
        """A placing that a scan showed lies before that scan, so it outdates no later one."""
        self._placed_at = min(shown_by.seen_at, self._now()) if shown_by else self._now()
        if self._latest is not None and not shown_by:
            self._latest.came_before_placing = True

    def latest(self, max_age: float) -> Scan:
        """Of either topic."""
        scan = self._latest
        if scan is None and self._rewinds.count:
            raise ConflictError(
                "no detections have arrived since the clock jumped back, and older ones are "
                f"dropped. Wait for new ones{self._absence or '.'}"
            )
        if scan is None or scan.is_taken:
            hint = "" if scan else self._absence
            raise ConflictError(f"no detections have arrived since the last capture{hint}")
        now, way_out = self._now(), "Wait for new ones, and check that the clocks agree."
        age = (now - scan.seen_at) / 1e9
        if not self._clock.ros_time_is_active:  # The wall clock is set back without notice.
            age = max(age, time.monotonic() - scan.came_at)
        if max_age and age > max_age:
            raise ConflictError(
                f"the latest detections are {age:.2f} s old, but detections.max_age is "
                f"{max_age:g}. {way_out}"
            )
        # A placing in the future means that the wall clock was set back.
        if scan.came_before_placing or scan.seen_at < self._placed_at <= now:
            raise ConflictError(
                f"the latest detections are from before the last placing. {way_out}"
            )
        return scan

    def _keep(self, message: Any) -> None:
        is_plain = isinstance(message, PoseArray)
        header = message.header if is_plain else detections_3d.header_of(message)
        seen_at = stamp_of(header) or self._now()
        if not self._rewinds.is_from_before(seen_at, LEAD):
            self._latest = Scan(message, header, seen_at, self._rewinds.count)
        self._on_arrival(header)

    def _forget(self) -> None:
        self._latest, self._placed_at = None, min(self._placed_at, self._now())

    def _now(self) -> int:
        return int(self._clock.now().nanoseconds)
