"""Reads problems from the files that users have."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..config.files import read_config
from ..errors import InputError
from ..model import fields
from ..model.pose import Pose
from ..model.problem import Problem
from ..model.tray import Tray
from .context import Context
from .files import read_file
from .python_callers import python_contexts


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
    with python_contexts(encoding) as context_of:
        context = context_of(path)
        if start is not None:
            context.start = fields.at("start", Pose.from_data, start)
        if isinstance(tray, str | os.PathLike):
            context.tray, context.frame = read_config(Path(tray), context_of(tray), node)
        elif isinstance(tray, Problem | Tray):
            # A goal that only repeats the start follows a new start too.
            goal = None if isinstance(tray, Problem) and tray.goal == tray.start else tray.goal
            context.tray = Tray(tray.placeholders, tray.start, goal)
            context.frame = getattr(tray, "base_frame", "")  # A `Config` has one.
        elif tray is not None:
            raise InputError(f"tray: expected a config file or a problem, got {fields.shown(tray)}")
        return read_file(path, context)
