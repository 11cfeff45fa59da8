"""What a reader needs beyond the file itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import dist
from typing import Any
from warnings import warn

from ..errors import InputError
from ..model import limits
from ..model.pose import Pose
from ..model.problem import Problem
from ..model.tray import Tray


@dataclass
class Context:
    """Serves one file."""

    tray: Tray | None = None  # For files that hold only items.
    start: Pose | None = None  # Instead of the tray's.
    frame: str = ""  # That a bag's poses must be in, if known.
    encoding: str | None = None
    warn: Callable[[str], object] = warn
    is_default_tray: bool = False  # Nobody asked for it, so a file's own needs no warning.
    _problems: int = field(default=0, init=False)
    _entries: int = field(default=0, init=False)

    def on_tray(self, stops: Sequence[Sequence[Any]], name: str = "") -> Problem:
        if self.tray is None:
            raise InputError(
                "this holds items but no placeholders. "
                "Give the node's config file with --tray, such as config/tray.yaml."
            )
        start = self.start or self.tray.start
        return self.counted(Problem(start, self.tray.placeholders, stops, self.tray.goal, name))

    def counted(self, problem: Problem) -> Problem:
        """Aliases let a small file name the same large problem many times over."""
        self._problems += 1
        self._entries += len(problem.placeholders) + len(problem.stops)
        self._entries += sum(len(stop) + len(stop.obstacles) for stop in problem.stops)
        limits.check_count(self._problems, limits.PROBLEMS, "problems so far")
        limits.check_count(self._entries, limits.VALUES, "items, stops and placeholders so far")
        return problem

    def agrees_with(self, problem: Problem) -> bool:
        """Whether the problem's own tray, start and goal are the given ones, but for rounding."""
        if self.tray is None or len(self.tray.placeholders) != len(problem.placeholders):
            return False
        start = self.start or self.tray.start
        pairs = list(zip(self.tray.placeholders, problem.placeholders, strict=True))
        poses = [(start, problem.start), (self.tray.goal or start, problem.goal)]
        poses += [(a.pose, b.pose) for a, b in pairs]
        return all(
            (a.id, a.accepts, a.stops) == (b.id, b.accepts, b.stops) for a, b in pairs
        ) and all(
            dist(a.position + a.orientation, b.position + b.orientation) < 1e-9 for a, b in poses
        )

    def note_own_tray(self) -> None:
        if (self.tray or self.start) and not self.is_default_tray:
            self.warn("This file has its own placeholders and start, so those are used.")
