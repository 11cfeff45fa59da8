"""The node's one thread runs callbacks only while it waits here, so nothing needs a lock."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

MOMENT = 0.02  # Seconds.
PACE_WINDOW = 0.1  # Seconds over which the clock's pace is measured.


class Spinner:
    def __init__(self, node: Node, patience: float) -> None:
        """After `patience` seconds of real time, a simulated clock counts as stopped."""
        self._patience, self._last_tick = patience, time.monotonic()
        self._clock, self._log = node.get_clock(), node.get_logger()
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._last_reading = time.monotonic(), self.now()
        self._paces = deque([1.0], maxlen=30)

    @property
    def pace(self) -> float:
        """How many times faster than real time the ROS clock has lately run, and at least 1."""
        return max(1.0, *self._paces)

    def now(self) -> float:
        """ROS time, in seconds."""
        return float(self._clock.now().nanoseconds / 1e9)

    def spin(self, seconds: float = MOMENT) -> None:
        """Run one callback, if one comes in that time."""
        try:
            self._executor.spin_once(timeout_sec=seconds)
        except Exception as error:  # Such as a reply to a client that has gone.
            self._log.error(f"Carrying on after {error!r}", throttle_duration_sec=1.0)
        real, ros = self._last_reading
        if (span := time.monotonic() - real) >= PACE_WINDOW:
            if ros:  # A simulated clock leaps from 0 as it is first heard.
                self._paces.append((self.now() - ros) / span)
            if self.now() != ros:
                self._last_tick = real + span
            self._last_reading = real + span, self.now()

    def wait(self, condition: Callable[[], Any], timeout: float) -> bool:
        """Whether the condition came true within `timeout` seconds of real time."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                return False
            self.spin()
        return True

    def wait_in_ros_time(self, condition: Callable[[], Any], timeout: float) -> bool:
        """The same by the ROS clock. It also gives up if that clock stands still."""
        deadline = self.now() + timeout
        while not condition():
            if self.now() > deadline or time.monotonic() - self._last_tick > self._patience:
                return False
            self.spin()
        return True
