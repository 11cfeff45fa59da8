"""Why a stop could not be finished."""

from enum import Enum, auto

from ..errors import PlannerError


class Fault(Enum):
    """Named as the error codes of the action RunStop."""

    PLANNER_FAILED = auto()
    CONTROLLER_FAILED = auto()
    GRIPPER_FAILED = auto()
    NO_JOINT_STATES = auto()
    HALTED = auto()
    CANCELLED = auto()
    NOT_READY = auto()


class ExecutionError(PlannerError):
    """It ends the goal. The gripper stays as it is."""

    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault
