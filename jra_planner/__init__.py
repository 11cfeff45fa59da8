"""Shortest pick-place sequences for a mobile manipulator, proven optimal."""

from .errors import InputError, JournalError, PlannerError, SolverError
from .mission import Mission
from .plan import Plan, Step
from .pose import Pose
from .problem import Item, Placeholder, Problem
from .solve import solve, warm_up

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Item",
    "JournalError",
    "Mission",
    "Placeholder",
    "Plan",
    "PlannerError",
    "Pose",
    "Problem",
    "SolverError",
    "Step",
    "solve",
    "warm_up",
]
