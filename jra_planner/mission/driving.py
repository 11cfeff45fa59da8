"""What an executor asks of a mission: which motion is next, and whether one may go on."""

from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from ..model import fields
from ..model.plan import Motion
from .state import Caveat, PlanFreshness, State
from .surroundings import surroundings_of

if TYPE_CHECKING:
    from ..planning.cost_models.motion_time import MotionTime


class Progress(Enum):
    READY = auto()
    DONE = auto()
    HALTED = auto()
    NO_PLACEHOLDER = auto()


class NextMotions(NamedTuple):
    progress: Progress
    motions: tuple[Motion, ...] = ()  # All of the reached stop's.
    reason: str = ""


def next_motions(state: State, model: "MotionTime") -> NextMotions:
    plan = state.current_plan()
    if state.freshness is not PlanFreshness.CURRENT:
        return NextMotions(Progress.HALTED, reason=plan.reason)
    if state.reached < 0:
        return NextMotions(Progress.DONE, reason="no stop has been reached yet")
    if motions := tuple(motion for motion in plan.motions if motion.stop == state.reached):
        return NextMotions(Progress.READY, motions)
    progress = Progress.DONE
    if state.caveat is Caveat.HALTED and not _is_clear_to_leave(state, model):
        progress = Progress.HALTED
    elif unplaced_item(state):
        progress = Progress.NO_PLACEHOLDER
    return NextMotions(progress, reason=plan.reason)


def unplaced_item(state: State) -> str:
    """One that is or may be in hand, and has no placeholder."""
    return next((step.item.id for step in state.open_steps if not step.placeholder), "")


def objection_to(
    state: State, model: "MotionTime", motion: Motion, placeholder: str, elapsed: float
) -> str:
    """Why the rest of this motion must not be driven. Empty if it may. It needs no plan."""
    if motion.stop != state.reached:
        return f"it is for stop {motion.stop}, and the base is at stop {state.reached}"
    hand, name = state.in_hand, fields.shown(motion.item)
    if hand and (motion.kind == "fetch" or hand.item.id != motion.item):
        return f"the item '{hand.item.id}' is in hand"
    if motion.kind == "park":
        return model.fault_on(motion, elapsed, None, surroundings_of(state))
    step = next((step for step in state.open_steps if step.item.id == motion.item), None)
    if step is None or step.stop != state.reached:
        return f"the item {name} has no step at this stop any more"
    if motion.kind != "put_back" and not step.placeholder:
        return f"the item {name} has no placeholder any more"
    if motion.kind != "fetch" and step.placeholder != placeholder:
        return f"the item {name} now goes to '{step.placeholder}'"
    grasped = hand or step
    return model.fault_on(
        motion, elapsed, (grasped.item, grasped.pick_joints), surroundings_of(state)
    )


def _is_clear_to_leave(state: State, model: "MotionTime") -> bool:
    """Then it is a later stop's motion that fails."""
    if any(step.stop == state.reached for step in state.open_steps):
        return False
    return model.is_parked(state.joints, surroundings_of(state))
