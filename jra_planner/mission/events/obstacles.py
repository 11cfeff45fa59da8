"""A stop has obstacles of its own, and the standing ones, which hold from stop to stop.

The state keeps the standing ones as they were given, in their frame. Each stop holds a copy in
the base frame, which is told from its own by the ids.
"""

from collections.abc import Mapping
from dataclasses import replace

from ...errors import InputError
from ...model import fields
from ...model.obstacle import Obstacle
from ...model.problem import Stop
from ...planning.flow import Warn
from ..settings import Settings
from ..state import State
from .scene import set_obstacles

Boxes = tuple[Obstacle, ...]


def obstacles_for(state: State, index: int, own: Boxes | None, standing: Boxes | None) -> Boxes:
    """All of one stop's. None keeps those of that kind which it has."""
    own_before, standing_before = _split(state, index)
    _check_ids(own or (), state.standing_obstacles)
    return (
        *(standing_before if standing is None else standing),
        *(own_before if own is None else own),
    )


def lacks_standing(state: State) -> bool:
    """A report can reach a forecast stop, which has none of those in a moving frame."""
    is_due = state.reached >= 0 and bool(state.standing_obstacles)
    return is_due and not _split(state, state.reached)[1]


def set_standing(
    state: State,
    settings: Settings,
    warn: Warn,
    given: Boxes,
    frame: str,
    in_base: Boxes,
    is_fixed: bool,
) -> State:
    """`in_base` is `given` as it lies now. If their frame `is_fixed`, that holds ahead too."""
    obstacles = {}
    for index in range(state.first_open, state.first_open + len(state.stops)):
        own = _split(state, index)[0]
        _check_ids(own, given)
        obstacles[index] = (*in_base, *own) if is_fixed or index == state.reached else own
    after = _with_obstacles(state, settings, warn, obstacles)
    if (given, frame) == (state.standing_obstacles, state.standing_frame):
        return after
    after = _revised(state) if after is state else after
    return replace(after, standing_obstacles=given, standing_frame=frame)


def set_own(state: State, settings: Settings, warn: Warn, index: int, own: Boxes) -> State:
    """Nothing changes unless that stop is open."""
    return _with_obstacles(state, settings, warn, {index: obstacles_for(state, index, own, None)})


def _split(state: State, index: int) -> tuple[Boxes, Boxes]:
    """A stop's own, and its standing ones."""
    slot, ids = index - state.first_open, {box.id for box in state.standing_obstacles}
    boxes = state.stops[slot].obstacles if 0 <= slot < len(state.stops) else ()
    return tuple(b for b in boxes if b.id not in ids), tuple(b for b in boxes if b.id in ids)


def _check_ids(own: Boxes, standing: Boxes) -> None:
    if shared := sorted({box.id for box in own} & {box.id for box in standing}):
        raise InputError(
            f"obstacles: {fields.shown(shared[0])} names both a standing box and one of a stop's "
            "own. Give one of them another id."
        )


def _with_obstacles(
    state: State, settings: Settings, warn: Warn, obstacles: Mapping[int, Boxes]
) -> State:
    after = state
    if state.reached in obstacles:
        after = set_obstacles(state, settings, warn, obstacles[state.reached])
    stops = tuple(
        Stop(stop, obstacles[index]) if index in obstacles else stop
        for index, stop in enumerate(after.stops, after.first_open)
    )
    if stops == after.stops:
        return after
    return replace(_revised(state) if after is state else after, stops=stops)


def _revised(state: State) -> State:
    return state.next_revision(open_steps=state.steps_pinned_before())
