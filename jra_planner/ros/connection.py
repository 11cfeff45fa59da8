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


class Connection:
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

    def shake_hands(self, get_plan: Any, timeout: float) -> None:
        """Call `get_plan` until it answers. It must be the client that was made last.

        A client can see a service before the service sees it, and its first reply is then lost.
        Discovery keeps their order, so once the last client is answered, all the others will be.
        """
        calls: list[Any] = []
        due = 0.0

        def answered() -> bool:
            nonlocal due
            if time.monotonic() >= due and get_plan.service_is_ready():
                calls.append(get_plan.call_async(get_plan.srv_type.Request()))
                due = time.monotonic() + 0.5
            return any(call.done() for call in calls)

        try:
            self.wait(answered, timeout, f"{self.planner}/get_plan did not answer")
        finally:
            for call in calls:
                if not call.done():
                    get_plan.remove_pending_request(call)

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
