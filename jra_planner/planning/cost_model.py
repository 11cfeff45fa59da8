"""What the flow asks of a cost model. Metres, a cost function and an arm each are one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.plan import Joints, Motion
from ..model.pose import Pose
from ..model.problem import Item, Placeholder, Sighting, Stop
from ..solvers.contract import Budget
from ..solvers.legs import Legs, Route, Vector


class Waypoint(NamedTuple):
    """Where the arm is or goes. A model without joints leaves them empty."""

    pose: Pose
    joints: Joints = ()


class Visit(NamedTuple):
    """A step, with its item and placeholder themselves."""

    stop: int
    item: Item
    placeholder: Placeholder
    pick: Joints
    place: Joints


class Load(NamedTuple):
    """A placeholder that holds something. What it is, and how it was put there, may be unknown."""

    placeholder: Placeholder
    item: Item | None = None
    pick: Joints = ()
    place: Joints = ()


@dataclass(frozen=True, slots=True)
class Surroundings:
    """What is around the arm. Only a model that plans motions asks for it."""

    stops: Mapping[int, Stop]  # With all items that still lie there, even if none is to be picked.
    tray: Sequence[Placeholder]
    load: Sequence[Load] = ()
    doubtful: Sequence[Load] = ()  # More that may be there during the first step.
    reached: int = -1
    in_hand: tuple[Item, Joints] | None = None  # As it was picked.
    ends_at_home: bool = False
    paths: dict[bytes, Any] = field(default_factory=dict)  # Those already planned, to save time.


@dataclass(slots=True)
class Task:
    """What is left to decide: which sightings to pick, in which order, into which placeholders."""

    start: Waypoint
    sightings: Sequence[Sighting]
    placeholders: Sequence[Placeholder]
    goal: Pose
    surroundings: Callable[[], Surroundings]
    held: Joints | None = None  # If set, the first sighting goes first, and is picked with these.


class Choice(NamedTuple):
    route: Route
    joints: list[tuple[Joints, Joints]]  # For each step, at the pick and at the placing.
    cost: float
    bound: float
    motions: tuple[Motion, ...] = ()


class Charges(NamedTuple):
    """What look-ahead adds to a route's cost, for the sake of items that are not yet seen."""

    prices: Vector  # For using each placeholder.
    onward: Vector  # For ending at it, in place of the leg to the goal.

    def on(self, legs: Legs) -> Legs:
        fetch = np.vstack([legs.fetch[:-1], self.onward])
        return replace(legs, place=legs.place + self.prices, fetch=fetch)


class Pricing(Protocol):
    """One task, as one model prices it."""

    @property
    def legs(self) -> Legs:
        """For a solver. None costs more than it does in truth, so the solver's bound holds."""

    def solver_budget(self) -> Budget:
        """The part of the time that the solver may take."""

    def out_of_reach(self) -> dict[str, str]:
        """The items that no route can pick, each with the words that follow "it is"."""

    def choose(
        self, first: Choice, legs: Legs, solver: str, charges: Charges | None
    ) -> Choice | None:
        """The best choice, given the solver's over `legs`. Its cost leaves the charges out.

        A search that gives up on some items leaves them out, and adds them to `out_of_reach`.
        """


class CostModel(Protocol):
    joint_names: tuple[str, ...]
    unit: str  # Of a cost. Empty if it is not known.
    fingerprint: str  # Differs if the costs may. Empty if that cannot be told.
    proviso: str  # What limits a bound, for a plan's `reason`.
    plans_motions: bool
    is_instant: bool  # Whether pricing a small task takes only microseconds.
    scenario_items: int  # How many imagined items look-ahead can afford to have priced.

    def check_tray(self, placeholders: Sequence[Placeholder]) -> None:
        """Raise an InputError if one of them can never be filled."""

    def warnings_about(self, stop: Stop, started: Sequence[tuple[Item, Joints]]) -> list[str]:
        """On a scan. `started` has each started item that has moved, with its old joints."""

    def price(self, task: Task, budget: Budget) -> Pricing: ...

    def rough_legs(self, task: Task, budget: Budget) -> Legs:
        """An estimate, for items that are only imagined."""

    def reach(self, origin: Waypoint, target: Waypoint, is_item: bool) -> Waypoint | None:
        """The target, with its own joints if they still serve. None if it is out of reach."""

    def locate(self, last: Waypoint, has_moved: bool, fingerprint: str) -> Waypoint:
        """Where the arm is, given where it was last under the model with that fingerprint."""

    def cost_of(self, path: Sequence[Waypoint]) -> float:
        """The start, a pick and a placing for each step, and the goal."""
