"""Set points for the servos, as ros2_control's trajectory and gripper controllers give them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PPoly

from ..arm.chain import Array
from ..errors import InputError
from .world import World

AT_REST = 0.01  # Radians or metres a second, at a trajectory's end.
STALLED = 0.001  # The same for a gripper.
GRIPPER_TOLERANCE = 0.001  # Radians or metres.


class Ending(Enum):
    REACHED = auto()
    STALLED = auto()
    CANCELLED = auto()
    REPLACED = auto()
    OFF_PATH = auto()


OnEnd = Callable[[Ending], object]


@dataclass(frozen=True)
class Trajectory:
    joint_names: Sequence[str]
    times: Sequence[float]  # Seconds on the robot's clock.
    positions: Any
    velocities: Any  # With empty rows, straight lines join the points.
    path_tolerance: Mapping[str, float] = field(default_factory=dict)


class Controller:
    """It has one goal at most. Without one, it holds its joints at their set points."""

    def __init__(self, world: World, joint_names: Sequence[str]) -> None:
        self.joint_names, self._world = list(joint_names), world
        self.columns = [world.joint_names.index(name) for name in joint_names]
        self._target = world.positions[self.columns]
        self._on_end: OnEnd | None = None

    @property
    def is_busy(self) -> bool:
        return self._on_end is not None

    def stop(self, ending: Ending) -> None:
        """Stop dead, if a goal runs."""
        if self.is_busy:
            self._target = self._world.positions[self.columns]
            self._end(ending)

    def set_points(self, times: Array) -> tuple[Any, Any]:
        """The positions and velocities at these times."""
        return self._target, 0.0

    def watch(self, time: float) -> None:
        """End the goal, if it is over."""

    def _end(self, ending: Ending) -> None:
        on_end, self._on_end = self._on_end, None
        if on_end:
            on_end(ending)


class TrajectoryController(Controller):
    def check(self, goal: Trajectory, now: float) -> None:
        """Raise an `InputError` for a goal that ros2_control rejects."""
        count = len(self.joint_names)
        if sorted(goal.joint_names) != sorted(self.joint_names):
            raise InputError(f"its joints must be {', '.join(self.joint_names)}")
        if {len(row) for row in goal.positions} != {count}:
            raise InputError("it needs points, each with a position for every joint")
        if {len(row) for row in goal.velocities} not in ({0}, {count}):
            raise InputError("its points must have all velocities, or none")
        if not (np.isfinite(goal.positions).all() and np.isfinite(goal.velocities).all()):
            raise InputError("it has a value that is not finite")
        if (np.diff(goal.times) <= 0).any():
            raise InputError("its times do not rise")
        if np.abs(goal.velocities[-1]).max(initial=0) > np.finfo(np.float32).eps:
            raise InputError("its last velocity is not 0")
        if goal.times[-1] < now:
            raise InputError("it ends in the past")

    def follow(self, goal: Trajectory, now: float, on_end: OnEnd) -> None:
        """Take a checked goal. If it has begun, the set point jumps to where it is now."""
        order = [list(goal.joint_names).index(name) for name in self.joint_names]
        times, positions = np.array(goal.times), np.array(goal.positions)[:, order]
        is_cubic = len(goal.velocities[0]) > 0
        velocities = np.array(goal.velocities)[:, order] if is_cubic else 0 * positions
        if times[0] > now or len(times) == 1:
            position, velocity = self.set_points(np.array([now]))
            times = np.append(min(now, times[0] - 1e-6), times)
            positions = np.vstack([position, positions])
            velocities = np.vstack([velocity + 0 * position, velocities])
        self._end(Ending.REPLACED)
        if is_cubic:
            self._path = CubicHermiteSpline(times, positions, velocities)
        else:
            slopes = np.diff(positions, axis=0) / np.diff(times)[:, None]
            self._path = PPoly(np.array([slopes, positions[:-1]]), times)
        self._tolerance = [goal.path_tolerance.get(name, math.inf) for name in self.joint_names]
        self._target, self._last, self._on_end = positions[-1], times[-1], on_end

    def set_points(self, times: Array) -> tuple[Any, Any]:
        if not self.is_busy:
            return self._target, 0.0
        within = np.minimum(times, self._last)
        return self._path(within), self._path(within, 1) * (times < self._last)[:, None]

    def watch(self, time: float) -> None:
        if not self.is_busy:
            return
        if time < self._last:
            error = self._path(time) - self._world.positions[self.columns]
            if (np.abs(error) > self._tolerance).any():
                self.stop(Ending.OFF_PATH)
        elif np.abs(self._world.velocities[self.columns]).max() < AT_REST:
            self._end(Ending.REACHED)


class GripperController(Controller):
    """It moves at the joint's speed limit. After a stall it goes on squeezing."""

    def __init__(self, world: World, joint_name: str, stall_timeout: float) -> None:
        super().__init__(world, [joint_name])
        self._stall_timeout, self._speed = stall_timeout, world.joints[self.columns[0]].speed
        self._origin, self._began, self._moved = self._target, 0.0, 0.0

    @property
    def position(self) -> float:
        return float(self._world.positions[self.columns[0]])

    def move(self, position: float, now: float, on_end: OnEnd) -> None:
        self._end(Ending.REPLACED)
        self._origin, self._target = np.array([self.position]), np.array([position])
        self._began, self._moved, self._on_end = now, now, on_end

    def set_points(self, times: Array) -> tuple[Any, Any]:
        reach = self._speed * (times - self._began).clip(0)[:, None]
        return np.clip(self._target, self._origin - reach, self._origin + reach), 0.0

    def watch(self, time: float) -> None:
        if not self.is_busy:
            return
        if abs(self.position - self._target[0]) < GRIPPER_TOLERANCE:
            self._end(Ending.REACHED)
        elif abs(self._world.velocities[self.columns[0]]) > STALLED:
            self._moved = time
        elif time - self._moved > self._stall_timeout:
            self._end(Ending.STALLED)
