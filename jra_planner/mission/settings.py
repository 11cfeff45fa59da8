"""How a mission is planned. Unlike its state, this may differ from one run to the next."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

from ..errors import InputError
from ..model.fields import amount, at, unknown
from ..planning.cost_model import CostModel
from ..planning.cost_models.metres import Metres
from ..planning.flow import Warn
from ..solvers import SOLVERS
from ..solvers.contract import check_time_limit

if TYPE_CHECKING:
    from ..planning.cost_models.motion_time import MotionTime

UNREPORTED_STEPS = ("placed", "missed")
MATCH_DISTANCE = 0.02


@dataclass(frozen=True, slots=True)
class Settings:
    solver: str = "auto"
    time_limit: float | None = None
    model: CostModel = field(default_factory=Metres)
    unreported_steps: str = "placed"
    match_distance: float = MATCH_DISTANCE
    # If set, a solver that refuses is replaced by `auto`, and this is told why.
    on_fallback: Warn | None = None

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        if self.solver not in SOLVERS:
            raise InputError(unknown("solver", self.solver, SOLVERS))
        if self.unreported_steps not in UNREPORTED_STEPS:
            raise InputError(unknown("unreported_steps", self.unreported_steps, UNREPORTED_STEPS))
        at("match_distance", amount, self.match_distance)

    @property
    def motions(self) -> "MotionTime | None":
        """The model, if it plans motions."""
        return cast("MotionTime", self.model) if self.model.plans_motions else None
