"""Quality of service, shared by the node and those who talk to it."""

from rclpy.qos import DurabilityPolicy, QoSProfile

# Depth 1, so that a late subscriber gets the current plan and none that is out of date.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STOP_QUEUE = QoSProfile(depth=10_000)
