"""Reads problems from the files that users have."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..model import fields
from ..model.pose import Pose
from ..model.problem import Problem
from ..model.tray import Tray
from .config import read_config
from .context import Context
from .files import read_file


def read_problems(
    path: str | os.PathLike[str],
    tray: str | os.PathLike[str] | Problem | Tray | Context | None = None,
    *,
    start: Pose | Sequence[float] | None = None,
    node: str | None = None,
    encoding: str | None = None,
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

    Returns:
        At least one problem, in the file's order. Lengths are in metres.

    Raises:
        InputError: A file is missing, malformed or ambiguous, or holds only items and no tray is
            given. The message names the file, the place and the cause.
        LimitError: The file is past one of the stated limits.
        FrameError: Recorded poses are in several frames, or not in the config's `base_frame`.
    """
    if isinstance(tray, Context):  # It has its own options, and its own way to warn.
        return read_file(path, tray)
    doubts: list[str] = []
    context = Context(encoding=encoding, warn=lambda doubt: doubts.append(f"{path}: {doubt}"))
    try:
        if start is not None:
            context.start = fields.at("start", Pose.from_data, start)
        if isinstance(tray, str | os.PathLike):
            reading = Context(encoding=encoding, warn=lambda d: doubts.append(f"{tray}: {d}"))
            context.tray, context.frame = read_config(Path(tray), reading, node)
        elif isinstance(tray, Problem | Tray):
            # A goal that only repeats the start follows a new start too.
            goal = None if isinstance(tray, Problem) and tray.goal == tray.start else tray.goal
            context.tray = Tray(tray.placeholders, tray.start, goal)
            context.frame = getattr(tray, "base_frame", "")  # A `Config` has one.
        elif tray is not None:
            raise InputError(f"tray: expected a config file or a problem, got {fields.shown(tray)}")
        return read_file(path, context)
    except InputError as error:
        raise type(error)(_for_python(str(error))) from None
    finally:
        for doubt in doubts:
            warnings.warn(_for_python(doubt), stacklevel=2)


def _for_python(message: str) -> str:
    """Readers name the command's flags, which are arguments here."""
    return re.sub(r"(?<= )--(tray|start|node|encoding)\b", r"`\1=`", message)
