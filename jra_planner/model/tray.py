"""The placeholders, and where the arm starts and ends."""

from dataclasses import dataclass

from .pose import Pose
from .problem import Placeholder


@dataclass(frozen=True, slots=True)
class Tray:
    placeholders: tuple[Placeholder, ...]
    start: Pose
    goal: Pose | None
