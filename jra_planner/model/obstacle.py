"""A box that the arm must not touch at one stop."""

from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from . import fields, limits
from .pose import IDENTITY, Pose


@dataclass(frozen=True, slots=True)
class Obstacle:
    """A box at one stop, such as a table or a wall. It counts only where motions are planned.

    Args:
        id: For messages. An empty one is generated.
        pose: Its centre in the base frame, as a `Pose` or a position.
        size: Its full lengths along its x, y and z, in metres.

    Raises:
        InputError: A value is malformed.
    """

    id: str
    pose: Pose
    size: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", fields.at("id", fields.text, self.id))
        object.__setattr__(self, "pose", Pose.from_data(self.pose))
        object.__setattr__(self, "size", fields.at("size", _size, self.size))

    @classmethod
    def from_dict(cls, data: Any) -> "Obstacle":
        if isinstance(data, Obstacle):
            return data
        data = fields.mapping(data, ["position", "size"], ["id", "orientation"])
        data = fields.with_numbers(data, "position", "orientation", "size")
        pose = Pose(data["position"], data.get("orientation", IDENTITY))
        return cls(data.get("id", ""), pose, data["size"])

    def to_dict(self) -> dict[str, Any]:
        return {"id": self.id, **self.pose.to_dict(), "size": list(self.size)}


def read_obstacles(data: Any) -> tuple[Obstacle, ...]:
    way_out = ". Merge some, or leave out those beyond reach."
    limits.check_count(len(fields.sequence(data)), limits.OBSTACLES, "boxes", way_out)
    boxes = fields.each(data, Obstacle.from_dict)
    return tuple(box if box.id else replace(box, id=f"box{k}") for k, box in enumerate(boxes))


def _size(value: Any) -> tuple[float, ...]:
    if len(fields.sequence(value)) != 3:
        raise InputError(f"expected 3 lengths (x, y, z), got {len(value)}")
    size = fields.each(value, fields.amount)
    if not 0 < min(size) <= max(size) <= limits.BOX_SIDE:
        raise InputError(
            f"expected lengths above 0 and up to {limits.BOX_SIDE:g} m, got {fields.shown(value)}"
        )
    return size
