"""Options that several commands share."""

import argparse
import math
import re
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..config.configuration import Configuration
from ..config.parameters import TRAY
from ..errors import InputError
from ..formats.context import Context
from ..formats.files import read_file, read_piped
from ..model import fields
from ..model.pose import Pose
from ..model.problem import Problem
from ..solvers import SOLVERS
from ..solvers.compiler import loading

Run = Callable[[argparse.Namespace], int]
_PIPED = Path("stdin")  # Known by identity. Its name serves for the files that a command writes.


def add_command(commands: Any, name: str, run: Run, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=run)
    return parser


def add_file(
    parser: argparse.ArgumentParser, node: str = "the node whose part of the config is meant"
) -> None:
    parser.add_argument(
        "file",
        type=lambda name: _PIPED if name == "-" else Path(name),
        metavar="FILE",
        help="JSON, JSON Lines, YAML, CSV, a pickle of samples or a bag; - for standard input",
    )
    parser.add_argument(
        "--config",
        type=Path,
        help="the node's config file: arm, tray, solver and all else that applies. Flags win",
    )
    parser.add_argument(
        "--tray",
        type=Path,
        metavar="CONFIG",
        help="take only the tray from this config file, for files that hold only items",
    )
    parser.add_argument("--node", metavar="NAME", help=f"{node}, such as /robot1/jra_planner")
    parser.add_argument(
        "--start",
        type=parse_position,
        metavar="X,Y[,Z]",
        help="for such files, instead of the config's start",
    )
    parser.add_argument("--encoding", help="of a text file that is not Unicode (default: cp1252)")


def read_input(options: argparse.Namespace) -> tuple[Configuration, list[Problem]]:
    """The config under the flags, and the problems that --name chooses."""
    config = (
        _read_config(options.config, options) if options.config else Configuration({}, print_note)
    )
    flags = {name: getattr(options, name, None) for name in ("solver", "time_limit")}
    config.flags = {name: value for name, value in flags.items() if value is not None}
    config.check()
    problems, name = _read_problems(options, config), getattr(options, "name", None)
    if chosen := [problem for problem in problems if name in (None, problem.name)]:
        return config, chosen
    if names := [problem.name for problem in problems if problem.name]:
        raise InputError(fields.unknown("problem", name, names))
    raise InputError("no problem in this file has a name. Leave --name out.")


def _read_config(path: Path, options: argparse.Namespace) -> Configuration:
    context = Context(encoding=options.encoding, warn=print_note)
    return Configuration.from_file(path, context, options.node)


def _read_problems(options: argparse.Namespace, config: Configuration) -> list[Problem]:
    has_tray = any(name in TRAY or name.startswith("tray.") for name in config.given)
    context = Context(start=options.start, encoding=options.encoding, warn=print_note)
    context.is_default_tray = not (options.tray or options.start or has_tray)
    if options.tray:
        file = _read_config(options.tray, options)
        context.tray, context.frame = file.tray, file.base_frame
        beyond_tray = {
            "solver": file.given.get("solver", "auto") != "auto",
            "cost function": file.given.get("cost_function"),
            "arm": file.given.get("arm.tip"),
        }
        left_out = " and ".join(name for name, is_set in beyond_tray.items() if is_set)
        if left_out and not options.config:
            print_note(
                f"{options.tray}: --tray leaves the {left_out} out. --config takes all of it."
            )
    elif options.config:
        context.tray, context.frame = config.tray, config.base_frame
    if options.start and config.arm:
        print_note("--start is left out: an arm starts and ends at arm.home.")
    if options.file is not _PIPED:
        return read_file(options.file, context)
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return read_piped(sys.stdin.buffer, context)


def parse_position(text: str) -> Pose:
    try:
        return Pose(tuple(map(float, text.split(","))))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected X,Y or X,Y,Z in metres, such as -0.1,0, got {fields.shown(text)}"
        ) from None


def with_start_joined(arguments: list[str]) -> list[str]:
    """argparse would take the -0.1,0 after --start for another option."""
    joined: list[str] = []
    for argument in arguments:
        follows = bool(joined) and len(joined[-1]) > 3 and "--start".startswith(joined[-1])
        if follows and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def add_solver(parser: argparse.ArgumentParser) -> None:
    choices = "; ".join(f"{name}: {summary}" for name, summary in SOLVERS.items())
    parser.add_argument("--solver", metavar="S", help=choices)
    add_time_limit(parser)


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit", type=parse_not_negative, metavar="T", help="seconds for each solve"
    )


def parse_not_negative(text: str) -> float:
    if not 0 <= (value := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number from 0 up, got {text}")
    return value


def print_note(message: str) -> None:
    print(fields.printable(message), file=sys.stderr, flush=True)


def note_if_uncompiled() -> None:
    """The compiler ends with the command, so short commands alone would never get the speed."""
    if loading.is_compiling():
        code = "import jra_planner; jra_planner.warm_up()"
        command = shlex.join([sys.executable, "-c", code])
        print_note(f"The solver ran uncompiled, which is slow. To compile it, once: {command}")
