"""Gets the URDF from the latched topic on which robot_state_publisher gives it."""

import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import String

from ...errors import RosError
from .. import qos

TIMEOUT = 30.0  # Seconds.
REMIND_AFTER = 5.0


def wait_for_description(node: Node, timeout: float = TIMEOUT) -> str:
    """The text on the node's `robot_description`, remapped or not."""
    topic = node.resolve_topic_name("robot_description")
    # Spinning `node` itself would let its parameters be set before anything checks them.
    listener = rclpy.create_node(
        f"_{node.get_name()}_listener",
        namespace=node.get_namespace(),
        context=node.context,
        use_global_arguments=False,
        start_parameter_services=False,
        enable_rosout=False,
    )
    received: list[String] = []
    listener.create_subscription(String, topic, lambda text: received.append(text), qos.LATCHED)
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(listener)
    reminder = time.monotonic()
    deadline = reminder + timeout
    try:
        while not received:
            if time.monotonic() > deadline:
                raise RosError(
                    f"arm.urdf is empty, and nothing came on {topic} within {timeout:g} s. Set "
                    "arm.urdf, start robot_state_publisher, or remap robot_description."
                )
            if time.monotonic() >= reminder:
                node.get_logger().info(f"Waiting for the arm's URDF on {topic}.")
                reminder += REMIND_AFTER
            executor.spin_once(timeout_sec=0.1)
    finally:
        executor.shutdown()
        listener.destroy_node()
    return str(received[-1].data)
