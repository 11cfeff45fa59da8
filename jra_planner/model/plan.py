"""What the planner answers: ordered steps, their cost, and how much of it is proven."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from ..errors import InputError
from . import fields

# `partial`: some items are left behind. Only a mission gives `planning`: a solve is under way.
Status = Literal["optimal", "feasible", "infeasible", "partial", "planning"]

MotionKind = Literal["fetch", "carry", "park", "put_back"]

PROOF_TOLERANCE = 1e-6

Joints = tuple[float, ...]  # Radians or metres, in the order of a plan's `joint_names`.
_JOINTS = ("pick_joints", "place_joints")
_ROWS = ("positions", "velocities")


@dataclass(frozen=True, slots=True)
class Step:
    """One item picked, and put into one placeholder.

    Attributes:
        stop: Where the base stands, from 0.
        item: The item's id.
        placeholder: The placeholder's id.
        pick_joints: For an arm, the joint values at the item, in the order of `Plan.joint_names`.
        place_joints: Those at the placeholder.
    """

    stop: int
    item: str
    placeholder: str
    pick_joints: Joints = ()
    place_joints: Joints = ()

    def to_dict(self) -> dict[str, Any]:
        data = {"stop": self.stop, "item": self.item, "placeholder": self.placeholder}
        return data | {key: list(getattr(self, key)) for key in _JOINTS if getattr(self, key)}

    def __repr__(self) -> str:
        shown = ("stop", "item", "placeholder", *(_JOINTS if self.pick_joints else ()))
        return f"Step({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"


@dataclass(frozen=True, slots=True)
class Motion:
    """A trajectory from rest to rest. A controller follows it as cubics between its points.

    Attributes:
        stop: Where the base stands.
        kind: "fetch" ends at an item, and "carry" takes it to its placeholder. "park" ends a stop.
            In a mission, "put_back" returns an item in hand that has no placeholder left.
        item: The item's id. Empty for a park.
        times: Of each point, in seconds from 0.
        positions: Each point's joint values, in the order of `Plan.joint_names`.
        velocities: Each point's joint velocities.
    """

    stop: int
    kind: MotionKind
    item: str
    times: tuple[float, ...]
    positions: tuple[Joints, ...]
    velocities: tuple[Joints, ...]

    def to_dict(self) -> dict[str, Any]:
        rows = {key: [list(row) for row in getattr(self, key)] for key in _ROWS}
        return {
            "stop": self.stop,
            "kind": self.kind,
            "item": self.item,
            "times": list(self.times),
        } | rows

    def __repr__(self) -> str:
        what = f"{self.kind} {self.item!r}" if self.item else self.kind
        return f"<Motion at stop {self.stop}: {what}, {self.times[-1]:.3f} s>"


@dataclass(frozen=True, slots=True)
class LeftBehind:
    """An item that a mission, or a plan with motions, does not place.

    Attributes:
        stop: The last stop that saw it.
        item: Its id.
        reason: Why, for people to read.
    """

    stop: int
    item: str
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return {"stop": self.stop, "item": self.item, "reason": self.reason}


@dataclass(frozen=True, slots=True)
class Plan:
    """Steps in order, their cost, and how much of it is proven.

    Attributes:
        name: The problem's name, or the mission's id.
        status: "optimal" (proven to a relative 1e-6), "feasible" or "infeasible" (proven). A
            mission gives "partial" when not all items fit, and so does a search for motions that
            gives up on some.
        cost: Metres, an arm's seconds, or the cost function's unit. None if there is no plan.
        lower_bound: No plan costs less. None if there is no bound.
        solve_time: Seconds for the whole call. Plans that differ only in this are equal.
        solver: The solver that made the plan.
        steps: The `Step`s.
        reason: Why there is no plan, or what limits the proof.
        left_behind: In a mission or with motions, a `LeftBehind` for each item that is not placed.
        revision: In a mission, it rises with each change.
        backend: The MIP library behind the solver, if any.
        joint_names: For an arm, its joints from the base to the tip.
        motions: With `plan_motions`, the `Motion`s in order. Their seconds add up to the cost.
    """

    name: str
    status: Status
    cost: float | None = None
    lower_bound: float | None = None
    solve_time: float = field(default=0.0, compare=False)
    solver: str = ""
    steps: tuple[Step, ...] = ()
    reason: str = ""
    left_behind: tuple[LeftBehind, ...] = ()
    revision: int = 0
    backend: str = ""
    joint_names: tuple[str, ...] = ()
    motions: tuple[Motion, ...] = ()

    @property
    def gap(self) -> float | None:
        """The share of the cost that the bound leaves unproven."""
        if self.cost is None or self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        extras = {
            "reason": self.reason,
            "left_behind": [entry.to_dict() for entry in self.left_behind],
            "revision": self.revision,
            "backend": self.backend,
            "joint_names": list(self.joint_names),
            "motions": [motion.to_dict() for motion in self.motions],
        }
        return {
            "name": self.name,
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "solve_time": self.solve_time,
            "solver": self.solver,
            "steps": [step.to_dict() for step in self.steps],
            **{key: value for key, value in extras.items() if value},
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Plan":
        """Read the JSON form.

        Args:
            data: What `to_dict` gave. Keys that a later release added are passed over.

        Returns:
            The plan.

        Raises:
            InputError: It is not a plan.
        """
        try:
            if data["status"] not in get_args(Status):
                raise InputError(fields.unknown("status", data["status"], get_args(Status)))
            plain = ("cost", "lower_bound", "solve_time", "solver", "reason", "revision", "backend")
            return cls(
                name=data.get("name", ""),
                status=data["status"],
                steps=tuple(map(_step_from_dict, data["steps"])),
                joint_names=tuple(data.get("joint_names", ())),
                motions=tuple(map(_motion_from_dict, data.get("motions", ()))),
                left_behind=tuple(
                    LeftBehind(entry["stop"], entry["item"], entry["reason"])
                    for entry in data.get("left_behind", ())
                ),
                **{key: data[key] for key in plain if key in data},
            )
        except KeyError as error:
            raise InputError(f"not a plan: {error} is missing") from None
        except TypeError:
            raise InputError(f"not a plan: {fields.shown(data)}") from None


def _step_from_dict(data: Any) -> Step:
    joints = [tuple(data[key]) if key in data else () for key in _JOINTS]
    return Step(data["stop"], data["item"], data["placeholder"], *joints)


def _motion_from_dict(data: Any) -> Motion:
    rows = [tuple(map(tuple, data[key])) for key in _ROWS]
    return Motion(data["stop"], data["kind"], data.get("item") or "", tuple(data["times"]), *rows)
