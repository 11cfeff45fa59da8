"""Runs the planner node as a process: start-up, signals and exit."""

import gc
import os
import signal
import sys
import threading
import time
from typing import Any

from ...errors import InputError, PlannerError
from ...planning.warm_up import load_fully
from ...solvers.compiler import loading
from ..bootstrap.interfaces import ensure

SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main(arguments: list[str] | None = None) -> int:
    for number in SIGNALS:  # There is nothing to wind down yet.
        signal.signal(number, _exit_at_once)
    try:
        return _run(sys.argv if arguments is None else ["jra_planner", *arguments])
    except PlannerError as error:
        print(f"jra_planner: {error}", file=sys.stderr)
        return 2


def _exit_at_once(*_: Any) -> None:
    os._exit(0)


def _run(arguments: list[str]) -> int:
    began = time.perf_counter()
    ensure()
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from .node import PlannerNode

    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy has several types for this, and they differ by release.
        raise InputError(f"bad ROS arguments or parameter file: {error}") from error
    node = PlannerNode(arguments)
    is_compiled = loading.start(node.get_logger().info, node.get_logger().warning)
    load_fully("auto")
    if is_compiled:  # Else the trial would cost more than it saves.
        node.warm_up_services()
    # A full collection over numba's objects would stall a call for a tenth of a second.
    gc.collect()
    gc.freeze()

    stopping: list[int] = []
    for number in SIGNALS:
        signal.signal(number, lambda received, _: stopping.append(received))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    node.serve()
    node.get_logger().info(f"Ready after {time.perf_counter() - began:.1f} s.")
    while not stopping:  # The node's timer ends each wait, which lets the signal handler run.
        try:
            node.spin_once(executor)
        except Exception as error:  # Such as a reply to a client that has gone.
            node.get_logger().error(f"Carrying on after {error!r}", throttle_duration_sec=1.0)
        if not is_compiled and (is_compiled := loading.is_compiled.is_set()):
            gc.freeze()

    node.close()
    # Nothing unsaved remains. Python's own exit would wait for any solver stuck in foreign code.
    threading.Timer(0.4, _exit_at_once).start()
    node.destroy_node()
    rclpy.shutdown()
    _exit_at_once()
    return 0
