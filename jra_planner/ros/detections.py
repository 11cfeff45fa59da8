"""Keeps perception's latest message, and refuses it if it no longer shows the table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from jra_planner import msg

from ..errors import ConflictError
from ..formats.message_fields import stamp_of
from ..model import limits


@dataclass(slots=True)
class _Scan:
    detections: PoseArray
    seen_at: int  # Nanoseconds: the stamp, or else the arrival.
    is_taken: bool = False
    came_before_placing: bool = False  # This holds whatever the clocks say.


class Detections:
    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._latest: _Scan | None = None
        self._placed_at = 0
        node.create_subscription(PoseArray, "~/detections", self._keep, qos_profile_sensor_data)

    def note_placing(self) -> None:
        self._placed_at = self._now()
        if self._latest is not None:
            self._latest.came_before_placing = True

    @contextmanager
    def take(self, max_age: float) -> Iterator[msg.Stop]:
        """The latest as a stop. They are given out only once, unless the block raises."""
        scan = self._latest
        if scan is None or scan.is_taken:
            raise ConflictError("no detections have arrived since the last capture")
        self._check_age(scan, max_age)
        limits.check_count(len(scan.detections.poses), limits.ITEMS, "detections")
        items = [msg.Item(pose=pose) for pose in scan.detections.poses]
        scan.is_taken = True
        try:
            yield msg.Stop(header=scan.detections.header, items=items)
        except Exception:
            scan.is_taken = False
            raise

    def _check_age(self, scan: _Scan, max_age: float) -> None:
        now, way_out = self._now(), "Wait for new ones, and check that the clocks agree."
        if max_age and (age := (now - scan.seen_at) / 1e9) > max_age:
            raise ConflictError(
                f"the latest detections are {age:.2f} s old, but detections.max_age is "
                f"{max_age:g}. {way_out}"
            )
        # A placing in the future means that simulated time was rewound.
        if scan.came_before_placing or scan.seen_at < self._placed_at <= now:
            raise ConflictError(
                f"the latest detections are from before the last placing. {way_out}"
            )

    def _keep(self, detections: PoseArray) -> None:
        self._latest = _Scan(detections, stamp_of(detections.header) or self._now())

    def _now(self) -> int:
        return int(self._clock.now().nanoseconds)
