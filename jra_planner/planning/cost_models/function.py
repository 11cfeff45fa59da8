"""The cost that a user's function gives for each leg."""

import importlib
import math
from collections.abc import Callable

import numpy as np

from ...errors import InputError
from ...model import fields, limits
from ...model.pose import Pose
from ...solvers.contract import Budget
from ...solvers.legs import Matrix, Vector
from ..cost_model import Task
from .metres import Metres

CostFunction = Callable[[Pose, Pose], float]


class FunctionCost(Metres):
    unit, fingerprint, is_instant = "", "", False

    def __init__(self, function: CostFunction) -> None:
        self._function = function

    def leg_cost(self, origin: Pose, target: Pose) -> float:
        try:
            value = float(self._function(origin, target))
        except Exception as error:
            fault = f"failed with {type(error).__name__}: {error}"
            raise _refusal(origin, target, fault) from error
        if not (0.0 <= value <= limits.COST or value == math.inf):
            fault = f"gave {fields.shown(value)}. Return 0 to {limits.COST:g}, or infinity."
            raise _refusal(origin, target, fault)
        return value

    def leg_costs(self, task: Task, budget: Budget) -> tuple[Vector, Matrix, Matrix]:
        tray = task.placeholders
        first = np.array([self.leg_cost(task.start.pose, item.pose) for _, item in task.sightings])
        place, fetch = (
            np.full((len(first), len(tray)), np.inf),
            np.empty((len(first) + 1, len(tray))),
        )
        for p, placeholder in enumerate(tray):
            for i, (stop, item) in enumerate(task.sightings):
                budget.raise_if_cancelled()
                fetch[i, p] = self.leg_cost(placeholder.pose, item.pose)
                if placeholder.takes(item.type, stop):
                    place[i, p] = self.leg_cost(item.pose, placeholder.pose)
            fetch[-1, p] = self.leg_cost(placeholder.pose, task.goal)
        return first, place, fetch


def load_cost_function(name: str) -> CostFunction | None:
    if not name:
        return None
    module, _, attribute = name.rpartition(":" if ":" in name else ".")
    try:
        function: CostFunction = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f"cost_function: cannot load '{name}' ({type(error).__name__}: {error}). "
            "Give module:function, with the module on PYTHONPATH."
        ) from error
    if not callable(function):
        raise InputError(f"cost_function: '{name}' is not a function")
    return function


def _refusal(origin: Pose, target: Pose, fault: str) -> InputError:
    return InputError(f"the cost function, from {origin.position} to {target.position}, {fault}")
