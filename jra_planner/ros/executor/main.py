"""Runs the executor node as a process: start-up, signals and exit."""

import gc
import os
import signal
import sys
import time

from ...errors import InputError, PlannerError
from ..bootstrap import actions

SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main(arguments: list[str] | None = None) -> int:
    for number in SIGNALS:  # Nothing moves yet.
        signal.signal(number, lambda *_: os._exit(0))
    try:
        _run(sys.argv if arguments is None else ["jra_executor", *arguments])
    except PlannerError as error:
        print(f"jra_executor: {error}", file=sys.stderr)
        return 2
    return 0


def _run(arguments: list[str]) -> None:
    began = time.perf_counter()
    actions.ensure()
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from .node import ExecutorNode

    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy has several types for this, and they differ by release.
        raise InputError(f"bad ROS arguments or parameter file: {error}") from error
    node = ExecutorNode(arguments)
    gc.freeze()  # A full collection would delay a brake.
    # A second signal must not cut the brake short: Ctrl-C under `ros2 launch` sends two.
    stopping: list[int] = []
    for number in SIGNALS:
        signal.signal(number, lambda received, _: stopping.append(received))
    node.get_logger().info(f"Ready after {time.perf_counter() - began:.1f} s.")
    node.serve(lambda: bool(stopping))
    node.destroy_node()
    rclpy.shutdown()
