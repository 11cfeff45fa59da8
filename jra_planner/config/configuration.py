"""What to plan with, from the parameters that a node or a config file was given."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from ..arm.arm import Arm
from ..errors import InputError
from ..formats.context import Context
from ..mission.settings import Settings
from ..mission.state import State, new_state
from ..model.fields import prefixed
from ..model.tray import Tray
from ..planning.cost_model import CostModel
from ..planning.cost_models import pick_model
from ..planning.cost_models.function import CostFunction, load_cost_function
from .arm import read_arm
from .files import read_parameters
from .parameters import PARAMETERS
from .tray import read_tray, unit_warnings


def _value(name: str) -> Any:
    return property(lambda config: config[name])


class Configuration:
    """`config[name]` is a parameter's checked value.

    Tray, arm and cost function are made when first used, so a command needs only those it uses.
    """

    solver = _value("solver")
    expected_items = _value("expected_items")
    base_frame = _value("base_frame")

    def __init__(
        self, given: Mapping[str, Any], warn: Callable[[str], object], folder: Path | None = None
    ) -> None:
        self.given, self._warn = dict(given), warn
        self.folder = folder  # Where the arm's relative paths start.
        self._source = ""  # What errors begin with.
        self.flags: dict[str, Any] = {}  # A command's. They win, and are taken as they are.
        self.on_fallback: Callable[[str], None] | None = None  # As in `Settings`.

    @classmethod
    def from_file(cls, path: Path, context: Context, node: str | None = None) -> "Configuration":
        config = cls({}, context.warn, path.parent)
        config._source = f"{path}: "
        with prefixed(config._source):
            config.given = read_parameters(path, context, node)
        return config

    def __getitem__(self, name: str) -> Any:
        with prefixed(self._source):
            return self.flags[name] if name in self.flags else PARAMETERS.read(name, self.given)

    def check(self) -> None:
        """Refuse any value that is not of its parameter's type."""
        for name in PARAMETERS.defaults():
            self[name]

    def change(self, changes: Mapping[str, Any]) -> None:
        """Take all these values of changeable parameters, or none."""
        for name in changes.keys() & PARAMETERS.keys():
            PARAMETERS.read(name, changes)
        self.given = self.given | dict(changes)

    @property
    def time_limit(self) -> float | None:
        """Only one that was asked for: the default is the node's, which a robot waits for."""
        if "time_limit" in self.flags:
            return float(self.flags["time_limit"])
        return self["time_limit"] or None if "time_limit" in self.given else None

    @cached_property
    def tray(self) -> Tray:
        with prefixed(self._source):
            tray = read_tray(self.given)
        for warning in unit_warnings(self.given):
            self._warn(warning)
        return tray

    @cached_property
    def cost(self) -> CostFunction | None:
        name = self["cost_function"]
        with prefixed(self._source):
            return load_cost_function(name)

    @cached_property
    def arm(self) -> Arm | None:
        return self.new_arm()

    @cached_property
    def model(self) -> CostModel:
        return pick_model(arm=self.arm, cost=self.cost)

    @property
    def settings(self) -> Settings:
        """For the node's mission."""
        limit, distance = self["time_limit"] or None, self["match_distance"]
        unreported = self["unreported_steps"]
        return Settings(self.solver, limit, self.model, unreported, distance, self.on_fallback)

    def new_arm(self) -> Arm | None:
        """The arm, with no posture found yet."""
        frame, description = self.base_frame, self["robot_description"]
        with prefixed(self._source):
            arm = read_arm(self.given, frame, description, self.folder)
            if arm and self.given.get("cost_function"):
                raise InputError(
                    "an arm's cost is its time, so cost_function cannot be set with it. "
                    "Remove one of them."
                )
        return arm

    def new_state(self, mission_id: str = "") -> State:
        """A mission on the configured tray."""
        tray = self.tray
        return new_state(tray.placeholders, tray.start, tray.goal, mission_id, self.expected_items)
