"""What a mission knows to be around the arm, for planning its motions."""

from collections.abc import Sequence

from ..model.problem import Stop
from ..planning.cost_model import Load, Surroundings, Visit
from .state import State
from .steps import Cause, MissionStep, StepState


def surroundings_of(state: State, after: Sequence[MissionStep] = ()) -> Surroundings:
    """Once these steps are done. Whatever may be in a placeholder counts as being there."""
    tray = {placeholder.id: placeholder for placeholder in state.placeholders}

    def load_of(step: MissionStep) -> Load:
        return Load(tray[step.placeholder], step.item, step.pick_joints, step.place_joints)

    load = {step.placeholder: load_of(step) for step in state.done}
    unknown = [name for name in (*state.full, *state.doubtful, *state.blocked) if name not in load]
    gone = {step.item.id for step in (*state.done, *after)}
    unloaded = {e.item_id: e.step.stop for e in state.left if e.cause is Cause.UNLOADED}
    stops = {
        k: Stop(
            [i for i in stop if i.id not in gone and k > unloaded.get(i.id, -1)], stop.obstacles
        )
        for k, stop in enumerate(state.stops, state.first_open)
    }
    # The pins before a started step may be done, though the plan still lists them after it.
    started = [k for k, step in enumerate(state.open_steps) if step.state is StepState.STARTED]
    passed = [s for s in state.open_steps[: max(started, default=0)] if s.state is StepState.PINNED]
    hand = state.in_hand
    return Surroundings(
        stops,
        state.placeholders,
        [
            *(Load(tray[name]) for name in dict.fromkeys(unknown)),
            *load.values(),
            *map(load_of, after),
        ],
        [] if after else [load_of(step) for step in passed if step.placeholder],
        max([state.reached, *(step.stop for step in after)]),
        (hand.item, hand.pick_joints) if hand and hand.item.id not in gone else None,
        paths=state.paths,
    )


def visits_of(state: State, steps: Sequence[MissionStep]) -> list[Visit]:
    tray = {placeholder.id: placeholder for placeholder in state.placeholders}
    return [
        Visit(s.stop, s.item, tray[s.placeholder], s.pick_joints, s.place_joints) for s in steps
    ]
