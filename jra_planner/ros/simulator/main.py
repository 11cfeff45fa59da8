"""Runs the simulator node as a process."""

import contextlib
import gc
import signal
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from ...errors import InputError, PlannerError
from ...model.problem import Problem
from ...physics.truth import Truth
from ...physics.world import import_mujoco
from ..bootstrap import actions
from .options import Options

if TYPE_CHECKING:
    from .node import SimulatorNode


def ticks(options: Options, ros_arguments: Sequence[str]) -> Iterator["SimulatorNode"]:
    """Start the node, and yield it between its ticks, until SIGINT or SIGTERM."""
    import_mujoco()
    actions.ensure()
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from .node import SimulatorNode

    try:
        arguments = ["jra_simulator", *ros_arguments]
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy has several types for this, and they differ by release.
        raise InputError(f"bad ROS arguments: {error}") from error
    node, executor = SimulatorNode(options), SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # A full collection would hold up the joint states.
    stopping: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stopping.append(received))
    try:
        while not stopping:
            yield node
            node.spin_once(executor)
    finally:
        node.destroy_node()
        rclpy.shutdown()


def follow_planner(options: Options, problem: Problem, ros_arguments: Sequence[str]) -> Truth:
    """Play the problem's stops as the planner reaches them. Returns how things stand at the end."""
    running = ticks(options, ros_arguments)
    node = next(running)
    from .base import FollowingBase

    FollowingBase(node, problem)
    node.get_logger().info("Ready. The robot waits for the planner's first stop.")
    for _ in running:
        pass
    return node.robot.truth()


def obey(descriptor: int, ros_arguments: Sequence[str]) -> None:
    """The far end of a `SimulatorProcess`. Each call gets its result or its error as the reply."""
    with Connection(descriptor) as pipe, contextlib.suppress(EOFError, ConnectionError):
        try:
            for node in ticks(pipe.recv(), ros_arguments):
                while pipe.poll():
                    name, *arguments = pipe.recv()
                    try:
                        owner = node if hasattr(node, name) else node.robot
                        pipe.send(getattr(owner, name)(*arguments))
                    except PlannerError as error:
                        pipe.send(error)
        except PlannerError as error:
            pipe.send(error)
