"""What a Python caller reads files with: `read_problems` and `read_config`."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .arm.arm import Arm
from .config.configuration import Configuration
from .errors import InputError
from .formats.context import Context
from .formats.files import read_file
from .model import fields
from .model.pose import Pose
from .model.problem import Problem
from .model.tray import Tray
from .planning.cost_models.function import CostFunction

_CALLER = 4  # Up the stack: past this module, contextlib and the public function.


def read_problems(
    path: str | os.PathLike[str],
    tray: str | os.PathLike[str] | Problem | Tray | Context | None = None,
    *,
    start: Pose | Sequence[float] | None = None,
    node: str | None = None,
    encoding: str | None = None,
    context: Context | None = None,
) -> list[Problem]:
    """Read every problem in a file, as the command `jra-planner solve` does.

    The content decides the format, not the name. What is left out, and what is valid but likely
    a slip, is reported through `warnings.warn` as a `UserWarning` that names the file.

    Args:
        path: JSON, JSON Lines, YAML, CSV, a pickle of samples, or a bag's folder or file.
        tray: For a file that holds only items: the node's config file, a `Config` or a problem.
            It gives the placeholders, the start and the goal.
        start: For such a file, instead of the tray's start. A pose, or x, y and perhaps z.
        node: The node whose part of the config file is meant, such as `/robot1/jra_planner`.
        encoding: The code page of a text file that is not Unicode. By default, cp1252.
        context: The readers' own form of all these options. Leave it out.

    Returns:
        At least one problem, in the file's order. Lengths are in metres.

    Raises:
        InputError: A file is missing, malformed or ambiguous, or holds only items and no tray is
            given. The message names the file, the place and the cause.
        LimitError: The file is past one of the stated limits.
        FrameError: Recorded poses are in several frames, or not in the config's `base_frame`.
    """
    if context := tray if isinstance(tray, Context) else context:
        return read_file(path, context)
    with _python_contexts(encoding) as context_of:
        context = context_of(path)
        if start is not None:
            context.start = fields.at("start", Pose.from_data, start)
        if isinstance(tray, str | os.PathLike):
            config = Configuration.from_file(Path(tray), context_of(tray), node)
            context.tray, context.frame = config.tray, config.base_frame
        elif isinstance(tray, Problem | Tray):
            # A goal that only repeats the start follows a new start too.
            goal = None if isinstance(tray, Problem) and tray.goal == tray.start else tray.goal
            context.tray = Tray(tray.placeholders, tray.start, goal)
            context.frame = getattr(tray, "base_frame", "")  # A `Config` has one.
        elif tray is not None:
            raise InputError(f"tray: expected a config file or a problem, got {fields.shown(tray)}")
        return read_file(path, context)


@dataclass(frozen=True, slots=True)
class Config(Tray):
    """What `read_config` finds in a file. It holds the arguments for `solve` and `Mission`.

    Attributes:
        placeholders: The tray, in the base frame.
        start: The arm's first pose.
        goal: Its last pose, or None for the start.
        base_frame: The frame of all poses.
        solver: The solver's name.
        time_limit: Seconds for one solve, or None if the file sets no limit.
        cost: The cost function, or None.
        arm: The `Arm`, or None.
        expected_items: Items in a mission, or 0 if not known.
    """

    base_frame: str
    solver: str
    time_limit: float | None
    cost: CostFunction | None
    arm: Arm | None
    expected_items: int


def read_config(
    path: str | os.PathLike[str], *, node: str | None = None, encoding: str | None = None
) -> Config:
    """Read the node's config file, as the commands' `--config` does.

    `cost_function` and xacro files run code, so read only files that you trust. Likely slips are
    reported through `warnings.warn`.

    Args:
        path: A ROS parameter file. The arm's files may be named relative to it.
        node: The node whose part of the file is meant, such as `/robot1/jra_planner`.
        encoding: The code page of a file that is not Unicode. By default, cp1252.

    Returns:
        The tray, the arm and the solver's options.

    Raises:
        InputError: The file is missing or malformed, sets up several planners and `node` names
            none, or describes an arm or cost function that cannot be loaded.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: expected a file's name, got {fields.shown(path)}")
    with _python_contexts(encoding) as context_of:
        file = Configuration.from_file(Path(path), context_of(path), node)
        tray = file.tray
        file.check()
        options = file.solver, file.time_limit, file.cost, file.arm, file.expected_items
        return Config(tray.placeholders, tray.start, tray.goal, file.base_frame, *options)


@contextmanager
def _python_contexts(encoding: str | None) -> Iterator[Callable[[object], Context]]:
    """Gives a function from a file's name to its context. Warnings come as the block ends."""
    doubts: list[str] = []

    def context_of(path: object) -> Context:
        return Context(encoding=encoding, warn=lambda doubt: doubts.append(f"{path}: {doubt}"))

    try:
        yield context_of
    except InputError as error:
        raise type(error)(_with_arguments(str(error))) from None
    finally:
        for doubt in doubts:
            warnings.warn(_with_arguments(doubt), stacklevel=_CALLER)


def _with_arguments(message: str) -> str:
    """Readers name the command's flags, which are arguments here."""
    return re.sub(r"(?<= )--(tray|start|node|encoding)\b", r"`\1=`", message)
