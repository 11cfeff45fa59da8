"""What is to be planned: items at ordered stops, and the placeholders that take them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeVar

from ..errors import InputError
from . import fields, limits
from .obstacle import Obstacle, read_obstacles
from .pose import IDENTITY, Pose


@dataclass(frozen=True, slots=True)
class Item:
    """An item as seen from one stop.

    Args:
        id: The same at each stop that sees this item. An empty one is generated.
        pose: Where it lies, as a `Pose` or a position.
        type: What a placeholder's `accepts` names.

    Raises:
        InputError: A value is malformed.
    """

    id: str
    pose: Pose
    type: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", fields.at("id", fields.text, self.id))
        object.__setattr__(self, "type", fields.at("type", fields.text, self.type))
        object.__setattr__(self, "pose", Pose.from_data(self.pose))

    @classmethod
    def from_dict(cls, data: Any) -> "Item":
        if isinstance(data, Item):
            return data
        data = fields.mapping(data, ["position"], ["id", "type", "orientation"])
        return cls(data.get("id", ""), _pose(data), data.get("type", ""))

    def to_dict(self) -> dict[str, Any]:
        return {"id": self.id, **self.pose.to_dict(), **({"type": self.type} if self.type else {})}


@dataclass(frozen=True, slots=True)
class Placeholder:
    """A place on the robot for one item.

    Args:
        id: Unique in the tray. An empty one is generated.
        pose: Where the item is put, as a `Pose` or a position.
        accepts: The item types that it takes. Empty means any.
        stops: The stops, from 0, at which it may be filled. Empty means any.

    Raises:
        InputError: A value is malformed.
    """

    id: str
    pose: Pose
    accepts: tuple[str, ...] = ()
    stops: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", fields.at("id", fields.text, self.id))
        object.__setattr__(self, "pose", Pose.from_data(self.pose))
        for name, read in (("accepts", fields.text), ("stops", fields.count)):
            object.__setattr__(self, name, fields.at(name, fields.each, getattr(self, name), read))

    def takes(self, item_type: str, stop: int) -> bool:
        return (not self.accepts or item_type in self.accepts) and (
            not self.stops or stop in self.stops
        )

    @classmethod
    def from_dict(cls, data: Any) -> "Placeholder":
        if isinstance(data, Placeholder):
            return data
        data = fields.mapping(data, ["position"], ["id", "accepts", "stops", "orientation"])
        data = fields.with_numbers(data, "stops")
        return cls(data.get("id", ""), _pose(data), data.get("accepts", ()), data.get("stops", ()))

    def to_dict(self) -> dict[str, Any]:
        rules = {"accepts": list(self.accepts), "stops": list(self.stops)}
        return {"id": self.id, **self.pose.to_dict(), **{k: v for k, v in rules.items() if v}}


class Stop(tuple[Item, ...]):
    """What the base finds at one stop. It is the sequence of its items.

    A slice or a list of it holds only items. To keep the rest, write `Stop(items, stop.obstacles)`.

    Args:
        items: The `Item`s in view.
        obstacles: The `Obstacle`s there, as objects or in their JSON form.

    Raises:
        InputError: An obstacle is malformed.
    """

    _obstacles: tuple[Obstacle, ...] = ()

    def __new__(cls, items: Iterable[Item] = (), obstacles: Any = ()) -> "Stop":
        stop = super().__new__(cls, items)
        if not isinstance(obstacles, tuple) or obstacles:
            stop._obstacles = fields.at("obstacles", read_obstacles, obstacles)
        return stop

    @property
    def obstacles(self) -> tuple[Obstacle, ...]:
        return self._obstacles

    def __eq__(self, other: object) -> bool:
        """A plain tuple says nothing of obstacles."""
        has_others = isinstance(other, Stop) and self.obstacles != other.obstacles
        return False if has_others else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        items = super().__repr__()
        return f"Stop({items}, obstacles={self.obstacles!r})" if self.obstacles else items

    @classmethod
    def from_data(cls, data: Any) -> "Stop":
        """Read a list of items, or a mapping with `items` and perhaps `obstacles`."""
        obstacles = data.obstacles if isinstance(data, Stop) else ()
        if not isinstance(data, list | tuple):
            data = fields.mapping(data, [], ["items", "obstacles"])
            data, obstacles = data.get("items", ()), data.get("obstacles", ())
        return cls(fields.at("items", read_items, data), obstacles)

    def to_dict(self) -> dict[str, Any]:
        boxes = {"obstacles": [box.to_dict() for box in self.obstacles]} if self.obstacles else {}
        return {"items": [item.to_dict() for item in self], **boxes}


Sighting = tuple[int, Item]  # An item as seen from the stop with this index.


@dataclass(frozen=True, slots=True, init=False)
class Problem:
    """A route runs start, item, placeholder, ..., goal, and serves the stops in order.

    Args:
        start: The arm's first pose, as a `Pose` or a position.
        placeholders: The tray, as objects or in their JSON form.
        stops: Each stop's items, likewise. The same id at several stops is one item, to be picked
            at any one of them. A `Stop`, or a mapping with `items`, may have `obstacles` too.
        goal: The arm's last pose. By default, the start.
        name: The plan gets it too.

    Raises:
        InputError: A value is malformed, or an id is repeated. The message names the place.
        LimitError: There are too many items, placeholders or stops.
    """

    start: Pose
    placeholders: tuple[Placeholder, ...]
    stops: tuple[Stop, ...]
    goal: Pose
    name: str

    def __init__(
        self,
        start: Pose | Sequence[float],
        placeholders: Sequence[Placeholder | dict[str, Any]],
        stops: Sequence[Sequence[Item | dict[str, Any]] | dict[str, Any]],
        goal: Pose | Sequence[float] | None = None,
        name: str = "",
    ) -> None:
        start = fields.at("start", Pose.from_data, start)
        values = {
            "start": start,
            "placeholders": fields.at("placeholders", read_placeholders, placeholders),
            "stops": fields.at("stops", _read_stops, stops),
            "goal": start if goal is None else fields.at("goal", Pose.from_data, goal),
            "name": fields.at("name", fields.text, name),
        }
        for field, value in values.items():
            object.__setattr__(self, field, value)

    @classmethod
    def from_dict(cls, data: Any) -> "Problem":
        """Read the JSON form.

        Args:
            data: A mapping with `start`, `placeholders` and `stops`, and perhaps `goal` and `name`.

        Returns:
            The problem.

        Raises:
            InputError: A key is missing or unknown, or a value is malformed.
        """
        data = fields.mapping(data, ["start", "placeholders", "stops"], ["goal", "name"])
        return cls(**fields.with_numbers(data, "start", "goal"))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "name": self.name,
            "start": self.start.to_data(),
            "goal": self.goal.to_data(),
            "placeholders": [placeholder.to_dict() for placeholder in self.placeholders],
            "stops": [stop.to_dict() for stop in self.stops],
        }

    @property
    def item_count(self) -> int:
        """Distinct items, however often each is seen."""
        return len({item.id for stop in self.stops for item in stop})


Named = TypeVar("Named", Item, Placeholder)


def check_problem(value: object) -> None:
    if not isinstance(value, Problem):
        raise InputError(
            f"problem: expected one Problem, got {fields.shown(value)}. "
            "read_problems gives a list of them, and Problem.from_dict reads the JSON form."
        )


def sightings_of(problem: Problem) -> list[Sighting]:
    return [(k, item) for k, stop in enumerate(problem.stops) for item in stop]


def read_placeholders(data: Any) -> tuple[Placeholder, ...]:
    limits.check_count(len(fields.sequence(data)), limits.PLACEHOLDERS, "placeholders")
    placeholders = fields.each(data, Placeholder.from_dict)
    return with_ids(placeholders, fresh_ids("p", _distinct_ids(placeholders)))


def read_items(data: Any) -> tuple[Item, ...]:
    """The items of one stop. Empty ids stay empty."""
    limits.check_count(len(fields.sequence(data)), limits.ITEMS, "items")
    items = fields.each(data, Item.from_dict)
    _distinct_ids(items)
    return items


def fresh_ids(prefix: str, taken: Iterable[str]) -> Iterator[str]:
    taken = set(taken)
    return (name for k in count() if (name := f"{prefix}{k}") not in taken)


def with_ids(entries: tuple[Named, ...], fresh: Iterator[str]) -> tuple[Named, ...]:
    return tuple([entry if entry.id else replace(entry, id=next(fresh)) for entry in entries])


def item_types(stops: Iterable[Iterable[Item]]) -> dict[str, str]:
    """The type of each item. Its sightings must agree."""
    types: dict[str, str] = {}
    for stop in stops:
        for item in stop:
            if item.id and types.setdefault(item.id, item.type) != item.type:
                raise InputError(
                    f"item '{item.id}' has type '{types[item.id]}' at one stop and "
                    f"'{item.type}' at another. Give different items different ids."
                )
    return types


def _read_stops(data: Any) -> tuple[Stop, ...]:
    limits.check_count(len(fields.sequence(data)), limits.STOPS, "stops")
    sightings = 0

    def read_stop(data: Any) -> Stop:
        nonlocal sightings
        items = Stop.from_data(data)
        sightings += len(items)
        limits.check_count(sightings, limits.ITEMS, "items so far")
        return items

    stops = fields.each(data, read_stop)
    fresh = fresh_ids("i", item_types(stops))
    return tuple([Stop(with_ids(stop, fresh), stop.obstacles) for stop in stops])


def _distinct_ids(entries: Sequence[Named]) -> set[str]:
    seen: set[str] = set()
    for k, entry in enumerate(entries):
        if entry.id and entry.id in seen:
            raise fields.located(f"[{k}].id", InputError(f"duplicate id '{entry.id}'"))
        seen.add(entry.id)
    return seen


def _pose(data: dict[str, Any]) -> Pose:
    data = fields.with_numbers(data, "position", "orientation")
    return Pose(data["position"], data.get("orientation", IDENTITY))
