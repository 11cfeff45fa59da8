"""A private ROS node that its caller spins, for programs that talk to the planner."""

import os
import threading
import time
from collections.abc import Callable
from itertools import count
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from jra_planner import msg

from ..errors import RosError
from . import qos

_serial = count()


class Link:
    """It has a context and an executor of its own, so waiting on it blocks no other executor."""

    def __init__(self, planner: str) -> None:
        self.planner = "/" + planner.strip("/")
        self._context = rclpy.Context()
        self._context.init(args=[], initialize_logging=False)
        name = f"_jra_planner_client_{os.getpid()}_{next(_serial)}"
        self.node = rclpy.create_node(
            name, context=self._context, start_parameter_services=False, enable_rosout=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._spinning = threading.RLock()

    def wait(self, condition: Callable[[], Any], timeout: float, complaint: str) -> None:
        """Spin until `condition` holds. Any number of threads may wait at once."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                raise RosError(f"{complaint} within {timeout:g} s. Is the node running?")
            if self._spinning.acquire(timeout=0.002):
                try:
                    if not condition():
                        self._executor.spin_once(timeout_sec=0.05)
                finally:
                    self._spinning.release()

    def stop_publisher(self, topic: str, timeout: float) -> Any:
        """A publisher that the planner already listens to."""
        try:
            publisher = self.node.create_publisher(msg.Stop, topic, qos.STOP_QUEUE)
        except rclpy.exceptions.InvalidTopicNameException as error:
            raise RosError(str(error)) from error
        self.wait(publisher.get_subscription_count, timeout, f"Nothing subscribed to {topic}")
        return publisher

    def close(self) -> None:
        if self._context.ok():
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.shutdown()

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
