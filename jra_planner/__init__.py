"""Shortest pick-place sequences for a mobile manipulator, proven optimal."""

from typing import TYPE_CHECKING, Any

from .arm.arm import Arm
from .errors import (
    ConflictError,
    FrameError,
    InputError,
    JournalError,
    LimitError,
    PlannerError,
    RosError,
    SolverError,
    SolverUnavailableError,
    UnknownIdError,
)
from .mission import Mission
from .model.plan import Plan, Step
from .model.pose import Pose
from .model.problem import Item, Placeholder, Problem
from .ros.bootstrap import import_hook as _import_hook
from .solve import solve, warm_up

if TYPE_CHECKING:  # Generated from msg/ and srv/.
    msg: Any
    srv: Any

_import_hook.install()

__version__ = "0.1.0"
__all__ = [
    "Arm",
    "ConflictError",
    "FrameError",
    "InputError",
    "Item",
    "JournalError",
    "LimitError",
    "Mission",
    "Placeholder",
    "Plan",
    "PlannerError",
    "Pose",
    "Problem",
    "RosError",
    "SolverError",
    "SolverUnavailableError",
    "Step",
    "UnknownIdError",
    "solve",
    "warm_up",
]
