"""Stops that come as messages, which may be resent, come late, or open another mission."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...errors import ConflictError
from ...model.numbering import stop_index
from ...model.obstacle import Obstacle
from ...model.problem import Item
from ...planning.flow import Warn
from ..settings import Settings
from ..state import State
from .obstacles import obstacles_for
from .stops import add_stop

RECENT = 64  # Messages and finished missions that are remembered.


@dataclass(frozen=True, slots=True)
class StopMessage:
    items: tuple[Item, ...]
    index: int
    forecast: bool
    stamp: int = 0
    mission_id: str = ""
    setup: State | None = None  # The mission that it opens, if it says so outright.
    may_rewind: bool = False  # In simulated time, a bag that starts over repeats its stamps.
    # Its own, and the standing ones as they lie at this stop. None keeps those that it has.
    obstacles: tuple[Obstacle, ...] | None = None
    standing: tuple[Obstacle, ...] | None = None
    brings_obstacles: bool = False  # Its own came in this very message, so a resend has the same.

    def digest(self) -> str:
        items = [(i.id, i.type, i.pose.position, i.pose.orientation) for i in self.items]
        content = ascii((self.stamp, self.index, self.forecast, items))
        content += ascii(self.obstacles) if self.brings_obstacles else ""
        return hashlib.sha256(content.encode()).hexdigest()[:12]


def receive_stop(
    state: State,
    settings: Settings,
    warn: Warn,
    message: StopMessage,
    configured: Callable[[str], State],
) -> State:
    """The state after this message. `configured` makes a mission on the configured tray."""
    is_other = message.mission_id not in ("", state.mission_id)
    may_open = is_other or message.setup is not None or not state.stops
    digest = message.digest() if message.stamp or may_open else ""
    if message.setup is not None:
        state = start_mission(state, settings, warn, message.setup)
    elif is_other or (message.may_rewind and message.stamp and digest == state.opening):
        opening = dict(state.finished).get(message.mission_id, digest)
        if is_other and message.index != 0 and digest != opening:
            raise ConflictError(
                f"mission '{message.mission_id}' is finished, and '{state.mission_id}' has begun. "
                "To start it anew on an empty tray, send its stop 0."
            )
        fresh = configured(message.mission_id or state.mission_id)
        if fresh.placeholders != state.placeholders:
            warn(f"Mission '{fresh.mission_id}' is back on the configured tray.")
        state = start_mission(state, settings, warn, fresh)
    elif message.stamp and digest in state.receipts:
        return state

    known = state.first_open + len(state.stops)
    index = stop_index(message.index, message.forecast, state.reached, known)
    obstacles = obstacles_for(state, index, message.obstacles, message.standing)
    after = add_stop(state, settings, warn, message.items, index, message.forecast, obstacles)
    if after is state or not digest:
        return after
    receipts = (*state.receipts, digest)[-RECENT:] if message.stamp else state.receipts
    return replace(after, receipts=receipts, opening=state.opening if state.stops else digest)


def start_mission(state: State, _settings: Settings, warn: Warn, fresh: State) -> State:
    """`fresh`, as the mission that follows this one."""
    if load := len(state.done) + len(state.full) + len(state.doubtful) + len(state.fixed_steps()):
        warn(
            f"Mission '{fresh.mission_id}' drops the load of '{state.mission_id}': "
            f"{load} placeholders that may be full now count as empty."
        )
    finished = dict(state.finished) | {state.mission_id: state.opening}
    finished.pop(fresh.mission_id, None)
    return replace(
        fresh,
        finished=tuple(finished.items())[-RECENT:],
        standing_obstacles=state.standing_obstacles,
        standing_frame=state.standing_frame,
    )
