"""The node `jra_simulator`: it keeps the physics in step with the clock, in one thread."""

import time
from typing import Any

from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from ...config.configuration import Configuration
from ...config.controllers import read_controllers
from ...errors import InputError
from ...formats.context import Context
from ...physics.controllers import Ending
from ...physics.robot import SimulatedRobot
from .options import Options
from .servers import GripperServer, TrajectoryServer

TICK = 0.01  # Seconds of real time between joint states.
LONGEST_TICK = 0.06  # The same in simulated time, on its own clock.


class SimulatorNode(Node):
    def __init__(self, options: Options) -> None:
        super().__init__("jra_simulator")
        self._options, self._is_publishing = options, True
        context = Context(warn=self.get_logger().warning)
        config = Configuration.from_file(options.config, context)
        if config.arm is None:
            raise InputError(f"{options.config} has no arm, so there is nothing to simulate.")
        self.arm, self._placeholders = config.arm, config.tray.placeholders
        controllers = read_controllers(options.controllers, context)
        self._arms, self._gripper = controllers.arms, controllers.gripper()
        self.robot = self._new_robot()
        self._clock_topic = None
        if options.speed != 1:
            self._clock_topic = self.create_publisher(Clock, options.clock, 1)
        self._joint_states = self.create_publisher(JointState, "joint_states", 10)
        name, is_parallel = self._gripper.action, self._gripper.type == "ParallelGripperCommand"
        self._servers = [
            *(TrajectoryServer(self, arm.action, self._now, k) for k, arm in enumerate(self._arms)),
            GripperServer(self, name, self._now, is_parallel, options.allow_stalling),
        ]
        self.robot.epoch = 1.0 if self._clock_topic else time.time()  # A stamp of 0 means "now".
        self._ticked = time.monotonic()

    def reset(self) -> None:
        for controller in self.robot.controllers:
            controller.stop(Ending.REPLACED)
        now, self.robot = self.robot.epoch + self.robot.time, self._new_robot()
        self.robot.epoch, self._is_publishing = now, True

    def publish_joint_states(self, is_on: bool) -> None:
        self._is_publishing = is_on

    def spin_once(self, executor: Any) -> None:
        """Answer what has come, until the next tick is due. Then move on, and publish."""
        while True:
            left = self._ticked + TICK - time.monotonic()
            executor.spin_once(timeout_sec=max(0.0, left))
            if left <= 0 or time.monotonic() >= self._ticked + TICK:
                break
        passed, self._ticked = time.monotonic() - self._ticked, time.monotonic()
        if self._clock_topic:
            # An idle robot waits for the planner or the executor, whose work is no faster.
            speed = self._options.speed if self.robot.is_busy else min(self._options.speed, 1)
            self.robot.advance(min(passed * speed, LONGEST_TICK))
        robot = self._now()
        stamp = Time(nanoseconds=round(1e9 * (robot.epoch + robot.time))).to_msg()
        if self._clock_topic:
            self._clock_topic.publish(Clock(clock=stamp))
        if self._is_publishing:
            self._publish(stamp)

    def _now(self) -> SimulatedRobot:
        if not self._clock_topic:
            self.robot.advance(time.time() - self.robot.epoch - self.robot.time)
        return self.robot

    def _new_robot(self) -> SimulatedRobot:
        groups, timeout = [arm.joints for arm in self._arms], self._options.stall_timeout
        return SimulatedRobot(
            self.arm, self._placeholders, groups, self._gripper.joints[0], timeout
        )

    def _publish(self, stamp: Any) -> None:
        world, state = self.robot.world, JointState()
        rows = zip(
            world.joint_names, world.positions.tolist(), world.velocities.tolist(), strict=True
        )
        state.header.stamp = stamp
        state.name, state.position, state.velocity = map(list, zip(*sorted(rows), strict=True))
        self._joint_states.publish(state)
