"""Reads MoveIt's moveit_controllers.yaml, and chooses among its controllers as MoveIt would."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.context import Context
from ..model import fields
from .parameter_files import read_typed

ARM_ACTION = "FollowJointTrajectory"
GRIPPER_ACTIONS = ("GripperCommand", "ParallelGripperCommand")
MOST_FOR_ONE_ARM = 4


@dataclass(frozen=True, slots=True)
class Controller:
    name: str
    type: str
    action: str  # Relative to the node's namespace, unless it begins with a slash.
    joints: tuple[str, ...]
    is_default: bool
    max_effort: float


@dataclass(frozen=True, slots=True)
class Controllers:
    path: Path
    listed: tuple[Controller, ...]

    @property
    def arms(self) -> list[Controller]:
        return [each for each in self.listed if each.type == ARM_ACTION]

    def for_joints(self, joints: Sequence[str]) -> tuple[Controller, ...]:
        """Controllers that share no joint: default ones first, then those with the fewest."""
        useful = [each for each in self.arms if set(each.joints) & set(joints)]
        if missing := [name for name in joints if all(name not in c.joints for c in useful)]:
            raise InputError(
                f"{self.path}: no {ARM_ACTION} controller has {fields.listed(missing)}. "
                "List each joint of the arm under its controller's joints."
            )
        choices = [
            (sum(not each.is_default for each in group), len(driven), group)
            for count in range(1, MOST_FOR_ONE_ARM + 1)
            for group in combinations(useful, count)
            if set(driven := [name for each in group for name in each.joints]) >= set(joints)
            and len(set(driven)) == len(driven)
        ]
        if not choices:
            raise InputError(
                f"{self.path}: the controllers {fields.listed([each.name for each in useful])} "
                "overlap, so they cannot drive the arm together. Give each joint to one of them."
            )
        return min(choices, key=lambda choice: choice[:2])[2]

    def gripper(self, name: str = "") -> Controller:
        """The one of that name, or else the only one, or the only default one."""
        grippers = {each.name: each for each in self.listed if each.type in GRIPPER_ACTIONS}
        if not grippers:
            raise InputError(
                f"{self.path}: no controller has the type {' or '.join(GRIPPER_ACTIONS)}. "
                "Add the gripper's."
            )
        if name and name not in grippers:
            raise InputError(f"gripper.controller: {fields.unknown('gripper', name, grippers)}")
        names = [name] if name else [n for n in grippers if grippers[n].is_default] or [*grippers]
        if len(names) > 1:
            raise InputError(
                f"{self.path}: there are several grippers ({fields.listed(names)}). "
                "Name one with the parameter gripper.controller."
            )
        return grippers[names[0]]


def read_controllers(path: Path, context: Context) -> Controllers:
    with fields.prefixed(f"{path}: "):
        section = _section_in(read_typed(path, context))
        if section is None:
            raise InputError(
                "there is no list of controller_names. Give MoveIt's moveit_controllers.yaml, "
                "not the file of ros2_control's controller manager."
            )
        names = fields.at("controller_names", fields.each, section["controller_names"], fields.text)
        listed = [fields.at(n, _controller, n, section.get(n)) for n in dict.fromkeys(names)]
        controllers = Controllers(path, tuple(listed))
        if not controllers.arms:
            raise InputError(f"no controller has the type {ARM_ACTION}. Add the arm's.")
    return controllers


def _section_in(value: Any) -> dict[str, Any] | None:
    """The mapping with the controllers, under whatever wraps it."""
    if isinstance(value, dict) and "controller_names" in value:
        return value
    below = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return next(filter(None, map(_section_in, below)), None)


def _controller(name: str, entry: Any) -> Controller:
    if not isinstance(entry, dict):
        raise InputError("it is in controller_names, but has no entry. Give its type and joints.")
    for key in "type", "joints":
        if not entry.get(key):
            raise InputError(f"the key '{key}' is missing or empty")
    if (kind := fields.at("type", fields.text, entry["type"])) not in (
        ARM_ACTION,
        *GRIPPER_ACTIONS,
    ):
        raise InputError(fields.unknown("type", kind, (ARM_ACTION, *GRIPPER_ACTIONS)))
    joints = fields.at("joints", fields.each, entry["joints"], fields.text)
    if kind != ARM_ACTION and entry.get("command_joint"):
        joints = (fields.at("command_joint", fields.text, entry["command_joint"]),)
    below = fields.at("action_ns", fields.text, entry.get("action_ns") or "")
    effort = fields.at("max_effort", fields.amount, entry.get("max_effort", 0))
    action = f"{name}/{below}" if below else name
    return Controller(name, kind, action, joints, entry.get("default") is True, effort)
