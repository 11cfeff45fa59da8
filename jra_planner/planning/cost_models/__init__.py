"""The cost models, and the one place that picks among them."""

from ...arm.arm import Arm
from ...errors import InputError
from ...model import fields
from ..cost_model import CostModel
from .arm_time import ArmTime
from .function import CostFunction, FunctionCost
from .metres import Metres


def pick_model(cost: CostFunction | None, arm: Arm | None) -> CostModel:
    if arm is None:
        return Metres() if cost is None else FunctionCost(cost)
    if not isinstance(arm, Arm):
        raise InputError(f"arm: expected a jra_planner.Arm, got {fields.shown(arm)}")
    if cost is not None:
        raise InputError("an arm and a cost function both price the legs. Give only one of them.")
    if arm.handling is None:
        return ArmTime(arm)
    from .motion_time import MotionTime  # Others need not wait for it.

    return MotionTime(arm, arm.handling)
