"""Plays the stops of a bag to a running node, for machines without `ros2 bag`."""

import time
from collections.abc import Sequence

from rclpy.duration import Duration

from ..errors import RosError
from ..formats.bags import Recorded
from .connection import Connection


def replay(stops: Sequence[Recorded], planner: str | None, rate: float, timeout: float) -> None:
    """Publish on the recorded topics, or on `planner`'s. A `rate` of 0 means without pauses."""
    with Connection(planner or "") as connection:
        topics = {s.topic: f"{connection.planner}/stops" if planner else s.topic for s in stops}
        publishers = {
            topic: connection.stop_publisher(topic, timeout) for topic in set(topics.values())
        }
        began = time.monotonic()
        for stop in stops:
            if rate:
                time.sleep(
                    max(0.0, began + (stop.time - stops[0].time) / 1e9 / rate - time.monotonic())
                )
            publishers[topics[stop.topic]].publish(stop.data)
        for topic, publisher in publishers.items():
            if not publisher.wait_for_all_acked(Duration(nanoseconds=int(timeout * 1e9))):
                raise RosError(f"The subscribers of {topic} did not confirm every stop.")
