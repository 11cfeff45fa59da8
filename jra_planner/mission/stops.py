"""What a new, corrected or reached stop does to a mission."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import ConflictError
from ..model import fields, limits
from ..model.plan import LeftBehind
from ..model.problem import Item, fresh_ids, item_types, read_items, with_ids
from .state import HISTORY, State

Warn = Callable[[str], None]


def add_stop(
    state: State, items: Any, index: int, forecast: bool, unreported_steps: str, warn: Warn
) -> State:
    """The state after this stop; the same object if it was only a resend."""
    items = fields.at("items", read_items, items)
    end = state.first_open + len(state.stops)
    if index == -1:
        index = end if forecast else state.reached + 1
    index = fields.at("index", fields.count, index)
    if index < state.first_open:
        return _resend_closed(state, items, index)
    slot = index - state.first_open
    limits.check_count(slot + 1, limits.STOPS, "open stops")
    before = state.stops[slot] if index < end else None
    items = _named(state, items, index, before or ())
    arrives = not forecast and index > state.reached
    if items == before and not arrives:
        return state

    stops = (*state.stops[:slot], *[()] * (index - end), items, *state.stops[slot + 1 :])
    firm = state.firm and index != state.reached
    state = state.revised(stops=stops, firm=firm, intact=False)
    if arrives:
        state = reach(state, index, unreported_steps)
    item_types(state.stops)
    limits.check_count(sum(map(len, state.stops)), limits.ITEMS, "open items")

    if index > end:
        warn(f"Stop {index} came after stop {end - 1}; the stops between count as empty.")
    earlier = {move.item.id for move in state.placed if move.stop != index}
    if repeats := [item.id for item in items if item.id in earlier]:
        warn(f"Already placed, so not planned again: {', '.join(repeats[:8])}.")
    return state


def reach(state: State, index: int, unreported_steps: str) -> State:
    """Close the stops before `index`, and settle each of their items."""
    count = index - state.first_open
    # A started step may have filled its placeholder, so it counts as placed either way.
    done = list(state.underway)
    waiting = state.waiting()
    still_there = {(k, item.id) for k, item in waiting}
    unreported = [m for m in state.moves if m.stop < index and (m.stop, m.item.id) in still_there]
    if unreported_steps == "placed":
        # Moves of an outdated plan may name a placeholder that has been used or blocked since.
        taken = {*state.blocked, *(move.placeholder for move in [*state.placed, *done])}
        done += [
            m for m in unreported if m.item.id not in state.failed and m.placeholder not in taken
        ]

    reasons = {entry.item: entry.reason for entry in state.plan.left_behind} if state.plan else {}
    reasons |= {
        move.item.id: "its step was not reported before the stop closed" for move in unreported
    }
    reasons |= dict.fromkeys(state.failed, "the pick failed")
    held = [(move.stop, move.item) for move in state.started if not move.placeholder]
    placed = {move.item.id for move in done}
    missed = {item.id: k for k, item in [*waiting, *held] if k < index and item.id not in placed}
    unplanned = "its stop closed with no step planned for it"
    left = [LeftBehind(k, item, reasons.get(item, unplanned)) for item, k in missed.items()]

    closing = enumerate(state.stops[:count], state.first_open)
    poses = {placeholder.id: placeholder.pose for placeholder in state.placeholders}
    moves = tuple(move for move in state.moves if move.stop >= index)
    return replace(
        state,
        reached=index,
        stops=state.stops[count:],
        closed=(*state.closed, *(_fingerprint(items, k) for k, items in closing))[-HISTORY:],
        placed=(*state.placed, *done),
        started=(),
        failed=(),
        left=state.leaving(left),
        arm=poses[done[-1].placeholder] if done else state.arm,
        moves=moves,
        firm=state.intact,
        intact=state.intact and len(done) + len(moves) == len(state.started) + len(state.moves),
    )


def _resend_closed(state: State, items: tuple[Item, ...], index: int) -> State:
    age = state.first_open - index
    if age <= len(state.closed) and state.closed[-age] == _fingerprint(items, index):
        return state
    raise ConflictError(
        f"stop {index} is closed, because the base has reached stop {state.reached}. "
        "Send the items as a new stop, or start a new mission."
    )


def _named(
    state: State, items: tuple[Item, ...], index: int, before: tuple[Item, ...]
) -> tuple[Item, ...]:
    """Give unnamed items ids. One that has not moved keeps its id, and no id is used anew."""
    if all(item.id for item in items):
        return items
    given = {item.id for item in items}
    unmoved: dict[Item, list[Item]] = {}
    for old in reversed(before):
        if old.id not in given:
            unmoved.setdefault(replace(old, id=""), []).append(old)
    items = tuple(unmoved[item].pop() if unmoved.get(item) else item for item in items)
    given.update(item.id for stop in state.stops for item in stop)
    given.update(move.item.id for move in state.placed + state.started)
    given.update(entry.item for entry in state.left)
    return with_ids(items, fresh_ids(_id_prefix(index), given))


def _id_prefix(index: int) -> str:
    return f"s{index}-i"


def _fingerprint(items: tuple[Item, ...], index: int) -> str:
    """Equal for a stop and its resend, with or without generated ids. Journals store it."""
    content = [
        (
            "" if i.id.startswith(_id_prefix(index)) else i.id,
            i.type,
            i.pose.position,
            i.pose.orientation,
        )
        for i in items
    ]
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]
