"""What to plan with, from the node's config file: for Python callers, and for the commands."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ..arm.arm import Arm
from ..errors import InputError
from ..formats.context import Context
from ..formats.python_callers import python_contexts
from ..model import fields
from ..model.fields import unknown
from ..model.tray import PARAMETERS, Tray
from ..planning.cost_models.function import CostFunction, load_cost_function
from ..solvers import SOLVERS
from .files import read_parameters, tray_and_frame

T = TypeVar("T")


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
    with python_contexts(encoding) as context_of:
        file = Configuration(Path(path), context_of(path), node=node)
        tray, base_frame = file.tray_and_frame
        return Config(
            placeholders=tray.placeholders,
            start=tray.start,
            goal=tray.goal,
            base_frame=base_frame,
            solver=file.solver,
            time_limit=file.time_limit,
            cost=file.cost,
            arm=file.arm,
            expected_items=file.expected_items or 0,
        )


class Configuration:
    """The file under a command's flags.

    Each value is checked when first used, so that a command needs only what applies to it.
    """

    def __init__(
        self,
        path: Path | None,
        context: Context,
        solver: str | None = None,
        time_limit: float | None = None,
        node: str | None = None,
    ) -> None:
        self.path, self._solver, self._time_limit = path, solver, time_limit
        self._warn = context.warn
        self._given = read_parameters(path, context, node) if path else {}

    @property
    def has_tray(self) -> bool:
        """Whether the file says anything about the tray, the start or the goal."""
        return any(name in PARAMETERS or name.startswith("tray.") for name in self._given)

    @property
    def beyond_tray(self) -> list[str]:
        """What else in the file would change a plan."""
        changes = {
            "solver": self._given.get("solver", "auto") != "auto",
            "cost function": self._given.get("cost_function"),
            "arm": self._given.get("arm.tip"),
        }
        return [name for name, is_set in changes.items() if is_set]

    @cached_property
    def tray_and_frame(self) -> tuple[Tray, str]:
        return self._in_file(tray_and_frame, self._given, self._warn)

    @cached_property
    def solver(self) -> str:
        return self._read("solver", _solver, "auto") if self._solver is None else self._solver

    @cached_property
    def time_limit(self) -> float | None:
        if self._time_limit is not None:
            return self._time_limit
        return self._read("time_limit", fields.amount, 0.0) or None

    @cached_property
    def expected_items(self) -> int | None:
        """None if the file does not say."""
        return self._read("expected_items", fields.count, None)

    @cached_property
    def cost(self) -> CostFunction | None:
        return self._in_file(load_cost_function, self._read("cost_function", fields.string, ""))

    @cached_property
    def arm(self) -> Arm | None:
        return self.new_arm()

    @property
    def unit(self) -> str:
        """That of a plan's cost. A cost function's is not known."""
        return "s" if self.arm else "" if self.cost else "m"

    def new_arm(self) -> Arm | None:
        """The arm, with no posture found yet."""
        if self.path is None or not any(name.split(".")[0] == "arm" for name in self._given):
            return None
        from .arm import read_arm

        description = self._read("robot_description", _any_text, "")
        frame, folder = self.tray_and_frame[1], self.path.parent
        arm = self._in_file(read_arm, self._given, frame, description, folder)
        if arm and self._given.get("cost_function"):
            raise InputError(
                f"{self.path}: an arm's cost is its time, so cost_function cannot be set with it. "
                "Remove one of them."
            )
        return arm

    def _read(self, name: str, reader: Callable[[Any], T], default: T) -> T:
        if name not in self._given:
            return default
        return self._in_file(fields.at, name, reader, self._given[name])

    def _in_file(self, reader: Callable[..., T], *arguments: Any) -> T:
        try:
            return reader(*arguments)
        except InputError as error:
            raise type(error)(f"{self.path}: {error}") from None


def _solver(value: Any) -> str:
    if (name := fields.string(value)) not in SOLVERS:
        raise InputError(unknown("solver", name, SOLVERS))
    return name


def _any_text(value: Any) -> str:
    """A URDF is longer than a name may be."""
    return value if isinstance(value, str) else fields.string(value)
