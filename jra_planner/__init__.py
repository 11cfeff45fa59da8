"""Shortest pick-place sequences for a mobile manipulator."""

from importlib import import_module as _import_module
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
    StopError,
    UnknownIdError,
)
from .mission import Mission
from .mission.simulation import simulate
from .model.obstacle import Obstacle
from .model.plan import LeftBehind, Motion, Plan, Step
from .model.pose import Pose
from .model.problem import Item, Placeholder, Problem, Stop
from .planning.solve import solve
from .planning.warm_up import warm_up
from .plots import plot
from .ros.bootstrap import import_hook as _import_hook

# The readers load on first use, since most programs read no file.
_READERS = {
    "Config": ".reading",
    "read_config": ".reading",
    "read_problems": ".reading",
}

if TYPE_CHECKING:
    from .reading import Config, read_config, read_problems

    action: Any  # Generated from action/, msg/ and srv/.
    msg: Any
    srv: Any
else:

    def __getattr__(name: str) -> Any:
        if name not in _READERS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(_READERS[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_READERS})


_import_hook.install()

__version__ = "0.1.0"
__all__ = [
    "Arm",
    "Config",
    "ConflictError",
    "FrameError",
    "InputError",
    "Item",
    "JournalError",
    "LeftBehind",
    "LimitError",
    "Mission",
    "Motion",
    "Obstacle",
    "Placeholder",
    "Plan",
    "PlannerError",
    "Pose",
    "Problem",
    "RosError",
    "SolverError",
    "SolverUnavailableError",
    "Step",
    "Stop",
    "StopError",
    "UnknownIdError",
    "plot",
    "read_config",
    "read_problems",
    "simulate",
    "solve",
    "warm_up",
]
