"""The action servers of the simulated controllers."""

import math
from collections.abc import Callable
from typing import Any

from control_msgs.action import FollowJointTrajectory, GripperCommand, ParallelGripperCommand
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node

from ...errors import InputError
from ...physics.controllers import Controller, Ending, OnEnd, Trajectory
from ...physics.robot import SimulatedRobot

Robot = Callable[[], SimulatedRobot]  # As it is at this instant. A reset replaces it.


class _Server:
    """A goal starts when it is accepted, and is answered once the controller has ended it."""

    def __init__(self, node: Node, action: Any, name: str, robot: Robot) -> None:
        self._node, self._action, self._name, self._robot = node, action, name, robot
        self._running: Any = None
        self._successes = {Ending.REACHED}
        self._server = ActionServer(
            node,
            action,
            name,
            lambda _: action.Result(),  # Each goal brings its own.
            goal_callback=self._consider,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )

    def _controller(self) -> Controller:
        raise NotImplementedError

    def _check(self, goal: Any) -> None:
        raise NotImplementedError

    def _start(self, goal: Any, on_end: OnEnd) -> None:
        raise NotImplementedError

    def _result(self, ending: Ending) -> Any:
        raise NotImplementedError

    def _consider(self, goal: Any) -> Any:
        try:
            self._check(goal)
        except InputError as error:
            self._node.get_logger().error(f"{self._name} rejects a goal: {error}.")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _accept(self, handle: Any) -> None:
        # A callback that waited for the ending would starve the others in rclpy's one thread.
        def on_end(ending: Ending) -> None:
            self._running = None
            handle.execute(lambda _: self._answer(handle, ending))

        self._start(handle.request, on_end)
        self._running = handle

    def _cancel(self, handle: Any) -> Any:
        if handle is self._running:
            self._controller().stop(Ending.CANCELLED)
        return CancelResponse.ACCEPT

    def _answer(self, handle: Any, ending: Ending) -> Any:
        if handle.is_cancel_requested:
            handle.canceled()
        elif ending in self._successes:
            handle.succeed()
        else:
            handle.abort()
        return self._result(ending)


class TrajectoryServer(_Server):
    def __init__(self, node: Node, name: str, robot: Robot, index: int) -> None:
        super().__init__(node, FollowJointTrajectory, name, robot)
        self._index = index

    def _controller(self) -> Controller:
        return self._robot().arms[self._index]

    def _check(self, goal: Any) -> None:
        robot = self._robot()
        robot.arms[self._index].check(_trajectory(goal, robot), robot.time)

    def _start(self, goal: Any, on_end: OnEnd) -> None:
        robot = self._robot()
        robot.arms[self._index].follow(_trajectory(goal, robot), robot.time, on_end)

    def _result(self, ending: Ending) -> Any:
        result = FollowJointTrajectory.Result()
        if ending is Ending.OFF_PATH:
            result.error_code = result.PATH_TOLERANCE_VIOLATED
            result.error_string = "Aborted due to path tolerance violation"
        elif ending is Ending.REPLACED:
            result.error_code = result.INVALID_GOAL
            result.error_string = "Current goal cancelled due to new incoming action."
        return result


class GripperServer(_Server):
    def __init__(
        self, node: Node, name: str, robot: Robot, is_parallel: bool, allow_stalling: bool
    ) -> None:
        super().__init__(
            node, ParallelGripperCommand if is_parallel else GripperCommand, name, robot
        )
        self._is_parallel = is_parallel
        if allow_stalling:
            self._successes.add(Ending.STALLED)

    def _controller(self) -> Controller:
        return self._robot().gripper

    def _check(self, goal: Any) -> None:
        positions = goal.command.position if self._is_parallel else [goal.command.position]
        if len(positions) != 1 or not math.isfinite(positions[0]):
            raise InputError("it needs one finite position")

    def _start(self, goal: Any, on_end: OnEnd) -> None:
        robot, position = self._robot(), goal.command.position
        robot.gripper.move(position[0] if self._is_parallel else position, robot.time, on_end)

    def _result(self, ending: Ending) -> Any:
        gripper, result = self._robot().gripper, self._action.Result()
        result.stalled, result.reached_goal = ending is Ending.STALLED, ending is Ending.REACHED
        if self._is_parallel:
            result.state.name, result.state.position = gripper.joint_names, [gripper.position]
        else:
            result.position = gripper.position
        return result


def _trajectory(goal: Any, robot: SimulatedRobot) -> Trajectory:
    stamp, points = _seconds(goal.trajectory.header.stamp), goal.trajectory.points
    start = stamp - robot.epoch if stamp else robot.time
    return Trajectory(
        goal.trajectory.joint_names,
        [start + _seconds(point.time_from_start) for point in points],
        [point.positions for point in points],
        [point.velocities for point in points],
        {limit.name: limit.position for limit in goal.path_tolerance if limit.position > 0},
    )


def _seconds(time: Any) -> float:
    return float(time.sec + 1e-9 * time.nanosec)
