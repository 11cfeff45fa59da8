"""What a replan adds if the cost model plans motions."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ...model.plan import Motion
from ...planning.cost_model import Task
from ...planning.flow import choose_route
from ...solvers.contract import Budget
from ..state import Caveat, PlanFreshness, State, steps_to_publish
from ..steps import Cause, LeftItem, MissionStep, StepState
from ..surroundings import surroundings_of, visits_of
from .routing import Routing

if TYPE_CHECKING:
    from ...planning.cost_models.motion_time import MotionTime, Travel


def with_drivable_pins(state: State, model: "MotionTime", budget: Budget) -> State:
    """A pin whose motions fail gets other joints. If none serve, it is out of reach."""
    retried, is_news = set(), state.freshness is PlanFreshness.OUTDATED
    while True:
        steps = steps_to_publish(state.open_steps)
        if not steps or (k := _travel(state, steps, model, budget).step) is None:
            return state
        step = steps[k]
        other = (
            None if step.item.id in retried else _with_other_joints(state, steps, k, model, budget)
        )
        retried.add(step.item.id)
        if other is None and step.state is StepState.STARTED:
            other = step.with_placeholder("")
        elif other is None:
            if state.may_be_done_unseen(step):
                state = replace(state, doubtful=(*state.doubtful, step.placeholder))
            if is_news and _may_be_in_hand(state, step, k):
                state = replace(state, left=state.left_with([LeftItem(step, Cause.VANISHED)]))
                other = step.with_placeholder("")
        kept = [other if each is step else each for each in state.open_steps]
        state = replace(state, open_steps=tuple(each for each in kept if each))


def with_motions(
    state: State, routing: Routing, model: "MotionTime", budget: Budget
) -> tuple[State, Routing]:
    """No motion leaves a mission but through here, where it is checked against the latest scene."""
    state = replace(state, open_steps=routing.steps)
    steps = steps_to_publish(routing.steps)
    travel = _travel(state, steps, model, budget)
    motions = travel.motions
    if unplaced := [step for step in routing.steps if not step.placeholder]:
        # It may be in hand, so the arm does not park. Nor do steps follow that it should go before.
        is_sure = state.in_hand or unplaced[0].state is not StepState.STARTED
        motions = (
            motions[: len(motions) - (motions[-1].kind == "park")] if motions and is_sure else ()
        )
    return replace(state, paths=travel.paths), replace(
        routing,
        steps=tuple(_at_ends_of(motions, step) for step in routing.steps),
        motions=motions,
        fault=travel.fault,
        caveat=Caveat.HALTED if travel.fault else routing.caveat,
    )


def _may_be_in_hand(state: State, step: MissionStep, turn: int) -> bool:
    """Whether the executor may have picked this pin's item without a word."""
    if "started" in state.reported_outcomes or state.rescanned_at == state.revision:
        return False
    return step.stop == state.reached and (not turn or "placed" not in state.reported_outcomes)


def _travel(
    state: State, steps: tuple[MissionStep, ...], model: "MotionTime", budget: Budget
) -> "Travel":
    return model.travel(state.joints, visits_of(state, steps), surroundings_of(state), budget)


def _at_ends_of(motions: tuple[Motion, ...], step: MissionStep) -> MissionStep:
    """A continuous joint may be whole turns away from the step's own value."""
    ends = {motion.kind: motion.positions[-1] for motion in motions if motion.item == step.item.id}
    return replace(
        step,
        pick_joints=ends.get("fetch", step.pick_joints),
        place_joints=ends.get("carry", step.place_joints),
    )


def _with_other_joints(
    state: State, steps: tuple[MissionStep, ...], k: int, model: "MotionTime", budget: Budget
) -> MissionStep | None:
    step = steps[k]
    task = Task(
        state.path_of(steps[:k])[-1],
        [(step.stop, step.item)],
        [state.placeholder(step.placeholder)],
        state.goal,
        partial(surroundings_of, state, steps[:k]),
        step.pick_joints if state.in_hand and k == 0 else None,
    )
    choice = choose_route(task, model, "auto", budget, may_leave_items=True).choice
    return choice and replace(
        step, pick_joints=choice.joints[0][0], place_joints=choice.joints[0][1]
    )
