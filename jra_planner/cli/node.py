"""`jra-planner node` and `jra-planner executor`."""

import argparse
from typing import Any

from .options import add_command


def add_commands(commands: Any) -> None:
    summary = "run the planner node, for machines without ros2 run"
    parser = add_command(commands, "node", run, summary)
    parser.usage = "jra-planner node [--ros-args --params-file FILE -p NAME:=VALUE ...]"
    summary = "run the executor node, which drives the arm through ros2_control"
    parser = add_command(commands, "executor", run_executor, summary)
    parser.usage = "jra-planner executor --ros-args --params-file FILE [-p NAME:=VALUE ...]"


def run(options: argparse.Namespace) -> int:
    from ..ros.planner.main import main

    return main(options.ros_arguments)


def run_executor(options: argparse.Namespace) -> int:
    from ..ros.executor.main import main

    return main(options.ros_arguments)
