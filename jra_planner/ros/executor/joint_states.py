"""The latest position of each joint, from any number of publishers."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from ...execution.faults import ExecutionError, Fault
from ...model import fields
from ...model.plan import Joints
from .spinner import Spinner

STIR = 2e-3  # Radians that a joint at rest may seem to move.
REST = 0.1  # Seconds without a stir.
CATCH_UP = 0.1  # Seconds to read what has queued up, before a joint counts as silent.


class Reading(NamedTuple):
    position: float
    stamp: float  # The publisher's. The times below are ours, since its clock may be another.
    heard: float
    heard_in_real_time: float
    rests_at: float
    rests_since: float


class JointStates:
    def __init__(self, node: Node, spinner: Spinner, max_age: float, patience: float) -> None:
        """`patience` is in real time, and ends the wait for a simulator whose clock has stopped."""
        self._spinner, self._max_age, self._patience = spinner, max_age, max(patience, max_age)
        self.latest: dict[str, Reading] = {}
        any_publisher = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
        listener = node.create_subscription(JointState, "joint_states", self._hear, any_publisher)
        self._topic = listener.topic_name

    def position(self, name: str) -> float | None:
        """None unless it is fresh."""
        return None if self._silent([name]) else self.latest[name].position

    def positions(self, names: Sequence[str], timeout: float = CATCH_UP) -> Joints:
        if not self._spinner.wait(lambda: not self._silent(names), timeout):
            raise ExecutionError(
                Fault.NO_JOINT_STATES,
                f"{self._topic} has no fresh position of {fields.listed(self._silent(names))}. "
                "Is the robot's driver running, with its joint_state_broadcaster?",
            )
        return tuple(self.latest[name].position for name in names)

    def are_at_rest(self, names: Sequence[str]) -> bool:
        self.positions(names)
        readings = (self.latest[name] for name in names)
        return all(abs(each.heard - each.rests_since) >= REST for each in readings)

    def _silent(self, names: Sequence[str]) -> list[str]:
        now, real = self._spinner.now(), time.monotonic()
        return [
            name
            for name in names
            if (reading := self.latest.get(name)) is None
            or abs(now - reading.heard) > self._max_age
            or real - reading.heard_in_real_time > self._patience
        ]

    def _hear(self, message: Any) -> None:
        now, real = self._spinner.now(), time.monotonic()
        stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9 or now
        for name, position in zip(message.name, message.position, strict=False):
            if math.isfinite(position):
                old = self.latest.get(name)
                is_still = old and abs(position - old.rests_at) <= STIR
                rest = (old.rests_at, old.rests_since) if old and is_still else (position, now)
                self.latest[name] = Reading(position, stamp, now, real, *rest)
