"""Quality of service, shared by the node and those who talk to it."""

from typing import Any

from rclpy.node import Node
from rclpy.publisher import PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile

# Depth 1, so that a late subscriber gets the current plan and none that is out of date.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STOP_QUEUE = QoSProfile(depth=10_000)


def latched_publisher(node: Node, kind: type, topic: str) -> Any:
    """Without rclpy's watch for unfit subscribers, who are warned at their own end.

    The executor would look at that watch before and after every callback.
    """
    unwatched = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, LATCHED, event_callbacks=unwatched)
