"""What a command plans with: the node's parameters from --config, under the command's flags."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..costs import CostFunction, load_cost_function
from ..errors import InputError
from ..formats.config import read_parameters, tray_and_frame
from ..formats.context import Context
from ..model import fields
from ..model.fields import unknown
from ..model.tray import PARAMETERS, Tray
from ..solvers import SOLVERS

if TYPE_CHECKING:
    from ..arm.arm import Arm

T = TypeVar("T")


class Configuration:
    """Each value is checked when first used, so that a command needs only what applies to it."""

    def __init__(
        self,
        path: Path | None,
        context: Context,
        solver: str | None = None,
        time_limit: float | None = None,
        node: str | None = None,
    ) -> None:
        self.path, self._solver, self._time_limit = path, solver, time_limit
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
        return self._in_file(tray_and_frame, self._given)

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
    def arm(self) -> "Arm | None":
        return self.new_arm()

    @property
    def unit(self) -> str:
        """That of a plan's cost. A cost function's is not known."""
        return "s" if self.arm else "" if self.cost else "m"

    def new_arm(self) -> "Arm | None":
        """The arm, with no posture found yet."""
        if self.path is None or not any(name.split(".")[0] == "arm" for name in self._given):
            return None
        from ..arm.parameters import read_arm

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
