"""Keeps perception's latest message, and refuses it if it no longer shows the table."""

from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from jra_planner import msg

from ..errors import ConflictError
from ..formats.message_fields import stamp_of
from ..model import limits


class Detections:
    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._latest: Any = None
        self._seen_at = self._placed_at = 0  # Nanoseconds, on the node's clock.
        node.create_subscription(PoseArray, "~/detections", self._keep, qos_profile_sensor_data)

    def note_placing(self) -> None:
        self._placed_at = self._now()

    def take(self, max_age: float) -> Any:
        """The latest as a Stop. They show one stop, so they are given out only once."""
        if self._latest is None:
            raise ConflictError("no detections have arrived since the last capture")
        now = self._now()
        if self._seen_at < self._placed_at <= now:  # Simulated time may have been rewound.
            raise ConflictError(
                "the latest detections are from before the last placing. Wait for new ones."
            )
        if max_age and (age := (now - self._seen_at) / 1e9) > max_age:
            raise ConflictError(
                f"the latest detections are {age:.2f} s old, but detections.max_age is "
                f"{max_age:g}. Wait for new ones, and check that the clocks agree."
            )
        stop, self._latest = self._as_stop(self._latest), None
        return stop

    def put_back(self, stop: Any) -> None:
        """After a refusal, unless newer ones have come."""
        self._latest = self._latest or stop

    def _keep(self, detections: Any) -> None:
        self._latest, self._seen_at = detections, stamp_of(detections.header) or self._now()

    def _as_stop(self, detections: Any) -> Any:
        if isinstance(detections, msg.Stop):
            return detections
        limits.check_count(len(detections.poses), limits.ITEMS, "detections")
        items = [msg.Item(pose=pose) for pose in detections.poses]
        return msg.Stop(header=detections.header, items=items)

    def _now(self) -> int:
        return int(self._clock.now().nanoseconds)
