"""`jra-planner simulator`."""

import argparse
from pathlib import Path
from typing import Any

from ..errors import InputError
from .options import add_command, add_file, read_input


def add_commands(commands: Any) -> None:
    summary = "run a simulated robot, which is at whichever stop of FILE the planner has reached"
    parser = add_command(commands, "simulator", run, summary)
    add_file(parser)
    parser.add_argument("--name", help="the problem, if the file has several")
    parser.add_argument(
        "--controllers", type=Path, required=True, help="MoveIt's moveit_controllers.yaml"
    )


def run(options: argparse.Namespace) -> int:
    from ..ros.simulator.main import follow_planner
    from ..ros.simulator.options import Options
    from .verdict import print_verdict

    if options.config is None:
        raise InputError("The simulator needs --config, for the arm and the tray.")
    problem = read_input(options)[1][0]
    files = Options(options.config, options.controllers)
    truth = follow_planner(files, problem, options.ros_arguments)
    print_verdict(truth, [item.id for stop in problem.stops for item in stop])
    return 0
