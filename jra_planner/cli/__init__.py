"""The `jra-planner` command. Each module here adds its subcommands to the parser."""

import argparse
import os
import sys

from .. import __version__
from ..errors import PlannerError
from . import bags, benchmark, demo, node, plot, simulator, solve, status
from .options import print_note, with_start_joined

INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> int:
    """Exit 0 if every problem has a whole plan, 1 if not, and 2 for bad input or usage."""
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="jra-planner", description="Shortest pick-place sequences for a mobile manipulator."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    for module in (demo, solve, plot, benchmark, bags, node, simulator, status):
        module.add_commands(commands)
    # What follows --ros-args is for ROS.
    is_node = arguments[:1] in (["node"], ["executor"], ["simulator"])
    has_ros_arguments = is_node and "--ros-args" in arguments
    end = arguments.index("--ros-args") if has_ros_arguments else len(arguments)
    options = parser.parse_args(with_start_joined(arguments[:end]))
    options.ros_arguments = arguments[end:]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        exit_status: int = options.run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # As with `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (PlannerError, OSError) as error:
        print_note(f"jra-planner: {error}")
        return 2
    return exit_status
