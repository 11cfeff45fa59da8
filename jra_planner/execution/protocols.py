"""What the executor needs of a planner, an arm and a gripper.

Any method may raise `ExecutionError`. The planner raises `InputError` for what it refuses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from ..model.plan import Joints, Motion

Status = Literal["ready", "done", "halted", "no_placeholder"]


class Leg(NamedTuple):
    motion: Motion
    placeholder: str  # Where its item is to go. Empty for a park and a put_back.


@dataclass(frozen=True, slots=True)
class Outlook:
    """What the planner has next at the reached stop, as in the service GetMotion."""

    status: Status
    legs: Sequence[Leg]
    reason: str
    mission_id: str
    revision: int
    stop: int
    item_in_hand: str
    unplaced_item: str


class Receipt(NamedTuple):
    """The plan just after a report."""

    revision: int
    next_item: str  # That of the reached stop's first step, if there is one.


class Planner(Protocol):
    def look(self, joints: Joints | None = None) -> Outlook:
        """From these joints, or from where the plan has the arm, which changes nothing."""

    def report(self, item: str, outcome: str, placeholder: str = "") -> Receipt: ...

    def check(self, leg: Leg, elapsed: float) -> str:
        """Why the rest of the leg must not be driven. Empty if it may."""

    def watch(self, leg: Leg, elapsed: float) -> str:
        """As `check`, but it never waits: a later call brings the answer."""


class Arm(Protocol):
    def joints(self) -> Joints:
        """As measured just now."""

    def wait_for_rest(self) -> None: ...

    def start(self, motion: Motion) -> None: ...

    def has_arrived(self) -> bool:
        """It waits for a moment at most."""

    def elapsed(self) -> float:
        """Seconds of the motion that have been driven."""

    def brake(self) -> None:
        """Bring a motion to rest, on its path if that can be done. It never raises."""


class Gripper(Protocol):
    def start_closing(self) -> None: ...

    def start_opening(self) -> None: ...

    def finish(self) -> bool:
        """Wait for the fingers, and say whether they hold something."""

    def is_open(self) -> bool:
        """False if that is not known."""

    def has_lost_grip(self) -> bool:
        """Whether the fingers have shut since they grasped. False if that is not known."""
