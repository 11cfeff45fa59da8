"""How a mission is planned. Unlike its state, this may differ from one run to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..arm.arm import Arm
from ..costs import CostFunction
from ..errors import InputError, SolverError
from ..model.fields import amount, at, unknown
from ..solve import check_arm
from ..solvers import SOLVERS
from ..solvers.contract import check_time_limit
from .state import DISTANCE

T = TypeVar("T")
Warn = Callable[[str], None]
UNREPORTED_STEPS = ("placed", "missed")
MATCH_DISTANCE = 0.02


@dataclass(frozen=True, slots=True)
class Settings:
    solver: str = "auto"
    time_limit: float | None = None
    cost: CostFunction | None = None
    unreported_steps: str = "placed"
    match_distance: float = MATCH_DISTANCE
    # If set, a solver that refuses is replaced by `auto`, and this is told why.
    on_fallback: Warn | None = None
    arm: Arm | None = None

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        if self.solver not in SOLVERS:
            raise InputError(unknown("solver", self.solver, SOLVERS))
        if self.unreported_steps not in UNREPORTED_STEPS:
            raise InputError(unknown("unreported_steps", self.unreported_steps, UNREPORTED_STEPS))
        at("match_distance", amount, self.match_distance)
        if self.arm is not None:
            check_arm(self.arm, self.cost)

    @property
    def metric(self) -> str:
        """Names the costs, for a later run to compare. Nothing names a function's behaviour."""
        if self.arm is not None:
            return self.arm.fingerprint
        return DISTANCE if self.cost is None else ""

    def with_fallback(self, attempt: Callable[[str], T]) -> T:
        """Call `attempt` with the name of the solver."""
        try:
            return attempt(self.solver)
        except SolverError as error:
            if self.on_fallback is None or self.solver == "auto":
                raise
            self.on_fallback(f"Falling back to the solver 'auto': {error}")
            return attempt("auto")
